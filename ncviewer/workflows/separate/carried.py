"""A camera that walks, or follows its subject. Dense motion finds the subjects, and canvases fill in behind them."""

from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from engine.video import (
    FLOW_PIXELS,
    LOST,
    CameraPath,
    Levels,
    Panorama,
    Piece,
    Subjects,
    Track,
    completed,
    find_subjects,
    hidden_in,
    lay,
    learn_backdrop,
    missed_subjects,
    panorama_donors,
    plan_backdrops,
    plan_panorama,
    resized,
    resized_mask,
    runs_of,
    size_with,
)
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.completing import complete
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_work
from ncviewer.workflows.separate.separation import Scene
from ncviewer.workflows.separate.spill import Spill

BATCH, CONTEXT = 120, 12  # frames whose subjects are found together, and those to each side that help


def solve_carried(
    task: WindowJob,
    span: range,
    track: Track,
    close_ups: np.ndarray,
    holds: Sequence[range],
    overlay: np.ndarray | None,
    levels: Levels,
    spill: Spill,
) -> Work[tuple[list[Solved], Panorama | None, list[int]]]:
    """`holds` count from the start of the span, and are left out. The panorama is of the longest stretch between.

    Also gives some positions at which a large subject was missed.
    """
    moves = np.ones(len(span), bool)
    for hold in holds:
        moves[hold.start : hold.stop] = False
    found, panorama, missed = [], None, []
    for start, stop in sorted(runs_of(moves), key=lambda run: run[0] - run[1]):
        stretch, followed = span[start:stop], track[start:stop]
        subjects = yield from _find_subjects(task, span, stretch, overlay, levels)
        own = close_ups[np.isin(close_ups, stretch)] - stretch.start
        missed += (stretch.start + missed_subjects(subjects, own)).tolist()
        found += yield from _solve_backdrops(task, stretch, followed, subjects, overlay, spill)
        if panorama is None and (followed.planes != LOST).any():
            making = _make_panorama(task, stretch, followed, subjects, overlay, levels)
            panorama = yield from during(Progress("Making the panorama"), making)
    return found, panorama, missed


def _find_subjects(
    task: WindowJob, shot: range, stretch: range, overlay: np.ndarray | None, levels: Levels
) -> Work[Subjects]:
    size, files = size_with(task.selection.size, FLOW_PIXELS, 2), []
    for batch in np.array_split(np.array(stretch), -(-len(stretch) // BATCH)):
        read = range(max(batch[0] - CONTEXT, shot.start), min(batch[-1] + 1 + CONTEXT, shot.stop))
        progress, frames = Progress("Finding what moves", int(batch[0] - stretch.start), len(stretch)), []
        with closing(task.selection.read(task.footage, read, ())) as stream:
            for frame in stream:
                frames.append(levels.as_rgb_bytes(resized(frame.small, size)))
                yield progress
        found = yield from during(progress, find_subjects(frames, overlay))
        files += [found[each - read.start] for each in batch]
    return Subjects.of(files)


def _solve_backdrops(
    task: WindowJob, stretch: range, track: Track, subjects: Subjects, overlay: np.ndarray | None, spill: Spill
) -> Work[list[Solved]]:
    planning = plan_backdrops(track, subjects, task.selection.size)
    found = []
    for backdrop in (yield from during(Progress("Filling the background"), planning)):
        pieces = {}
        for number, piece in _pieces(task, stretch, track, subjects, overlay, sorted(backdrop.donors)):
            pieces[number] = piece
            yield Progress("Filling the background", backdrop.span.start, len(stretch))
        donors, own = [pieces[each] for each in backdrop.donors], slice(backdrop.span.start, backdrop.span.stop)
        learning = learn_backdrop(backdrop, donors, task.footage.white, task.settings.solver_arguments(), complete)
        learned = yield from as_work(learning, stretch[own], previews=False)
        is_lost = (track.planes[own] == LOST) | (track.planes[own] != track.planes[backdrop.donors[0]])
        path = CameraPath(backdrop.canvas.poses(track.poses[own]), is_lost, overlay, subjects[own])
        scene = spill.kept(Scene(stretch[own].start, stretch[own].stop, learned.model, learned.history, path))
        found.append(Solved(scene, learned.spectrum, learned.converged))
        yield Progress("Filling the background", own.stop, len(stretch), preview=scene if task.previews else None)
    return found


def _make_panorama(
    task: WindowJob, stretch: range, track: Track, subjects: Subjects, overlay: np.ndarray | None, levels: Levels
) -> Generator[None, None, Panorama]:
    surface, held = plan_panorama(track, task.selection.size)
    donors = panorama_donors(surface, track, subjects, held)
    with closing(_pieces(task, stretch, track, subjects, overlay, donors)) as pieces:
        picture, known, reached = yield from lay(surface, (each for _, each in pieces), levels, bends=True)
    yield from completed(picture, known, reached, complete)
    return Panorama(picture, surface, int(track.planes[held[0]]), len(held))


def _pieces(
    task: WindowJob,
    stretch: range,
    track: Track,
    subjects: Subjects,
    overlay: np.ndarray | None,
    numbers: Sequence[int],
) -> Generator[tuple[int, Piece], None, None]:
    with closing(task.selection.read(task.footage, [stretch[each] for each in numbers], stretch)) as frames:
        for number, frame in zip(numbers, frames, strict=True):
            assert frame.full is not None
            hidden = hidden_in(subjects, number)
            if overlay is not None:
                hidden = hidden | resized_mask(overlay, hidden.shape[::-1], 0)
            yield number, Piece(frame.full, hidden, track.poses[number])
