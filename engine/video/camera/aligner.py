"""Aligns a frame to a reference that shows nearly the same view. It gives a quadratic, as `warps` defines it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.camera.keypoints import find_keypoints, matched_motion
from engine.video.pictures import Size, gradients, quadratic_terms, resized, size_of

LEVEL_SIDES = (48, 96, 192, 384)  # pixels along the longer side
FREE_TERMS = (2, 6, 12, 12)  # at each level: a shift, an affine map, and then all
POINTS_A_LEVEL, STEEPEST = 1500, 0.25  # taken from this share of the pixels, since plain ones say nothing of motion
MOST_STEPS, SETTLED = 8, 0.03  # a level ends after so many steps, or with one of less than this in pixels
JOLT = 0.015  # of the longer side: a shift that gradients cannot find from rest
GOOD_MATCH, CLEARLY_BETTER = 0.6, 0.02  # correlations: below the first, keypoints are tried, and must gain the second
GRAIN = 3  # levels: detail is normalised by its local contrast plus this, so that noise is not blown up
# Holds back the terms that few points can decide.
RIDGE = np.repeat([1e-6, 1e-4, 1e-4, 3e-4, 3e-4, 3e-4], 2)


@dataclass(frozen=True)
class _Level:
    size: Size
    points: np.ndarray  # n×2, in pixels
    terms: np.ndarray  # n×6
    values: np.ndarray  # n
    slopes: np.ndarray  # n×12: how each value changes with the motion


class Aligner:
    """Aligns frames to one reference by robust Gauss-Newton steps, from coarse to fine (Baker and Matthews 2004)."""

    def __init__(self, reference: np.ndarray, hand_held: bool = False) -> None:
        """With `hand_held`, keypoints are matched too where a frame fits poorly, which is slow."""
        size = size_of(reference)
        self._keypoints = find_keypoints(reference) if hand_held else None
        scales = sorted({min(side / max(size), 1.0) for side in LEVEL_SIDES})
        sizes = [(max(round(size[0] * scale), 8), max(round(size[1] * scale), 8)) for scale in scales]
        details = _details(reference, sizes)
        self._levels = [_level(detail) for detail in details]
        self._search_level = min(1, len(sizes) - 1)
        self._template = details[self._search_level]

    def motion(self, frame: np.ndarray) -> tuple[np.ndarray, float]:
        """The frame's motion, and how well it then matches the reference, as a correlation."""
        details = _details(frame, [level.size for level in self._levels])
        starts = [np.zeros((6, 2))]
        jump = self._jump(details[self._search_level])
        if np.abs(jump).max() > JOLT:
            starts.append(jump)
        best = max((self._refined(start, details) for start in starts), key=lambda found: found[1])
        if (
            best[1] > GOOD_MATCH
            or self._keypoints is None
            or (matched := matched_motion(self._keypoints, frame)) is None
        ):
            return best
        # The coarse levels see mostly the objects, and would lead a good start astray.
        other = self._refined(matched, details, len(self._levels) - 1)
        return other if other[1] > best[1] + CLEARLY_BETTER else best

    def match_in_place(self, frame: np.ndarray) -> float:
        """The correlation with no motion at all."""
        level = self._levels[-1]
        columns, rows = level.points.T.astype(int)
        return _correlation(_details(frame, [level.size])[0][rows, columns], level.values)

    def _jump(self, detail: np.ndarray) -> np.ndarray:
        """The best plain shift, for jolts beyond the reach of gradients."""
        reach = min(detail.shape) // 6
        scores = cv2.matchTemplate(detail, self._template[reach:-reach, reach:-reach], cv2.TM_CCORR)
        motion = np.zeros((6, 2))
        motion[0] = (np.array(cv2.minMaxLoc(scores)[3]) - reach) / max(detail.shape)
        return motion

    def _refined(self, motion: np.ndarray, details: list[np.ndarray], coarsest: int = 0) -> tuple[np.ndarray, float]:
        motion = motion.copy()
        for number, (level, detail) in list(enumerate(zip(self._levels, details, strict=True)))[coarsest:]:
            free = FREE_TERMS[number]
            slopes, side = level.slopes[:, :free], max(level.size)
            for _ in range(MOST_STEPS):
                places = (level.points + level.terms @ motion * side).astype(np.float32)
                seen = cv2.remap(detail, places[None], None, cv2.INTER_LINEAR, borderValue=math.nan)[0]
                inside = np.isfinite(seen)
                errors = np.where(inside, seen - level.values, 0)
                weights = inside / (1 + (errors / (2 * np.abs(errors).mean() + 1e-3)) ** 2) ** 2
                weighted = slopes.T * weights.astype(np.float32)
                normal = (weighted @ slopes).astype(float)
                prior = RIDGE[:free] * (normal[0, 0] + normal[1, 1] + 1)
                step = np.linalg.solve(normal + np.diag(prior), weighted @ errors + prior * motion.ravel()[:free])
                motion.ravel()[:free] -= step
                if np.abs(step[:2]).max() * side < SETTLED:
                    break
        return motion, _correlation(np.where(inside, seen, 0), level.values)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-6))


def _details(picture: np.ndarray, sizes: list[Size]) -> list[np.ndarray]:
    """Contrast-normalised detail at each size, which light and exposure hardly change."""
    grey = picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    found = []
    for size in reversed(sizes):
        grey = resized(grey, size)
        smooth = cv2.GaussianBlur(grey.astype(np.float32), (5, 5), 1.0)
        detail = smooth - cv2.blur(smooth, (9, 9))
        found.append(detail / (cv2.blur(np.abs(detail), (15, 15)) + GRAIN))
    return found[::-1]


def _level(detail: np.ndarray) -> _Level:
    size = size_of(detail)
    across, down = gradients(detail)
    # Points come from all over the picture, or else water would supply every one of them.
    strength = cv2.magnitude(across, down)
    strength = (strength / (cv2.blur(strength, (max(size) // 8 | 1,) * 2) + 0.02))[2:-2, 2:-2]
    steepest = np.flatnonzero(strength >= np.quantile(strength, 1 - STEEPEST))
    rows, columns = np.unravel_index(steepest[:: math.ceil(len(steepest) / POINTS_A_LEVEL)], strength.shape)
    rows, columns = rows + 2, columns + 2
    points = np.stack([columns, rows], axis=1).astype(np.float32)
    terms = quadratic_terms(points, size)
    slope = np.stack([across[rows, columns], down[rows, columns]], axis=1) * max(size)
    slopes = (terms[:, :, None] * slope[:, None, :]).reshape(-1, 12).astype(np.float32)
    return _Level(size, points, terms, detail[rows, columns], slopes)
