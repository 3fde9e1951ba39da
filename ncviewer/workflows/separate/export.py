"""Writes a separation's layers, pictures, tables and clips into a folder. They appear together or not at all."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ncviewer.errors import InputError
from ncviewer.media.footage import Footage
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.clips import write_clips, write_edited_clips
from ncviewer.workflows.separate.destination import CLIPS, Origins, check_targets, staging_for
from ncviewer.workflows.separate.events import needs_tracks, passed_over_notes, reviewed_events
from ncviewer.workflows.separate.machines import THIS_MACHINE, Machines
from ncviewer.workflows.separate.measures.objects import measuring_objects, unit_of
from ncviewer.workflows.separate.measures.tables import OBJECTS, ZONES, write_objects, write_zones
from ncviewer.workflows.separate.measures.warnings import measure_warnings, track_warnings
from ncviewer.workflows.separate.measuring import Measurements
from ncviewer.workflows.separate.objects.blur_warnings import blur_warnings, earlier_sharp_warnings, sharp_file_warnings
from ncviewer.workflows.separate.objects.maps import heat_map, paths_picture
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.objects.tables import write_tracks
from ncviewer.workflows.separate.receipts import stage_receipt
from ncviewer.workflows.separate.rendering import Request
from ncviewer.workflows.separate.reports import (
    ACTIVITY,
    EVENTS,
    clean_still,
    write_activity,
    write_events,
    write_history,
)
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import ExportSettings
from ncviewer.workflows.separate.solving import measure_activity, with_likely_doubts
from ncviewer.workflows.separate.writing_layers import write_layers

STILL, HISTORY, TRACKS = "clean_background.png", "history.csv", "tracks.csv"
_MAPS = {"heat_map.png": heat_map, "paths.png": paths_picture}
_SHARP_LAYERS = "background", "foreground", "residual"  # these show people as they are, whatever is blurred


@dataclass(frozen=True)
class Order:
    """What to write."""

    choices: ExportSettings
    sensitivity: float
    review: Review = NO_REVIEW
    links: bool = False  # link the objects on the way, even if nothing that is written needs them


@dataclass(frozen=True)
class Exported:
    separation: Separation  # with what was measured on the way
    notes: tuple[str, ...]  # what a person should know of the files
    warnings: tuple[str, ...] = ()  # those of the notes that they must not miss


def export_targets(folder: Path, choices: ExportSettings) -> dict[str, Path]:
    """All that an export writes, by the name of the layer or file."""
    layers = {name: LAYER_FORMATS[choices.format].target(folder, name) for name in choices.layers}
    wanted = {
        STILL: choices.still,
        **dict.fromkeys((ACTIVITY, EVENTS, HISTORY), choices.tables),
        TRACKS: choices.tracks,
        **dict.fromkeys((OBJECTS, ZONES), choices.measures),
    }
    wanted |= dict(zip(_MAPS, (choices.heat_map, choices.paths), strict=True)) | {CLIPS: choices.clips}
    return layers | {name: folder / name for name, is_wanted in wanted.items() if is_wanted}


def sharp_names(choices: ExportSettings) -> list[str]:
    """The files and folders that no blur touches, and that can show people."""
    targets = export_targets(Path(), choices)
    return [target.name for name, target in targets.items() if name in (*_SHARP_LAYERS, STILL, *_MAPS)]


def without_sharp(choices: ExportSettings) -> ExportSettings:
    layers = dict.fromkeys((*(each for each in choices.layers if each not in _SHARP_LAYERS), "edited"))
    return replace(choices, layers=tuple(layers), still=False, heat_map=False, paths=False)


def check_export(
    footage: Footage, folder: Path, choices: ExportSettings, overwrite: bool = False, spared: Sequence[Path] = ()
) -> list[Path]:
    """Refuses what `export` would, before the long work. Gives what it would write."""
    targets = list(export_targets(folder, choices).values())
    check_targets(footage, folder, targets, overwrite, spared)
    return targets


def export(
    footage: Footage,
    separation: Separation,
    folder: Path,
    order: Order,
    overwrite: bool = False,
    machines: Machines = THIS_MACHINE,
    spared: Sequence[Path] = (),
    receipt: bytes | None = None,
) -> Work[Exported]:
    """The footage and `spared`, such as a mask, are never replaced. A batch gives its `receipt`."""
    targets = export_targets(folder, order.choices)
    origins = Origins(footage, separation, order.sensitivity, order.review)
    with staging_for(footage, folder, targets, overwrite, spared, origins) as staging:
        paths = {name: staging.file(target) for name, target in targets.items()}
        if receipt is not None:
            stage_receipt(staging, folder, receipt)
        exported = yield from write_export(footage, separation, paths, order, machines)
    if not order.review.blurs_anything:
        return exported
    left = earlier_sharp_warnings(_earlier_sharp_names(folder, order.choices))
    return replace(exported, notes=(*left, *exported.notes), warnings=(*left, *exported.warnings))


def _earlier_sharp_names(folder: Path, choices: ExportSettings) -> list[str]:
    """What lies beside this export under a name of ours, and may have been written without the blur."""
    everything = ExportSettings((*_SHARP_LAYERS, "edited"), tables=False, heat_map=True, paths=True, clips=True)
    names = (
        target.name
        for format in LAYER_FORMATS
        for target in export_targets(folder, replace(everything, format=format)).values()
        if target.exists() and target not in export_targets(folder, choices).values()
    )
    return list(dict.fromkeys(names))


def write_export(
    footage: Footage, separation: Separation, paths: dict[str, Path], order: Order, machines: Machines = THIS_MACHINE
) -> Work[Exported]:
    """`paths` are the staged `export_targets`."""
    choices, review, selection = order.choices, order.review, separation.selection
    positions = _positions(selection, review)
    frames = selection.frame_numbers[positions.start : positions.stop]
    needs_events = choices.tables or choices.clips
    is_edited = review.edits_anything and ("edited" in choices.layers or choices.clips)
    needs_objects = choices.shows_objects or (needs_events and needs_tracks(review))
    # Such a pass measures the run as it is, and can link its objects too.
    is_plain = len(positions) == selection.count and not review.changes_masks
    needs_first = is_edited or review.changes_masks or (needs_objects and not is_plain)
    if needs_first and not separation.is_linked(review.setup):
        separation = yield from measure_activity(footage, separation, order.sensitivity, machines, review.setup)
    links = (
        review.setup if is_plain and (needs_objects or order.links) and not separation.is_linked(review.setup) else None
    )
    notes, found = odd_size_notes(selection, choices), Measurements(len(positions), links)
    if choices.layers or needs_events or links:
        request = Request(
            tuple(dict.fromkeys(choices.layers)), order.sensitivity, positions, review=review, links=links
        )
        with closing(write_layers(footage, separation, paths, choices.format, request, machines)) as written:
            for frame in written:
                if frame is not None:
                    found.add(frame)
                yield Progress("Writing layers" if choices.layers else "Measuring activity", found.done, len(positions))
        separation = (yield from found.kept_in(separation, footage)) if is_plain else separation
    if "edited" in choices.layers and not is_edited:
        notes.append("No object is chosen, so the edited layer is the clip as it was.")

    if not len(separation.doubt):
        separation = yield from with_likely_doubts(footage, separation, order.sensitivity)
    yield Progress("Finishing")
    events = reviewed_events(footage, separation, review, (positions, found.activity)) if needs_events else []
    notes += passed_over_notes(events, found.activity, review) if needs_events else []
    if choices.still:
        write_picture(paths[STILL], clean_still(separation), white=footage.white)
    if choices.tables:
        write_activity(paths[ACTIVITY], footage, frames, found.activity, found.doubt)
        write_events(paths[EVENTS], events, footage, review)
        write_history(paths[HISTORY], separation)
    for name in _MAPS.keys() & paths.keys():
        write_picture(paths[name], _MAPS[name](footage, separation, review, frames))
    doubts = yield from _write_measures(footage, separation, review, frames, paths)
    if choices.clips and is_edited:
        edit = Request(("edited",), order.sensitivity, positions, review=review)
        notes += yield from write_edited_clips(
            paths[CLIPS], footage, events, choices.margin, separation, edit, machines
        )
    elif choices.clips:
        notes += yield from write_clips(paths[CLIPS], footage, events, choices.margin)
    # A clip's margin reaches beyond the span.
    warnings = blur_warnings(separation, review, None if choices.clips else positions) if is_edited else []
    warnings += sharp_file_warnings(sharp_names(choices)) if review.blurs_anything else []
    return Exported(separation, (*warnings, *doubts, *notes), (*warnings, *doubts))


def _write_measures(
    footage: Footage, separation: Separation, review: Review, frames: range, paths: dict[str, Path]
) -> Work[list[str]]:
    """Those of their tables that are among the `paths`. Gives the warnings."""
    if not (TRACKS in paths or OBJECTS in paths or review.setup.count):
        return []
    measures = yield from measuring_objects(footage, separation, review, frames)
    if TRACKS in paths:
        write_tracks(paths[TRACKS], footage, measures)
    if OBJECTS in paths:
        write_objects(paths[OBJECTS], measures, unit_of(review))
        write_zones(paths[ZONES], measures, unit_of(review))
    warnings = yield from track_warnings(footage, separation, measures)
    return warnings + (measure_warnings(footage, separation, review) if OBJECTS in paths else [])


def odd_size_notes(selection: Selection, choices: ExportSettings) -> list[str]:
    x, y, width, height = selection.crop or (0, 0, *selection.size)
    if choices.format != "mp4" or not choices.layers or not (width % 2 or height % 2):
        return []
    return [
        f"An MP4 of {width}×{height} needs full chroma, which many browsers and phones do not play. For those, "
        f"crop to an even size (--crop {x},{y},{width // 2 * 2},{height // 2 * 2}), or export as WebM."
    ]


def _positions(selection: Selection, review: Review) -> range:
    first, last = review.span or (0, selection.frame_numbers[-1])
    start, stop = (
        -((selection.first_frame - first) // selection.step),
        (last - selection.first_frame) // selection.step + 1,
    )
    if not (positions := range(max(start, 0), min(stop, selection.count))):
        numbers = selection.frame_numbers
        raise InputError(f"Frames {first} to {last} are not in this run, which has {numbers[0]} to {numbers[-1]}.")
    return positions
