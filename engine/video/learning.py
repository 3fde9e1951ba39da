"""Learns a scene's background from a sample of its frames.

Robust PCA runs on a small copy of the sample, with whatever looks like an object left out as missing entries.
Its time courses are then lifted to a larger size.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, TypeVar

import cv2
import numpy as np

from engine.running import collected, relay
from engine.solvers import Iteration, Spectrum, Step, robust_pca_steps
from engine.video.finishing import Sample, draft_model, finish_model, redrafted
from engine.video.levels import Levels, find_levels
from engine.video.lifting import Factors, centred, lift, outstanding
from engine.video.model import BackgroundModel, on_canvas
from engine.video.outlines import find_objects
from engine.video.pictures import Size, evenly, length, reduced_size, resized, resized_mask, size_of
from engine.video.plate import Plate, find_plate
from engine.video.stages import ALL_STAGES, Stages
from engine.video.steadying import Shake, find_shake

T = TypeVar("T")

LIFTED_PIXELS = 120_000  # the size of the basis
OUTLINE_PIXELS = 25_000  # the size at which objects and ghosts are looked for
SOLVED_PIXELS = 7_000
SOLVER_DEFAULTS: dict[str, Any] = {"max_rank": 10, "tol": 1e-3}


@dataclass(frozen=True)
class Lesson:
    """What learning yields: a point to pause at, with the solver's state while that runs."""

    stage: str
    step: Step | None = None
    draft: Callable[[], BackgroundModel] | None = None  # made only if someone is watching


@dataclass(frozen=True)
class Learned:
    model: BackgroundModel
    history: tuple[Iteration, ...]
    spectrum: Spectrum
    converged: bool


Learning: TypeAlias = Generator[Lesson, None, T]


def learn_background(
    sample: Sample, solver_arguments: dict[str, Any], ignored: np.ndarray | None = None, stages: Stages = ALL_STAGES
) -> Learning[Learned]:
    levels = find_levels(sample.frames, sample.white)
    frames = np.stack([levels.as_rgb_bytes(frame) for frame in sample.frames])
    shake = (yield from during("Checking for shake", find_shake(frames))) if stages.registration else None
    frames, visible = yield from during("Checking for shake", _on_one_canvas(frames, shake))
    small = _all_resized(frames, reduced_size(size_of(frames[0]), OUTLINE_PIXELS))
    seen = _all_masks_resized(visible, size_of(small[0]), 0.99)
    plate = yield from during("Finding the empty scene", find_plate(small, seen, sample.empty, stages.ghost_removal))

    size = reduced_size(size_of(small[0]), SOLVED_PIXELS)
    matrix = _all_resized(small, size).reshape(len(small), -1).T.astype(np.float32)
    unwatched = False if ignored is None else on_canvas(ignored, size, shake.margins if shake else (0, 0))
    first_draft, shape = _first_draft(sample, frames, small, plate, levels, shake), (size[1], size[0], 3)
    yield Lesson("Finding objects", draft=lambda: first_draft)

    def draft(step: Step) -> BackgroundModel:
        return redrafted(first_draft, centred(step.left, step.right, shape))

    factors: Factors | None = None
    hidden = ~seen
    for last in (False, True) if stages.missing_entries else (True,):
        if stages.missing_entries:
            hidden = ~seen | (yield from during("Finding objects", _objects(small, plate, factors, sample.empty)))
        observed = ~(_all_masks_resized(hidden, size, 0) | unwatched)
        known = np.repeat(observed.reshape(len(observed), -1), 3, axis=1).T | ~observed.any()
        solving = robust_pca_steps(matrix, observed=known, **SOLVER_DEFAULTS | solver_arguments)
        solved = yield from during("Solving", solving, draft)
        courses = centred(solved.left, solved.right, shape).courses
        courses = outstanding(courses, matrix, known, solved.left, solved.right)
        if not last:
            factors = yield from during("Finding objects", lift(small, hidden, courses, plate.picture, plate.gains))

    size = reduced_size(size_of(frames[0]), LIFTED_PIXELS)
    larger, picture = _all_resized(frames, size), resized(plate.picture, size)
    hidden = _all_masks_resized(hidden, size, 0.5)
    if not sample.empty.any():
        _open_gaps(hidden, larger, picture, plate.gains)
    courses = courses if stages.low_rank else courses[:0]
    lifting = lift(larger, hidden, courses, picture, plate.gains)
    factors = yield from during("Adding detail", lifting)
    model = yield from during("Adding detail", finish_model(sample, frames, hidden, factors, levels, shake))
    return Learned(model, solved.history, solved.spectrum, solved.converged)


def during(
    stage: str, steps: Generator[Any, None, T], draft: Callable[[Step], BackgroundModel] | None = None
) -> Learning[T]:
    return relay(steps, lambda step: Lesson(stage, step, partial(draft, step) if draft else None))


def _on_one_canvas(frames: np.ndarray, shake: Shake | None) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
    """The steadied frames, and what each of them saw."""
    if shake is None:
        return frames, np.ones((len(frames), 1, 1), bool)
    views = yield from collected(lambda number: shake.steadied(frames[number], number), range(len(frames)))
    steadied, visible = (np.stack(each) for each in zip(*views, strict=True))
    return steadied, visible | ~visible.any(axis=0)


def _objects(
    frames: np.ndarray, plate: Plate, factors: Factors | None, empty: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Where each frame differs from its background by something with an outline of its own."""

    def find(number: int) -> np.ndarray:
        background = factors.background(number) if factors else plate.lit(number)
        return find_objects(frames[number].astype(np.float32), np.minimum(background, 255), plate.threshold)

    return np.stack((yield from collected(find, range(len(frames))))) & ~empty[:, None, None]


def _open_gaps(hidden: np.ndarray, frames: np.ndarray, plate: np.ndarray, gains: np.ndarray) -> None:
    """Dense, distant traffic is hidden as one region in nearly every frame, though the road shows between the cars."""
    crowded = hidden.mean(axis=0) > 0.7
    if crowded.any():
        is_near = length(frames[:, crowded] - plate[crowded] * gains[:, None]) < 20
        # Around someone who stands there, nothing needs mending: the frames that are not hidden agree.
        seen = ~hidden[:, crowded]
        is_doubtful = (is_near & seen).sum(axis=0) < np.maximum(0.9 * seen.sum(axis=0), len(frames) / 12)
        hidden[:, crowded] &= ~(is_near & is_doubtful)


def _first_draft(
    sample: Sample, frames: np.ndarray, small: np.ndarray, plate: Plate, levels: Levels, shake: Shake | None
) -> BackgroundModel:
    """Each pixel from whichever of a few frames is closest to the plate there."""
    chosen = evenly(np.arange(len(frames)), 8)
    gaps = [cv2.blur(length(small[n] - plate.lit(n)), (5, 5)) for n in chosen]
    closest = cv2.resize(np.argmin(gaps, axis=0).astype(np.uint8), size_of(frames[0]), interpolation=cv2.INTER_NEAREST)
    picture, gains = np.zeros_like(frames[0]), plate.gains
    for place, number in enumerate(chosen):
        cv2.copyTo(
            cv2.transform(frames[number], np.diag(1 / gains[number])), (closest == place).view(np.uint8), picture
        )
    native = sample.frames[0]
    picture = picture if native.ndim == 3 else picture[..., 1]
    model = draft_model(levels.restored(picture.astype(np.float32), native.dtype), levels)
    return shake.applied_to(model) if shake else model


def _all_resized(frames: np.ndarray, size: Size) -> np.ndarray:
    return frames if size_of(frames[0]) == size else np.stack([resized(frame, size) for frame in frames])


def _all_masks_resized(masks: np.ndarray, size: Size, share: float) -> np.ndarray:
    return np.stack([resized_mask(mask, size, share) for mask in masks])
