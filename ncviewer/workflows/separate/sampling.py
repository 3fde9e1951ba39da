"""Reads a span of footage once, and keeps a bounded sample of it."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.video import Sample, evenly, first_look, working_size
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.watching import NO_WATCHER, Glance

SAMPLED_FRAMES = 96
EMPTY_FRAMES = 16  # of those marked empty, at most this many join the sample
FULL_SIZE_FRAMES = 16
FULL_SIZE_BYTES = 600_000_000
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
    wants: Callable[[int], bool] = NO_WATCHER.wants,
    see_in_full: bool = False,
    in_detail: bool = True,
) -> Work[Sample]:
    """`see` is shown every frame of the span; without it, only the sampled ones are read.

    A frame is converted only if it is sampled, or `wants` says so.
    Early on, one progress record's preview is a rough `BackgroundModel`.
    """
    positions, empty = _sampled_positions(span, selection, hints)
    places = {int(position): place for place, position in enumerate(positions)}
    size = working_size(selection.size)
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
            planes = reader.glance(selection.frame_numbers[position], size) if see else ()
            is_early, frame = done <= FIRST_LOOK and done % 7 == 1, None
            if not planes or is_early or position in places or wants(position):
                frame = selection.frame(reader, position, see_in_full or position in kept_whole)
                frames += [frame.small] * (position in places)
                early += [frame.small] * is_early
                planes = planes or (frame.small,)
                if frame.full is not None and position in kept_whole:
                    originals[places[position]] = frame.full
            if see:
                see(Glance(position, planes, frame, reader.was_damaged))
            preview = first_look(early, footage.white) if done == min(FIRST_LOOK, len(wanted)) else None
            yield Progress("Reading frames", done, len(wanted), preview=preview)

    def read_original(place: int) -> np.ndarray:
        return footage.frame(selection.frame_numbers[positions[place]], crop=selection.crop, grey=selection.grey)

    return Sample(frames, positions, empty, footage.white, len(span), selection.size, originals, read_original)
