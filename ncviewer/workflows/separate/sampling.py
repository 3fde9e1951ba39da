"""Reads a span of footage once, and keeps a bounded sample of it."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.video import Sample, evenly, first_look, thumbnail, thumbnail_source_size
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.watching import NO_WATCHER, Glance, Watcher

SAMPLED_FRAMES = 96
EMPTY_FRAMES = 16  # of those marked empty, at most this many join the sample
FULL_SIZE_FRAMES = 16
FULL_SIZE_BYTES = 300_000_000
FIRST_LOOK = 60  # frames read before a first background is shown


def _sampled_positions(span: Sequence[int], selection: Selection, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    """The positions to keep, and which of them are marked empty."""
    candidates = np.array(span)
    marked = marked_empty(candidates, selection, hints)
    # Even steps could keep time with a lamp or a wheel, and see only one of its phases.
    edges = np.linspace(0, len(span), min(SAMPLED_FRAMES, len(span)) + 1).astype(int)
    spread = candidates[np.random.default_rng(0).integers(edges[:-1], edges[1:])]
    spread[[0, -1]] = span[0], span[-1]
    positions = np.union1d(spread, marked)
    return positions, _is_marked(positions, selection, hints)


def marked_empty(positions: np.ndarray, selection: Selection, hints: Hints) -> np.ndarray:
    """Those that join a sample for that reason."""
    return evenly(positions[_is_marked(positions, selection, hints)], EMPTY_FRAMES)


def _is_marked(positions: np.ndarray, selection: Selection, hints: Hints) -> np.ndarray:
    return np.isin(selection.first_frame + selection.step * positions, hints.empty_frames)


def read_sample(
    footage: Footage,
    selection: Selection,
    hints: Hints,
    span: Sequence[int],
    see: Callable[[Glance], object] | None = None,
    watcher: Watcher = NO_WATCHER,
    in_detail: bool = True,
) -> Work[Sample]:
    """`see` is shown every frame of the span; without it, only the sampled ones are read.

    A frame is converted only if it is sampled, or the `watcher` wants it.
    Early on, one progress record's preview is a rough `BackgroundModel`.
    """
    positions, empty = _sampled_positions(span, selection, hints)
    places = {int(position): place for place, position in enumerate(positions)}
    size = selection.working_size
    rough_size = thumbnail_source_size(size)
    frame_bytes = selection.size[0] * selection.size[1] * 3 * np.dtype(footage.dtype).itemsize
    room = min(FULL_SIZE_FRAMES, max(FULL_SIZE_BYTES // frame_bytes, 3))
    keeps_all = not in_detail or (size == selection.size and footage.dtype == np.uint8)
    kept_whole = set() if keeps_all else {*evenly(positions, room).tolist(), *positions[empty][:2].tolist()}
    frames: list[np.ndarray] = []
    early: list[np.ndarray] = []
    originals = {}
    wanted = span if see else list(places)
    with selection.reader(footage) as reader:
        reader.expect([selection.frame_numbers[position] for position in wanted])
        for done, position in enumerate(wanted, 1):
            number = selection.frame_numbers[position]
            grey = reader.rough_grey(number, rough_size) if see else None
            is_early, frame = done <= FIRST_LOOK and done % 7 == 1, None
            if grey is None or is_early or position in places or watcher.wants(position):
                frame = selection.frame(reader, position, watcher.in_full or position in kept_whole)
                frames += [frame.small] * (position in places)
                early += [frame.small] * is_early
                if frame.full is not None and position in kept_whole:
                    originals[places[position]] = frame.full
            if see and frame is not None and grey is None:
                see(Glance(position, thumbnail(frame.small), (frame.small,), frame, reader.was_damaged))
            elif see and grey is not None:
                planes = reader.planes(number, size) if watcher.looks_at(position) else ()
                see(Glance(position, thumbnail(grey), planes, frame, reader.was_damaged))
            preview = first_look(early, footage.white) if done == min(FIRST_LOOK, len(wanted)) else None
            yield Progress("Reading frames", done, len(wanted), preview=preview)

    def read_original(place: int) -> np.ndarray:
        return footage.frame(selection.frame_numbers[positions[place]], crop=selection.crop, grey=selection.grey)

    return Sample(frames, positions, empty, footage.white, len(span), selection.size, originals, read_original)
