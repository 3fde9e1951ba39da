"""From each pixel's evidence to a mask of whole objects."""

import cv2
import numpy as np

from engine._video.evidence import Evidence, weigh
from engine._video.noise import sensitivity_gain
from engine._video.pictures import disc
from engine._video.stages import ALL_STAGES, Stages

CERTAIN_PIXELS = 4  # a region needs this many to count
LEAST_OUTLINE = 0.2  # the step along a region's outline, as a share of its difference from the background
WIDEST_GAP = 6  # pixels of faint evidence are bridged this far from each side

_SQUARE = np.ones((3, 3), np.uint8)


def find_mask(
    frame: np.ndarray, background: np.ndarray, weights: np.ndarray, sensitivity: float = 50, stages: Stages = ALL_STAGES
) -> np.ndarray:
    """0 or 1 for each pixel."""
    evidence = weigh(frame, background, weights, sensitivity_gain(sensitivity), stages.shadows)
    if not stages.coherence:
        return (evidence.likely > 128).view(np.uint8)
    mask = _agreed(evidence.likely).view(np.uint8)
    inside = np.flatnonzero(mask.view(bool))
    if not len(inside):
        return mask
    count, labels = cv2.connectedComponents(mask)
    owners: np.ndarray = labels.ravel()[inside]

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(owners, values.ravel()[inside], count)

    kept = total(_agreed(evidence.certain)) >= CERTAIN_PIXELS
    kept &= _outlined(mask, labels, count, frame, background, evidence)
    # Shadows lie on the ground beside what casts them. What is above or below a solid part may be grey clothing.
    solid = (cv2.boxFilter(mask & ~evidence.shadowlike, -1, (3, 3), normalize=False) >= 4).view(np.uint8)
    casts = total(solid) > 0.2 * total(mask)
    upright = cv2.dilate(solid, np.ones((len(mask) // 12 * 2 + 1, 1), np.uint8)).ravel()[inside]
    mask.ravel()[inside] = kept[owners] & (upright | ~casts[owners])
    return _made_whole(mask, evidence.faint)


def _agreed(votes: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(votes, (3, 3), 0) > 128


def _outlined(
    mask: np.ndarray, labels: np.ndarray, count: int, frame: np.ndarray, background: np.ndarray, evidence: Evidence
) -> np.ndarray:
    """Which regions have an outline of their own in the frame. Ghosts and patches of light have none."""
    rim = np.zeros(mask.shape, bool)
    rim[2:-2, 2:-2] = (mask > cv2.erode(mask, _SQUARE))[2:-2, 2:-2]
    points, reach = np.flatnonzero(rim), np.array([[2], [2 * mask.shape[1]]])

    def steps(picture: np.ndarray) -> np.ndarray:
        pixels = picture.reshape(-1, 3)
        return pixels.take(points + reach, axis=0).astype(np.float32) - pixels.take(points - reach, axis=0)

    def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (first * second).sum(axis=0) @ np.full(3, 1 / 3, np.float32)

    seen, behind = steps(frame), steps(background)
    own = seen - np.clip(dot(seen, behind) / (dot(behind, behind) + 0.3), 0, 2)[:, None] * behind
    contrast = evidence.contrast.ravel()[points]
    return np.bincount(labels.ravel()[points], np.sqrt(dot(own, own)) - LEAST_OUTLINE * contrast, count) >= 0


def _made_whole(mask: np.ndarray, faint: np.ndarray) -> np.ndarray:
    """Adds the parts that are close to the background's colour, but not the gaps that are the background."""
    hull: np.ndarray = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(WIDEST_GAP // 2), iterations=2)
    hull |= _holes(hull)
    mask |= hull & (cv2.erode(cv2.blur(faint, (3, 3)), _SQUARE) > 170)
    holes = _holes(mask)
    inside = np.flatnonzero(holes.view(bool))
    if len(inside):
        owners: np.ndarray = cv2.connectedComponents(holes, connectivity=4)[1].ravel()[inside]
        mask.ravel()[inside] = (np.bincount(owners, faint.ravel()[inside]) > 40 * np.bincount(owners))[owners]
    return mask


def _holes(mask: np.ndarray) -> np.ndarray:
    framed = cv2.copyMakeBorder(mask, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    cv2.floodFill(framed, None, (0, 0), 1)
    return 1 - framed[1:-1, 1:-1]
