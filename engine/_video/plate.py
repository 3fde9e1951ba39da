"""A first picture of the empty scene, which holds even where someone stands for most of the footage."""

from collections.abc import Generator
from dataclasses import dataclass

import cv2
import numpy as np

from engine._video.ghosts import without_ghosts
from engine._video.outlines import agreement, find_objects
from engine._video.pictures import disc, length, median_over_time, quantile_over_time

FLARE = 8.0  # added before taking ratios, so that near-black pixels do not swing them
LEAST_DIFFERENCE = 10


@dataclass(frozen=True)
class Plate:
    picture: np.ndarray
    gains: np.ndarray  # frames×3: each frame's exposure against the picture
    threshold: np.ndarray  # for each pixel, a difference that its own flutter seldom reaches


def exposed(picture: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """`picture` under a gain for each channel."""
    return cv2.transform(picture, np.column_stack([np.diag(gain), FLARE * (gain - 1)]))


def find_plate(
    frames: np.ndarray, visible: np.ndarray, empty: np.ndarray, remove_ghosts: bool = True
) -> Generator[None, None, Plate]:
    """`visible` says which pixels each frame really saw, and `empty` which frames show only the scene."""
    trusted = visible & empty[:, None, None] if empty.any() else visible
    picture = median_over_time(frames, trusted)
    gains = np.stack([_exposure(frame, picture) for frame in frames])
    levelled = np.stack([exposed(frame, 1 / gain) for frame, gain in zip(frames, gains, strict=True)])
    changes = _changes(levelled)
    threshold = _flutter_threshold(changes)
    yield
    picture = median_over_time(levelled, trusted)
    if empty.any() or not remove_ghosts:
        return Plate(picture, gains, threshold)
    # A median that few frames agree with is a smear. But on water it is the boat that looks still.
    stillest = median_over_time(levelled, visible & _stillest(changes))
    smeared = agreement(levelled, picture, threshold) < np.minimum(
        agreement(levelled, stillest, threshold), len(frames) / 2
    )
    smeared = cv2.dilate(smeared.view(np.uint8), disc(1)) > find_objects(stillest, picture, np.minimum(threshold, 20))
    picture = np.where(smeared[..., None], stillest, picture)
    yield
    picture = yield from without_ghosts(picture, levelled, visible, threshold)
    return Plate(picture, gains, threshold)


def _exposure(frame: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """The commonest ratio of the two."""
    ratios = np.log((frame[::3, ::3] + np.float32(FLARE)) / (picture[::3, ::3] + FLARE)).reshape(-1, 3)
    centre = np.median(ratios, axis=0)
    for _ in range(3):
        weights = 1 / (1 + (ratios - centre) ** 2 @ np.ones(3, np.float32) / 0.0075) ** 2
        centre = weights @ ratios / weights.sum()
    return np.exp(centre)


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
