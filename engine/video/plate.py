"""A first picture of the empty scene, which holds even where someone stands for most of the footage."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from engine.video.ghosts import without_ghosts
from engine.video.outlines import agreement, find_objects
from engine.video.pictures import (
    Size,
    as_bytes,
    disc,
    length,
    median_over_time,
    quadratic_terms,
    quantile_over_time,
    size_of,
)

FLARE = 8.0  # added before taking ratios, so that near-black pixels do not swing them
LEAST_DIFFERENCE = 10


@dataclass(frozen=True)
class Plate:
    picture: np.ndarray
    shadings: np.ndarray  # frames×6×3: the logarithm of each frame's light, as a quadratic in the position
    threshold: np.ndarray  # for each pixel, a difference that its own flutter seldom reaches

    @property
    def gains(self) -> np.ndarray:
        """frames×3: each frame's overall exposure."""
        return np.exp(_terms(size_of(self.picture)).mean(axis=(0, 1)) @ self.shadings)

    def lit(self, number: int) -> np.ndarray:
        """The picture in one frame's light."""
        return _shaded(self.picture, self.shadings[number])


def find_plate(
    frames: np.ndarray, visible: np.ndarray, empty: np.ndarray, remove_ghosts: bool = True
) -> Generator[None, None, Plate]:
    """`visible` says which pixels each frame really saw, and `empty` which frames show only the scene."""
    trusted = visible & empty[:, None, None] if empty.any() else visible
    picture = median_over_time(frames, trusted)
    shadings = np.stack([_shading(frame, picture) for frame in frames])
    levelled = np.stack([as_bytes(_shaded(frame, -each)) for frame, each in zip(frames, shadings, strict=True)])
    changes = _changes(levelled)
    threshold = _flutter_threshold(changes)
    yield
    picture = median_over_time(levelled, trusted)
    if empty.any() or not remove_ghosts:
        return Plate(picture, shadings, threshold)
    # A median that few frames agree with is a smear. But on water it is the boat that looks still.
    stillest = median_over_time(levelled, visible & _stillest(changes))
    smeared = agreement(levelled, picture, threshold) < np.minimum(
        agreement(levelled, stillest, threshold), len(frames) / 2
    )
    smeared = cv2.dilate(smeared.view(np.uint8), disc(1)) > find_objects(stillest, picture, np.minimum(threshold, 20))
    picture = np.where(smeared[..., None], stillest, picture)
    yield
    picture = yield from without_ghosts(picture, levelled, visible, threshold)
    return Plate(picture, shadings, threshold)


def _shading(frame: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """Fitted to the pixels that agree with it, so that objects have no say."""
    ratios = np.log((frame[::4, ::4] + np.float32(FLARE)) / (picture[::4, ::4] + FLARE)).reshape(-1, 3)
    terms = _terms(size_of(picture))[::4, ::4].reshape(-1, 6)
    errors, stiffness = ratios - np.median(ratios, axis=0), np.diag([1e-9, 2e-3, 2e-3, 5e-3, 5e-3, 5e-3])
    for leeway in (0.15, 0.1, 0.07, 0.05, 0.05):
        weights = 1 / (1 + errors**2 @ np.full(3, 1 / (3 * leeway**2), np.float32)) ** 2
        weighted = terms.T * (weights / weights.sum())
        shading = np.linalg.solve(weighted @ terms + stiffness, weighted @ ratios).astype(np.float32)
        errors = ratios - terms @ shading
    return shading


def _shaded(picture: np.ndarray, shading: np.ndarray) -> np.ndarray:
    light = np.exp(_terms(size_of(picture)).reshape(-1, 6) @ shading).reshape(picture.shape)
    return (picture + np.float32(FLARE)) * light - FLARE


@lru_cache(maxsize=2)
def _terms(size: Size) -> np.ndarray:
    return quadratic_terms(np.dstack(np.meshgrid(*map(np.arange, size))), size).astype(np.float32)


def _changes(frames: np.ndarray) -> np.ndarray:
    """How each frame differs from the one before. Someone who stands still adds little to this."""
    pairs = zip(frames, np.roll(frames, 1, axis=0), strict=True)
    return np.stack([length(cv2.blur(cv2.subtract(*pair, dtype=cv2.CV_32F), (3, 3))) for pair in pairs])


def _flutter_threshold(changes: np.ndarray) -> np.ndarray:
    return np.maximum(4 * cv2.medianBlur(quantile_over_time(changes, 1 / 3), 5), LEAST_DIFFERENCE)


def _stillest(changes: np.ndarray) -> np.ndarray:
    """For each pixel, the frames with little motion around it. A plain median would smear slow or dense traffic."""
    reach = max(changes.shape[1:]) // 24 * 2 + 1
    motion: np.ndarray = np.stack([cv2.blur(np.minimum(change, 30), (reach, reach)) for change in changes])
    if len(motion) > 2:
        motion[0] = motion[1]
    motion[:-1] += motion[1:]
    motion[-1] *= 2
    return motion <= 1.5 * quantile_over_time(motion, 0.1) + 2
