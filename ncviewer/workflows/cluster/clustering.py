"""Sorts a folder of photos by person."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.grouping import (
    OUTLIER_THRESHOLD,
    Groups,
    Samples,
    group_samples,
    has_contrast,
    pixel_samples,
    shape_samples,
    stack_greys,
)
from engine.solvers import ProblemError, Step
from ncviewer.errors import InputError
from ncviewer.media.faces.records import EMBEDDING, SIDEWAYS, SURENESS, PixelReader, ThingReader, find_face_reader
from ncviewer.media.faces.scanning import Scan
from ncviewer.media.networks.runtime import VisionError, vision_missing
from ncviewer.media.sources import Skipped
from ncviewer.workflows.cluster.choosing import Choice, choose_features, has_sure_face, things_or_shapes
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, Decisions, Verdict
from ncviewer.workflows.cluster.drawn_faces import anchor_of
from ncviewer.workflows.cluster.grouping import THING_FEATURES, Faces, Grouping
from ncviewer.workflows.cluster.known_faces import inherited_keys
from ncviewer.workflows.cluster.numbering import numbered_as_runs
from ncviewer.workflows.cluster.reading import faces_of, list_photos, read_photos
from ncviewer.workflows.cluster.settings import ClusterSettings
from ncviewer.workflows.cluster.tagged import Tagged, clash_warning, linked_by_names, read_names
from ncviewer.workflows.cluster.wording import worded
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay

_FEW = 10  # pictures, which may all differ however well they line up
_NO_FACES = "No face was found in any photo, so whole pictures are compared."
_NO_SURE_FACES = "Nothing here is surely a face, so the people shown may not be people."
_ONE_GROUP = "Only one person was found. If the photos show more, try other features, or give their number."
_NOT_LINED_UP = "The pictures do not line up closely, so comparing their pixels may split people or mix them up."


def cluster(
    folder: Path, settings: ClusterSettings, decisions: Decisions = NO_DECISIONS, earlier: Sequence[Grouping] = ()
) -> Work[Grouping]:
    """Faces that `decisions` put together stay together, those put apart stay apart, and rejected ones shape nobody.

    Faces keep their keys from the `earlier` runs, and people their numbers. The first of those counts most.
    """
    found = yield from list_photos(folder)
    _require_photos(folder, len(found.paths), found.skipped)
    choice, scan, warnings = yield from _read(found.paths, settings)
    _require_photos(folder, len(scan.photos), (*found.skipped, *scan.skipped))
    tagged = yield from read_names(scan.photos, are_whole=choice.features != "faces")
    troubles = (each for each in tagged.troubles if each.path.is_relative_to(folder))
    skipped = tuple(
        Skipped(each.path.relative_to(folder), each.reason) for each in (*found.skipped, *scan.skipped, *troubles)
    )
    faces = faces_of(folder, scan.photos, tagged.names)
    is_main, known = np.diff(faces.photo_numbers, prepend=-1) > 0, [each.faces.portraits for each in earlier]
    faces = replace(faces, keys=(yield from inherited_keys(faces.portraits, is_main, [*known, *decisions.portraits])))

    samples, usable = yield from _samples(folder, choice, scan, faces, warnings)
    of_things = choice.features in THING_FEATURES
    links, clashes = linked_by_names(faces.names, faces.keys, decisions)
    is_rejected = decisions.about(faces.keys)[1] == Verdict.REJECTED
    groups = yield from _group(
        folder, replace(samples, must_link=links[usable], excluded=is_rejected[usable]), settings, of_things
    )

    def for_all_faces(values: np.ndarray, otherwise: float, dtype: type) -> np.ndarray:
        full: np.ndarray = np.full(len(faces), otherwise, dtype)
        full[usable] = values
        return full

    result = Grouping(
        history=groups.representation.history,
        spectrum=groups.representation.spectrum,
        converged=groups.representation.converged,
        warnings=(
            *warnings,
            *(worded(each, of_things) for each in _doubts(groups, settings)),
            *([clash_warning(len(clashes))] if len(clashes) else []),
            *_lost_regions(tagged, faces, decisions),
            *(each.warning for each in skipped),
        ),
        faces=faces,
        labels=for_all_faces(groups.labels, -1, np.int32),
        scores=for_all_faces(groups.scores, 1, np.float32),
        threshold=OUTLIER_THRESHOLD if settings.outliers else 1.0,
        shots=for_all_faces(groups.shots, -1, np.int32),
        points=groups.points.astype(np.float16),
        features=choice.features,
        features_reason=choice.reason,
        lacked_models=choice.lacked_models,
        numbers=np.arange(1, groups.labels.max() + 2, dtype=np.int32),
        skipped=skipped,
        is_new=_are_new(faces, earlier),
        vectors=groups.vectors.astype(np.float16) if choice.features in ("faces", "things") else None,
        lacked_vision=choice.lacked_vision,
    )
    return numbered_as_runs(result, decisions, earlier)


def _samples(
    folder: Path, choice: Choice, scan: Scan, faces: Faces, warnings: list[str]
) -> Work[tuple[Samples, np.ndarray]]:
    """Also gives which of the faces are samples, and adds to `warnings`."""
    measured = [photo.record.values for photo in scan.photos]
    if choice.features == "things":
        return Samples.of_things(np.vstack(measured)), np.ones(len(faces), bool)
    if choice.features == "faces":
        usable, values = np.concatenate([[True] * len(each) or [False] for each in measured]), np.vstack(measured)
        traits = faces.photo_numbers[usable], values[:, SIDEWAYS], values[:, SURENESS]
        return Samples.of_embeddings(values[:, EMBEDDING].copy(), *traits), usable
    greys = stack_greys(measured)
    usable = has_contrast(greys)
    if not usable.any():
        raise InputError(f"Every picture in {folder} is one flat colour, so there is nobody to tell apart.")
    preparing = pixel_samples(greys[usable], normalise=choice.features == "lighting")
    preparing = shape_samples(greys[usable]) if choice.features == "shapes" else preparing
    pixels = yield from relay(preparing, lambda at: Progress("Preparing pixels", *at))
    if not pixels.line_up and len(greys) > _FEW and not choice.lacked_vision:
        warnings.append(_NOT_LINED_UP)
    return pixels.samples, usable


def _are_new(faces: Faces, earlier: Sequence[Grouping]) -> np.ndarray:
    """The photos of which no earlier run had a face. If there are none, those that were new stay so."""
    if not earlier:
        return np.zeros(len(faces), bool)
    was_seen = np.isin(faces.keys, np.concatenate([each.faces.keys for each in earlier]))
    is_new = ~np.isin(faces.photo_numbers, faces.photo_numbers[was_seen])
    return is_new if is_new.any() else np.isin(faces.keys, earlier[0].faces.keys[earlier[0].is_new])


def _lost_regions(tagged: Tagged, faces: Faces, decisions: Decisions) -> list[str]:
    """A face that the user drew accounts for one named region of its photo."""
    anchors = (anchor_of(faces, each) for each in decisions.drawn)
    lost = Counter(tagged.unplaced) - Counter(int(faces.photo_numbers[each]) for each in anchors if each is not None)
    if not lost:
        return []
    return [f"No face was found in {lost.total()} of the named regions, such as one in {faces.photos[min(lost)]}."]


def _require_photos(folder: Path, count: int, skipped: Sequence[Skipped]) -> None:
    if count < 2:
        held = "only one picture" if count else "no pictures"
        example = f" Skipped: {len(skipped)}, such as {skipped[0].path.name} ({skipped[0].reason})." if skipped else ""
        raise InputError(f"{folder} holds {held} that can be read, and sorting needs at least two.{example}")


def _read(paths: Sequence[Path], settings: ClusterSettings) -> Work[tuple[Choice, Scan, list[str]]]:
    face_reader, warnings = find_face_reader(settings.models) if settings.features in ("auto", "faces") else (None, [])
    no_vision = (
        vision_missing(["dinov2"], settings.models) if settings.features in ("auto", "faces", "things") else None
    )
    choice, scan = (yield from choose_features(paths, settings.features, face_reader, no_vision)), None
    if choice.features == "faces" and face_reader is not None:
        scan = yield from read_photos("Finding faces", paths, face_reader)
        is_sure = any(map(has_sure_face, scan.photos))
        if not any(len(photo.record.boxes) for photo in scan.photos) or (choice.lacked_vision and not is_sure):
            choice, scan = things_or_shapes(_NO_FACES, no_vision), None
            warnings.append(_NO_FACES)
        elif not is_sure:
            warnings.append(_NO_SURE_FACES)
    if choice.features == "things":
        try:
            scan = yield from read_photos("Describing the pictures", paths, ThingReader(settings.models))
        except VisionError as error:
            choice = replace(things_or_shapes("", str(error)), lacked_models=choice.lacked_models)
    if choice.lacked_models or choice.lacked_vision:
        warnings.insert(0, choice.reason)
    return choice, scan or (yield from read_photos("Reading photos", paths, PixelReader())), warnings


def _group(folder: Path, samples: Samples, settings: ClusterSettings, of_things: bool) -> Work[Groups]:
    count = len(samples.features)
    if (settings.clusters or 0) > count:
        complaint = worded("{} people were asked for, but {} holds only {} faces.", of_things)
        raise InputError(complaint.format(settings.clusters, folder, count))
    steps = group_samples(samples, settings.clusters, error_norm=settings.error_norm, **settings.solver_arguments())
    try:
        return (yield from relay(steps, _describer(of_things)))
    except ProblemError as error:
        raise InputError(f"{folder} cannot be sorted: {worded(str(error), of_things)}") from None


def _describer(of_things: bool) -> Callable[[Step | None], Progress]:
    stage = "Comparing faces"

    def describe(step: Step | None) -> Progress:
        nonlocal stage
        if step is None:
            return Progress(worded(stage, of_things))
        stage = "Finding people"
        return Progress("Solving", step.iteration.number, None, step.iteration, step.spectrum)

    return describe


def _doubts(groups: Groups, settings: ClusterSettings) -> list[str]:
    doubts = convergence_warnings(groups.representation.converged, groups.representation.history)
    people = groups.labels.max() + 1
    if len(groups.solved) == 1:
        doubts.append("All the faces are copies of one picture.")
    elif not groups.anyone_repeated and settings.clusters is None:
        doubts.append("No two faces look like the same person, so each is a person of its own.")
    elif people == 1 and settings.clusters is None:
        doubts.append(_ONE_GROUP)
    if settings.clusters not in (None, people):
        doubts.append(f"Your decisions allow {people} people, not the {settings.clusters} that were asked for.")
    return doubts
