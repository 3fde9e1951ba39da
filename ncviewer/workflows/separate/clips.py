"""Each event as a clip: of the source, or of the edited layer if objects are removed or blurred."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ncviewer.media.excerpts import write_excerpt
from ncviewer.media.footage import Footage
from ncviewer.media.output import writing
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.events import Event
from ncviewer.workflows.separate.machines import Machines
from ncviewer.workflows.separate.rendering import Request
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.writing_layers import write_layers

_NO_EVENT = "There is no event, so there is no clip."


def write_clips(folder: Path, footage: Footage, events: Sequence[Event], margin: float) -> Work[list[str]]:
    """`margin` is in seconds. Gives what there is to tell."""
    encoded = 0
    for progress, stem, frames in _planned(folder, footage.timestamps, events, margin):
        encoded += not (yield from during(progress, write_excerpt(footage, frames, stem)))
    if not events:
        return [_NO_EVENT]
    return [f"{encoded} of the {len(events)} clips could not be copied from the source, and were encoded."] * bool(
        encoded
    )


def write_edited_clips(
    folder: Path,
    footage: Footage,
    events: Sequence[Event],
    margin: float,
    separation: Separation,
    edit: Request,
    machines: Machines,
) -> Work[list[str]]:
    """They hold only the run's own frames and crop, since nothing else can be edited. `edit` asks for that layer."""
    numbers = separation.selection.frame_numbers
    times = footage.timestamps[numbers.start : numbers.stop : numbers.step]
    for progress, stem, positions in _planned(folder, times, events, margin):
        paths, request = {"edited": stem.with_suffix(".mp4")}, replace(edit, positions=positions)
        yield from during(progress, write_layers(footage, separation, paths, "mp4", request, machines))
    return [] if events else [_NO_EVENT]


def _planned(
    folder: Path, times: np.ndarray, events: Sequence[Event], margin: float
) -> Iterator[tuple[Progress, Path, range]]:
    """Makes the folder. Gives each clip's path without a suffix, and its places among the `times`."""
    with writing(folder):
        folder.mkdir()
    for done, event in enumerate(events):
        start, stop = np.searchsorted(times, [event.start_seconds - margin - 1e-6, event.end_seconds + margin + 1e-6])
        yield Progress("Cutting clips", done, len(events)), folder / f"event-{done + 1:04d}", range(start, stop)
