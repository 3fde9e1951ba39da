"""Guesses from the key frames' patch features which patches belong to something that moves.

Features are keys×rows×columns×length. Every other array here has a value from 0 to 1 for each patch.
"""

from collections.abc import Generator
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from engine.solvers import LowRankRepresentationResult, Step, low_rank_representation_steps
from engine.video.learned.fitted import THING_WEIGHTS
from engine.video.pictures import SQUARE

THING = 0.3, 0.9  # the fitted estimate between which a patch goes from scenery to a thing
SCENERY_PATCHES = 400  # about ten for each of the scenery's dimensions
# Things that stray among those patches must end up in E, and 1e-3 is below the features' own rounding.
SOLVER_DEFAULTS: dict[str, Any] = {"lam": 0.3, "tol": 1e-3}
NOVEL = 0.2, 0.6  # the share of a patch's square length outside the scenery's subspace, from usual to foreign
CLEAR = 0.3  # a patch with less than this of anything that moves around it is taken for scenery
NOVELTY_SHARE = 0.25  # its part in a patch's looks, which speaks for kinds of thing that the fit never saw
LIKE_PATCHES, SHARPNESS = 3, 0.03  # a patch is sought among so many in the next key; a cosine so much lower counts 1/e
REMEMBERED = 0.98  # from one key to the next, of the belief that a thing moves: one that pauses is still a mover
RIDGE = 1e-3
PLAIN, ONLY_STIRS = 0.2, 0.05  # what these count for as examples, beside a thing that was found
CLEAREST, FAINTEST = 0.75, 0.02  # the regression is scaled to the first, unless it never reaches the second
FOUND_SHARE = 0.15  # the quick cues' own part in the guess
AROUND, WEAKEST = 5, 0.5  # patches within which the guess is brought halfway to `CLEAREST`, if it reaches so much


def thingness(features: np.ndarray) -> np.ndarray:
    """How much each patch looks like a creature or a vehicle, rather than ground, water, smoke or shade."""
    weights = np.array(THING_WEIGHTS, np.float32)
    return np.interp(features @ weights[:-1] + weights[-1], THING, (0, 1)).astype(np.float32)


def novelty(
    features: np.ndarray, moving: np.ndarray, arguments: dict[str, Any]
) -> Generator[Step, None, tuple[np.ndarray, LowRankRepresentationResult]]:
    """How far each patch lies from the scenery, whose subspace is that of AZ in D = AZ + E (Algorithm 4)."""
    nearby = np.array([cv2.dilate(each, SQUARE) for each in moving]).ravel()
    pool = np.flatnonzero(nearby <= max(CLEAR, np.quantile(nearby, 0.1)))
    drawn = np.random.default_rng(0).choice(pool, min(SCENERY_PATCHES, len(pool)), replace=False)
    scenery = features.reshape(len(nearby), -1)[drawn].T
    solved = yield from low_rank_representation_steps(scenery, **SOLVER_DEFAULTS | arguments)
    basis = np.linalg.qr(scenery @ solved.left)[0].astype(np.float32)
    return np.interp(1 - np.square(features @ basis).sum(axis=-1), NOVEL, (0, 1)).astype(np.float32), solved


def remembered(features: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Raises each patch to what its like in the keys before and after it have."""
    rows, own = features.reshape(len(features), -1, features.shape[3]), moving.reshape(len(moving), -1)
    sweeps = own.copy(), own.copy()
    for sweep, order in zip(sweeps, (range(len(rows)), range(len(rows))[::-1]), strict=True):
        for last, key in pairwise(order):
            cosines = rows[key] @ rows[last].T
            like = np.argpartition(cosines, -LIKE_PATCHES)[:, -LIKE_PATCHES:]
            weights = np.exp((np.take_along_axis(cosines, like, 1) - 1) / SHARPNESS, dtype=float)
            sweep[key] = np.maximum(own[key], REMEMBERED * np.average(sweep[last][like], 1, weights))
    return np.maximum(*sweeps).reshape(moving.shape)


def guess(
    features: np.ndarray, thing: np.ndarray, novel: np.ndarray, found: np.ndarray, moving: np.ndarray
) -> np.ndarray:
    """Half is whether a patch is a thing that moves, and half whether it resembles those that were `found`."""
    looks = (1 - NOVELTY_SHARE) * thing + NOVELTY_SHARE * novel
    examples = (found + ONLY_STIRS * moving * looks) * (PLAIN + looks)
    # A thing that moves may be what the quick cues missed, so it is no example of scenery either.
    alike = _resemblance(features, examples, (1 - found) * np.square(1 - looks * moving))
    guesses = (1 - FOUND_SHARE) * (looks * moving + alike) / 2 + FOUND_SHARE * found
    peaks = [cv2.GaussianBlur(cv2.dilate(each, np.ones((AROUND, AROUND))), (AROUND, AROUND), 0) for each in guesses]
    return (guesses * np.sqrt(CLEAREST / np.maximum(peaks, WEAKEST))).astype(np.float32)


def _resemblance(features: np.ndarray, examples: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Ridge regression, with each patch on both sides by these weights."""
    rows, weights = features.reshape(examples.size, -1), (examples + others).ravel() + 1e-6
    targets, weights = examples.ravel() / weights, (weights / weights.sum()).astype(np.float32)
    centred = rows - weights @ rows
    weighted = centred.T * weights
    slopes = np.linalg.solve(weighted @ centred + RIDGE * np.eye(rows.shape[1]), weighted @ targets)
    fitted = centred @ slopes.astype(np.float32) + weights @ targets
    clearest = np.average(fitted, weights=np.square(np.maximum(fitted, 0)) * examples.ravel() + 1e-12)
    return (CLEAREST * fitted / max(clearest, FAINTEST)).reshape(examples.shape).astype(np.float32)
