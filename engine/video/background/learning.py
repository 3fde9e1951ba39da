"""Learns a scene's background from a sample of its frames."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

import cv2
import numpy as np

from engine.running import relay
from engine.solvers import Iteration, RobustPCAResult, Spectrum, Step, robust_pca_steps
from engine.video.background.detail import median_plate
from engine.video.background.drafts import draft_model, redrafted
from engine.video.background.dynamic import find_stirring
from engine.video.background.exposure import exposed
from engine.video.background.finishing import finish_model
from engine.video.background.graph_cut import min_cut, neighbours
from engine.video.background.lifting import Factors, centred, lift, outstanding, with_exposure
from engine.video.background.model import BackgroundModel, on_canvas
from engine.video.background.plate import Plate, find_hidden, find_plate
from engine.video.background.repeats import without_repeats
from engine.video.background.sample import Sample, Views, make_views
from engine.video.background.unseen import background_trust, never_leaves, restless
from engine.video.camera.shake import Shake, find_shake
from engine.video.levels import FLARE, find_levels, like
from engine.video.pictures import all_masks_resized, all_resized, reduced_size, resized_mask, size_of, size_with

T = TypeVar("T")

SOLVED_PIXELS = 5_000  # enough for the light's changes over time, which is all that the solver is asked for
BASIS_PIXELS = 1250  # for each sampled frame: a few frames can tell only of broad light, and would take in objects
# Sun and cloud need a rank of seven, and 1e-3 is below one level. Only L is used, so E may be dense.
SOLVER_DEFAULTS: dict[str, Any] = {"max_rank": 10, "tol": 1e-3, "shortcut": True}
MOSTLY_SEEN = 0.75  # of the canvas, in the usual frame
STEADY_RANK = 1  # light of no higher a rank is as good as an exposure, against which objects were already found


@dataclass(frozen=True)
class LearningProgress:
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
    trust: float = 1.0  # from 0 to 1: how far the scene holds still enough to be learnt


Learning: TypeAlias = Generator[LearningProgress, None, T]


def learn_background(
    sample: Sample,
    solver_arguments: dict[str, Any],
    ignored: np.ndarray | None = None,
    placed: Shake | None = None,
) -> Learning[Learned]:
    """A model of one scene. `ignored` is true where nothing is foreground, at any size.

    1. Lay the frames on one canvas, if the camera shakes. Those of a moving camera come `placed`.
    2. Piece a first picture of the empty scene together, and find what hides it in each frame.
    3. Solve robust PCA on small frames, with what is hidden as missing entries (Wu and Ding's Algorithm 3), and lift
       L to a larger size. If the light changes, do so again, finding what is hidden against L.
    4. Take the detail and the noise from the frames that show the scene.
    5. Find where the scenery itself moves.
    """
    levels, native = find_levels(sample.frames, sample.white), sample.frames[0]
    sample, places = without_repeats(sample, levels)
    frames = np.stack([levels.as_rgb_bytes(frame) for frame in sample.frames])
    shake = placed and replace(placed, motions=[placed.motions[each] for each in places])
    if not placed:
        shake = yield from as_stage("Checking for shake", find_shake(frames))
    views = yield from as_stage("Laying out the frames", make_views(frames, levels, shake))
    plate = yield from as_stage("Finding the empty scene", find_plate(views, sample.empty))
    draft = draft_model(levels.restored(like(plate.picture(views.frames), native), native.dtype), levels)
    draft = draft.placed_by(shake)
    yield LearningProgress("Finding objects", draft=lambda: draft)

    def solve(light: Factors | None) -> Learning[tuple[np.ndarray, RobustPCAResult, np.ndarray]]:
        hidden = yield from as_stage("Finding objects", find_hidden(views, plate, light, sample.empty))
        solved, coefficients = yield from _solve(views, hidden, ignored, SOLVER_DEFAULTS | solver_arguments, draft)
        return hidden, solved, with_exposure(coefficients, plate.gains)

    hidden, solved, coefficients = yield from solve(None)
    if len(coefficients) > STEADY_RANK:
        factors, picture = yield from as_stage("Finding objects", _lifted(views.small, hidden, coefficients, plate))
        hidden, solved, coefficients = yield from solve(factors.with_mean(picture - FLARE))
    factors, picture = yield from as_stage("Adding detail", _lifted(views.frames, hidden, coefficients, plate))
    model, pooled = yield from as_stage("Adding detail", finish_model(sample, views, hidden, factors, picture))
    stirring = yield from as_stage("Checking the result", find_stirring(model, sample, views))
    assert model.noise_sigma is not None
    unsure, trust = plate.unsure, background_trust(plate.montage)
    if not sample.empty.any():
        stays = never_leaves(restless(model.noise_sigma[..., 0], pooled[..., 0]), stirring.visits, stirring.activity)
        unsure = cv2.max(unsure, resized_mask(stays, size_of(unsure)).view(np.uint8))
    unsure = unsure * resized_mask(views.covered, size_of(unsure))
    if ignored is not None:
        unsure = unsure * ~on_canvas(ignored, size_of(unsure), views.margins)
    model = replace(model, dynamic_background=stirring.dynamic_background, unsure=unsure if unsure.any() else None)
    return Learned(model, solved.history, solved.spectrum, solved.converged, trust)


def load_kernels() -> None:
    """Takes the second or so that the first compiled call would, so that it can be spent while frames are read."""
    from engine.video.regions import Regions

    Regions(np.zeros((2, 2), np.uint8))
    min_cut(np.ones(2), neighbours(1, 2), *np.ones((3, 1)))


def as_stage(
    stage: str, steps: Generator[Any, None, T], draft: Callable[[Step], BackgroundModel] | None = None
) -> Learning[T]:
    return relay(steps, lambda step: LearningProgress(stage, step, partial(draft, step) if draft else None))


def _solve(
    views: Views, hidden: np.ndarray, ignored: np.ndarray | None, arguments: dict[str, Any], draft: BackgroundModel
) -> Learning[tuple[RobustPCAResult, np.ndarray]]:
    """Also gives those of L's temporal coefficients that are worth keeping."""
    size = size_with(size_of(views.small[0]), SOLVED_PIXELS)
    matrix, shape = all_resized(views.small, size).reshape(len(hidden), -1).T.astype(np.float32), (*size[::-1], 3)
    unwatched = False if ignored is None else on_canvas(ignored, size, views.margins)
    observed = ~(all_masks_resized(hidden, size, 0) | unwatched)
    known = np.repeat(observed.reshape(len(hidden), -1), 3, axis=1).T | ~observed.any()
    solving = robust_pca_steps(matrix, observed=known, **arguments)

    def drafted(step: Step) -> BackgroundModel:
        return redrafted(draft, centred(step.left, step.right, shape), observed.any(axis=0))

    # On a wide canvas most entries are missing, and L means little there until the end.
    solved = yield from as_stage("Solving", solving, drafted if views.visible.mean() > MOSTLY_SEEN else None)
    coefficients = centred(solved.left, solved.right, shape).temporal_coefficients
    return solved, outstanding(coefficients, matrix, known, solved.left @ solved.right)


def _lifted(
    frames: np.ndarray, hidden: np.ndarray, coefficients: np.ndarray, plate: Plate
) -> Generator[None, None, tuple[Factors, np.ndarray]]:
    """L at the size of its basis, and its mean plus `FLARE` at the size of `frames`."""
    size = reduced_size(size_of(frames[0]), BASIS_PIXELS * len(frames))
    pictures = all_resized(frames, size)
    covered = all_masks_resized(hidden, size, 0.5 if size >= size_of(hidden[0]) else 0)
    factors = yield from lift(pictures, covered, coefficients, plate.picture(pictures), plate.gains)
    prior = exposed(plate.picture(frames), plate.gains.mean(axis=0))
    return factors, (yield from median_plate(frames, hidden, factors, prior))
