"""Long footage is solved in overlapping windows. Each is cut into shots, and each shot solved as its camera needs."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.running import single_threaded_blas
from engine.video import (
    find_cuts,
    find_levels,
    gradual_changes,
    shows_something,
)
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.fixed import solve_fixed
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_scenes, with_one_panorama
from ncviewer.workflows.separate.moving import as_lost, follow_camera, solve_moving
from ncviewer.workflows.separate.sampling import read_sample
from ncviewer.workflows.separate.spill import Spill
from ncviewer.workflows.separate.watching import Glance

GLIMPSE = 2  # frames: a view as brief as this is part of a whip pan, and tells nothing of its scene
OVERLAP = 0.1  # of a window's length


def plan_windows(count: int, length: int) -> list[range]:
    """Windows of equal size, none longer than `length`."""
    overlap = round(OVERLAP * length)
    number = max(math.ceil((count - overlap) / (length - overlap)), 1)
    starts = [(count - overlap) * each // number for each in range(number + 1)]
    return [range(start, following + overlap) for start, following in itertools.pairwise(starts)]


def solve_window(task: WindowJob, window: range) -> Work[list[Solved]]:
    """A scene for each view or canvas in the window. Previews are `Scene`s."""
    small: list[np.ndarray] = []
    damaged: list[int] = []

    def see(glance: Glance) -> None:
        small.append(glance.thumbnail)
        damaged.extend([glance.position] * glance.is_damaged)
        task.watcher.see(glance)

    reading = read_sample(task.footage, task.selection, task.hints, window, see, task.watcher, task.in_detail)
    samples = {window: (yield from as_scenes(reading, window))}  # taken out when used, to free its memory
    levels = find_levels(samples[window].frames, samples[window].white)
    # Blank frames are passed over as if they were not there, and go with the scene before them.
    thumbnails = np.stack(small)
    small.clear()
    shown = np.flatnonzero(shows_something(thumbnails))
    thumbnails = np.clip(levels.scaled(thumbnails[shown]), 0, 255).astype(np.uint8)
    found, spill = [], Spill()
    with single_threaded_blas():
        cuts = yield from during(Progress("Looking for cuts"), find_cuts(thumbnails))
        for span, positions, shot in _split(window, window.start + shown, thumbnails, cuts):
            followed = yield from follow_camera(task, span, positions, shot, levels)
            if followed is None:
                changes = yield from during(Progress("Looking for cuts"), gradual_changes(shot))
                for part, places, _ in _split(span, positions, shot, changes):
                    solved = yield from solve_fixed(task, part, places.tolist(), samples)
                    if len(places) <= GLIMPSE < len(shown) and task.settings.camera != "fixed":
                        solved = as_lost(solved, places)
                    found.append(replace(solved, scene=spill.kept(solved.scene), follows_cut=part.start > window.start))
            else:
                samples.clear()
                task.watcher.let_go()
                first, *rest = yield from solve_moving(task, span, positions, followed, levels, spill)
                found = with_one_panorama([*found, replace(first, follows_cut=span.start > window.start), *rest])
    return [replace(found[0], damaged=tuple(damaged)), *found[1:]]


def _split(
    span: range, positions: np.ndarray, thumbnails: np.ndarray, cuts: list[int]
) -> Iterator[tuple[range, np.ndarray, np.ndarray]]:
    """`positions` are those of the `thumbnails`, and `cuts` count them."""
    edges = [span.start, *positions[cuts].tolist(), span.stop]
    return zip(map(range, edges, edges[1:]), np.split(positions, cuts), np.split(thumbnails, cuts), strict=True)
