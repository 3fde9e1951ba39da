"""Long footage is solved in overlapping windows. Each is cut into shots, which are solved one by one."""

import itertools
import math
from dataclasses import replace

import numpy as np

from engine.running import single_threaded_blas
from engine.video import find_cuts, find_levels, shows_something
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_scenes, with_one_panorama
from ncviewer.workflows.separate.sampling import read_sample
from ncviewer.workflows.separate.shot import Shot, solve_shot
from ncviewer.workflows.separate.spill import Spill
from ncviewer.workflows.separate.watching import Glance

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
    found: list[Solved] = []
    spill = Spill()
    with single_threaded_blas():
        cuts = yield from during(Progress("Looking for cuts"), find_cuts(thumbnails))
        for shot in Shot(window, window.start + shown, thumbnails, levels).split(cuts):
            first, *rest = yield from solve_shot(task, shot, samples, spill)
            found = with_one_panorama([*found, replace(first, follows_cut=shot.span.start > window.start), *rest])
    return [replace(found[0], damaged=tuple(damaged)), *found[1:]]
