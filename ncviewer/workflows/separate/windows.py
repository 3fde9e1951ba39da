"""Long footage is solved in overlapping windows. Each needs only the footage, so any machine can take any of them."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from engine.running import single_threaded_blas
from engine.solvers import Spectrum
from engine.video import (
    BackgroundModel,
    Learned,
    Learning,
    Lesson,
    camera_travels,
    find_cuts,
    find_levels,
    learn_background,
    thumbnail,
)
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.sampling import read_sample
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints, Scene
from ncviewer.workflows.separate.settings import SeparateSettings

T = TypeVar("T")

OVERLAP = 0.1  # of a window's length


@dataclass(frozen=True)
class WindowJob:
    footage: Footage
    selection: Selection
    settings: SeparateSettings
    hints: Hints
    previews: bool = True


@dataclass(frozen=True)
class Solved:
    scene: Scene
    spectrum: Spectrum
    converged: bool
    follows_cut: bool = False
    camera_travels: bool = False


def plan_windows(count: int, length: int) -> list[range]:
    """Windows of equal size, none longer than `length`."""
    overlap = round(OVERLAP * length)
    number = max(math.ceil((count - overlap) / (length - overlap)), 1)
    starts = [(count - overlap) * each // number for each in range(number + 1)]
    return [range(start, following + overlap) for start, following in itertools.pairwise(starts)]


def solve_window(task: WindowJob, window: range) -> Work[list[Solved]]:
    """A scene for each view in the window. Previews are `Scene`s."""
    footage, selection, hints = task.footage, task.selection, task.hints
    small: list[np.ndarray] = []
    reading = read_sample(footage, selection, hints, window, lambda frame: small.append(thumbnail(frame)))
    sample = yield from as_scenes(reading, window)
    levels = find_levels(sample.frames, sample.white)
    thumbnails = np.stack([np.clip(levels.scaled(each), 0, 255).astype(np.uint8) for each in small])
    small.clear()
    found = []
    with single_threaded_blas():
        cuts = yield from relay(find_cuts(thumbnails), lambda _: Progress("Looking for cuts"))
        for start, stop in itertools.pairwise([0, *cuts, len(window)]):
            span = window[start:stop]
            if cuts:
                del sample
                sample = yield from as_scenes(read_sample(footage, selection, hints, span), span)
            travels = yield from relay(camera_travels(thumbnails[start:stop]), lambda _: Progress("Checking for shake"))
            learning = learn_background(sample, task.settings.solver_arguments(), hints.ignored)
            learned = yield from as_work(learning, span, task.previews)
            scene = Scene(span.start, span.stop, learned.model, learned.history)
            found.append(Solved(scene, learned.spectrum, learned.converged, start > 0, travels))
    return found


def as_work(learning: Learning[Learned], span: range, previews: bool) -> Work[Learned]:
    def describe(lesson: Lesson) -> Progress:
        draft = _scene(lesson.draft(), span) if lesson.draft and previews else None
        if lesson.step is None:
            return Progress(lesson.stage, preview=draft)
        iteration = lesson.step.iteration
        return Progress(lesson.stage, iteration.number, None, iteration, lesson.step.spectrum, draft)

    return relay(learning, describe)


def as_scenes(reading: Work[T], span: range) -> Work[T]:
    return relay(reading, lambda progress: replace(progress, preview=_scene(progress.preview, span)))


def _scene(draft: BackgroundModel | None, span: range) -> Scene | None:
    return None if draft is None else Scene(span.start, span.stop, draft)
