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
    LearningProgress,
    camera_travels,
    clean_still,
    find_cuts,
    find_levels,
    learn_background,
    shows_something,
    thumbnail,
    working_size,
)
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.doubts import Fits
from ncviewer.workflows.separate.sampling import read_sample, sampled_positions
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints, Scene
from ncviewer.workflows.separate.settings import SeparateSettings

T = TypeVar("T")

CROWDED = 0.3  # of the picture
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
    fits: Fits | None = None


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
    # Blank frames are passed over as if they were not there, and go with the scene before them.
    shown = np.flatnonzero(shows_something(np.stack(small)))
    levels = find_levels(sample.frames, sample.white)

    def as_bytes(picture: np.ndarray) -> np.ndarray:
        return np.clip(levels.scaled(picture), 0, 255).astype(np.uint8)

    thumbnails = np.stack([as_bytes(small[each]) for each in shown])
    small.clear()
    found = []
    with single_threaded_blas():
        cuts = yield from relay(find_cuts(thumbnails), lambda _: Progress("Looking for cuts"))
        edges = itertools.pairwise([0, *shown[cuts].tolist(), len(window)])
        for (start, stop), places, shot in zip(edges, np.split(shown, cuts), np.split(thumbnails, cuts), strict=True):
            span, positions = window[start:stop], (window.start + places).tolist()
            if len(positions) < len(window):
                del sample
                sample = yield from as_scenes(read_sample(footage, selection, hints, positions), span)
            learning = learn_background(sample, task.settings.solver_arguments(), hints.ignored)
            learned = yield from as_work(learning, span, task.previews)
            still = as_bytes(thumbnail(clean_still(learned.model, working_size(selection.size))))
            travels = yield from relay(camera_travels(shot, still), lambda _: Progress("Checking the result"))
            scene = Scene(span.start, span.stop, learned.model, learned.history)
            assert learned.rehearsal is not None
            tried = sampled_positions(positions, selection, hints)[0][learned.rehearsal.numbers]
            fits = Fits(tried, learned.rehearsal.activity, learned.rehearsal.misfit)
            # What crowds the lens can pass for a pan, but then no two frames align.
            travels &= learned.model.reference is not None or bool(fits.activity.mean() < CROWDED)
            found.append(Solved(scene, learned.spectrum, learned.converged, start > 0, travels, fits))
    return found


def as_work(learning: Learning[Learned], span: range, previews: bool) -> Work[Learned]:
    def describe(progress: LearningProgress) -> Progress:
        draft = _scene(progress.draft(), span) if progress.draft and previews else None
        if progress.step is None:
            return Progress(progress.stage, preview=draft)
        iteration = progress.step.iteration
        return Progress(progress.stage, iteration.number, None, iteration, progress.step.spectrum, draft)

    return relay(learning, describe)


def as_scenes(reading: Work[T], span: range) -> Work[T]:
    return relay(reading, lambda progress: replace(progress, preview=_scene(progress.preview, span)))


def _scene(draft: BackgroundModel | None, span: range) -> Scene | None:
    return None if draft is None else Scene(span.start, span.stop, draft)
