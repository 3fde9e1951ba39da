"""Follows a shaking camera.

A motion is a 6×2 array: a quadratic in the position that says where a point of the reference lies in the frame, in
units of the picture's longer side. A quadratic covers rotation, perspective and the wobble of a rolling shutter.
The maps between a frame and its canvas also take a moving camera's 3×3 pose in its place.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.keypoints import find_keypoints, matched_motion
from engine.video.moving.poses import from_pixels, moved, to_pixels
from engine.video.pictures import Size, gradients, quadratic_terms, resized, size_of

Margins = tuple[float, float]  # as shares of the width and the height

LEVEL_SIDES = (48, 96, 192, 384)  # pixels along the longer side
FREE_TERMS = (2, 6, 12, 12)  # at each level: a shift, an affine map, and then all
POINTS_A_LEVEL, STEEPEST = 1500, 0.25  # taken from this share of the pixels, since plain ones say nothing of motion
MOST_STEPS, SETTLED = 8, 0.03  # a level ends after so many steps, or with one of less than this in pixels
JOLT = 0.015  # of the longer side: a shift that gradients cannot find from rest
GOOD_MATCH, CLEARLY_BETTER = 0.6, 0.02  # correlations: below the first, keypoints are tried, and must gain the second
GRAIN = 3  # levels: detail is normalised by its local contrast plus this, so that noise is not blown up
CHANGED, MUCH_CHANGED = 0.05, 0.3  # a camera's move changes the normalised detail by so much, at this share of pixels
TILES = 4  # across and down; a camera's move helps in a whole row or column of them
HELPED, HARMED = (0.04, 0.4), (0.1, 0.3)  # the change in a tile's correlation, and the least that the better one has
SPACING = 16  # pixels: a warp is as good as straight over this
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
        self._template, self._finest = details[self._search_level], details[-1]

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

    def confirms(self, frame: np.ndarray, motion: np.ndarray) -> bool:
        """Whether `motion` is the camera's: it helps all over, whereas following an object harms the rest."""
        level = self._levels[-1]
        detail = _details(frame, [level.size])[0]
        # One object on a blank background moves all that there is to see.
        if np.mean(np.abs(detail - self._finest) > CHANGED) < MUCH_CHANGED:
            return False
        still, moved = (_tile_matches(level, detail, each) for each in (0 * motion, motion))
        helped, harmed = (
            moved > np.maximum(still + HELPED[0], HELPED[1]),
            still > np.maximum(moved + HARMED[0], HARMED[1]),
        )
        is_wide = max(helped.any(axis=0).sum(), helped.any(axis=1).sum()) == TILES
        return bool(is_wide and helped.sum() >= TILES + 2 * harmed.sum())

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


def _tile_matches(level: _Level, detail: np.ndarray, motion: np.ndarray) -> np.ndarray:
    tiles = (level.points * TILES // level.size).astype(int) @ np.array([1, TILES])
    places = level.points + level.terms @ motion * max(level.size)
    seen = cv2.remap(detail, places.astype(np.float32)[None], None, cv2.INTER_LINEAR)[0]
    shared, own, other = (
        np.bincount(tiles, each, TILES**2) for each in (seen * level.values, seen**2, level.values**2)
    )
    return (shared / np.sqrt(own * other + 1e-2)).reshape(TILES, TILES)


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


def shifts(motion: np.ndarray, points: np.ndarray, size: Size) -> np.ndarray:
    """How far `points` of a reference of `size` have moved, in pixels."""
    return quadratic_terms(points, size) @ motion * max(size)


def travel(motion: np.ndarray) -> float:
    """The typical shift across the picture, as a share of its longer side."""
    points = np.array([[x, y] for x in (20, 50, 80) for y in (30, 50, 70)])
    return float(np.median(np.linalg.norm(shifts(motion, points, (100, 100)), axis=1))) / 100


def canvas_size(size: Size, margins: Margins) -> Size:
    """The canvas is the reference with a margin all round, for what the camera sees only at the ends of its swing."""
    return max(round(size[0] * (1 + 2 * margins[0])), 1), max(round(size[1] * (1 + 2 * margins[1])), 1)


def is_pose(motion: np.ndarray) -> bool:
    return motion.shape == (3, 3)


def stabilising_map(motion: np.ndarray, size: Size, margins: Margins) -> np.ndarray:
    """For `warped`: takes a frame of `size` to the canvas."""
    canvas = canvas_size(size, margins)
    offset = (np.array(canvas) - size) / 2
    if is_pose(motion):
        return mapped(lambda points: _posed(np.linalg.inv(motion), points - offset, size), canvas)
    return mapped(lambda points: points - offset + shifts(motion, points - offset, size), canvas)


def shaking_map(motion: np.ndarray, size: Size, margins: Margins) -> np.ndarray:
    """The inverse of `stabilising_map`."""
    offset = (np.array(canvas_size(size, margins)) - size) / 2
    if is_pose(motion):
        return mapped(lambda points: _posed(motion, points, size) + offset, size)

    def unshifted(points: np.ndarray) -> np.ndarray:
        source = points
        for _ in range(3):
            source = points - shifts(motion, source, size)
        return source + offset

    return mapped(unshifted, size)


def in_view(places: np.ndarray, size: Size) -> np.ndarray:
    """Where a map points inside a picture of `size`."""
    return cv2.inRange(places, np.array([-0.5, -0.5]), np.array(size) - 0.5) > 0


def warped(
    picture: np.ndarray, places: np.ndarray, border: int = cv2.BORDER_REPLICATE, method: int = cv2.INTER_LINEAR
) -> np.ndarray:
    return cv2.remap(picture, places, None, method, borderMode=border)


def mapped(place: Callable[[np.ndarray], np.ndarray], size: Size) -> np.ndarray:
    """A map of `size` for `warped`. `place` is asked only at the centres of cells, and one beyond each edge."""
    across, down = ((np.arange(-1, math.ceil(side / SPACING) + 1) + 0.5) * SPACING - 0.5 for side in size)
    lattice = place(np.stack(np.meshgrid(across, down), axis=-1)).astype(np.float32)
    dense = cv2.resize(lattice, None, fx=SPACING, fy=SPACING, interpolation=cv2.INTER_LINEAR)
    return dense[SPACING : SPACING + size[1], SPACING : SPACING + size[0]]


def _posed(pose: np.ndarray, pixels: np.ndarray, size: Size) -> np.ndarray:
    return moved(to_pixels(size) @ pose @ from_pixels(size), pixels)
