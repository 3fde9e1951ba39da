"""Finds the homography between two nearby frames, from corners followed by Lucas and Kanade's method."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.camera.poses import corners, from_pixels, moved, normalised, to_pixels
from engine.video.cells import as_cells
from engine.video.pictures import SQUARE, Size, as_bytes, resized, resized_mask, size_of, size_with

TRACKED_PIXELS = 80_000
CELL, WINDOW = 19, 16  # pixels: each cell gives its best corner, which is followed with so much around it
GRAIN = 3  # levels: detail is divided by its local contrast plus this, so that exposure does not matter, nor noise
FAINTEST = 4e-4  # OpenCV's least eigenvalue, below which a corner is noise
ALIKE, UNLIKE = 0.2, 0.9  # how much a corner's window has changed, as a share of its own contrast
RIM, RIM_VOTES = 0.7, 2  # beyond this share of the way out, a corner counts so many times: subjects keep to the middle
BALLOTS = 3  # copies of a corner in RANSAC for each vote
LEEWAYS = 2, 1, 0.6, 0.6  # pixels that a corner may miss by, in each round of the fit
FEWEST_CORNERS = 8
JOLT, MOST_ZOOM = 0.2, 1.6  # between two frames: a share of the longer side, and a factor
MIDDLE, CONTRAST = 128, 50  # levels of the detail
# Holds back stretch, shear and perspective where the corners lie too close together to decide them.
STIFF, KEPT = 4e-3, 0.85  # and this share of the guess's is kept, so that a wide turn comes out right
_BENDS = np.array([[1, 0, 0, 0, -1, 0, 0, 0], [0, 1, 0, 1, 0, 0, 0, 0], *np.eye(8)[6:]])
_RIDGE = STIFF * (_BENDS.T @ _BENDS + np.eye(8) / 100)


@dataclass(frozen=True)
class Prepared:
    """A frame made ready for matching."""

    detail: np.ndarray
    points: np.ndarray  # n×2, in pixels
    contrasts: np.ndarray  # n


@dataclass(frozen=True)
class Match:
    motion: np.ndarray  # takes a point of the first picture to the second, as a pose does
    points: np.ndarray  # the corners that were found again, in the units of poses
    misses: np.ndarray  # n×2: where they were found less where `motion` puts them, in pixels
    likeness: np.ndarray  # n: from 0 to 1, how little each one's look has changed. That of water soon has.
    contrasts: np.ndarray  # n
    tried: int

    def support(self, leeway: float) -> float:
        """The likeness of the corners that miss by less than so many pixels, added up."""
        return float(self.likeness[np.hypot(*self.misses.T) < leeway].sum())


def prepared(frame: np.ndarray, unused: np.ndarray | None = None) -> Prepared:
    """`frame` is 8-bit RGB. `unused` is true where it shows no scene, at any size."""
    size = size_with(size_of(frame), TRACKED_PIXELS)
    grey = cv2.resize(cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY), size, interpolation=cv2.INTER_AREA).astype(np.float32)
    detail = as_bytes(MIDDLE + CONTRAST * local_detail(cv2.GaussianBlur(grey, (3, 3), 0), WINDOW - 1))
    if unused is not None and unused.any():
        detail[cv2.dilate(resized_mask(unused, size, 0).view(np.uint8), SQUARE, iterations=WINDOW // 2) > 0] = MIDDLE
    strength = cv2.cornerMinEigenVal(detail, 7)
    columns, rows = (np.array(size) - WINDOW // 2) // CELL
    if min(columns, rows) < 1:
        return Prepared(detail, np.zeros((0, 2), np.float32), np.zeros(0))
    left, top = (np.array(size) - CELL * np.array([columns, rows])) // 2
    cells = as_cells(strength[None, top : top + rows * CELL, left : left + columns * CELL], CELL)[:, 0, :, 0]
    strong = np.flatnonzero(cells.max(axis=1) > FAINTEST)
    (row, column), (down, across) = np.divmod(strong, columns), np.divmod(cells.argmax(axis=1)[strong], CELL)
    x, y = left + CELL * column + across, top + CELL * row + down
    contrast = cv2.blur(cv2.absdiff(detail, np.full_like(detail, MIDDLE)), (WINDOW, WINDOW))
    return Prepared(detail, np.column_stack([x, y]).astype(np.float32), contrast[y, x])


def local_detail(grey: np.ndarray, across: int) -> np.ndarray:
    """What is finer than so many pixels, in units of its own contrast."""
    fine = grey - cv2.blur(grey.astype(np.float32), (across, across))
    return fine / (cv2.blur(np.abs(fine), (across, across)) + GRAIN)


def best_shift(known: np.ndarray, sought: np.ndarray) -> np.ndarray:
    """In pixels, up to a jolt, between two pictures of detail."""
    reach = round(JOLT * max(known.shape))
    return np.array(cv2.minMaxLoc(cv2.matchTemplate(np.pad(sought, reach), known, cv2.TM_CCORR))[3]) - reach


def match(first: Prepared, second: Prepared, guess: np.ndarray, levels: int) -> Match | None:
    """`guess` is the likely motion, and each of `levels` doubles how far from it a corner is looked for."""
    size = size_of(first.detail)
    in_pixels = to_pixels(size) @ guess @ from_pixels(size)
    expected = moved(in_pixels, first.points)
    inside = ((expected > WINDOW / 3) & (expected < np.array(size) - 1 - WINDOW / 3)).all(axis=1)
    if inside.sum() < FEWEST_CORNERS:
        return None
    starts, aligned = first.points[inside], _aligned(second, in_pixels)
    ends, found, errors = cv2.calcOpticalFlowPyrLK(
        first.detail, aligned, starts, starts.copy(), winSize=(WINDOW, WINDOW), maxLevel=levels, criteria=(3, 8, 0.03)
    )
    found = np.flatnonzero(found)
    likeness = np.clip((UNLIKE - errors[found, 0] / (first.contrasts[inside][found] + 1)) / (UNLIKE - ALIKE), 0, 1) ** 2
    found, likeness = found[likeness > 0], likeness[likeness > 0]
    if len(found) < FEWEST_CORNERS:
        return None
    tried, starts, ends = len(starts), *(moved(from_pixels(size), each[found]) for each in (starts, ends))
    motion = _fitted(starts, ends, guess, likeness, size)
    if motion is None:
        return None
    return Match(
        motion,
        starts,
        (moved(guess, ends) - moved(motion, starts)) * max(size),
        likeness,
        first.contrasts[inside][found],
        tried,
    )


def plain_shift(first: Prepared, second: Prepared, guess: np.ndarray) -> np.ndarray:
    """`guess` with the shift that matches best as a whole, for jolts beyond the reach of any one corner."""
    size = size_of(first.detail)
    if min(len(first.points), len(second.points)) < FEWEST_CORNERS:
        return guess
    pair = first.detail, _aligned(second, to_pixels(size) @ guess @ from_pixels(size))
    known, sought = (resized(each, (size[0] // 2, size[1] // 2)).astype(np.float32) - MIDDLE for each in pair)
    shift = np.eye(3)
    shift[:2, 2] = best_shift(known, sought) / max(known.shape)
    return guess @ shift


def _aligned(picture: Prepared, in_pixels: np.ndarray) -> np.ndarray:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(picture.detail, in_pixels, size_of(picture.detail), flags=flags, borderValue=MIDDLE)


def _fitted(
    starts: np.ndarray, ends: np.ndarray, guess: np.ndarray, likeness: np.ndarray, size: Size
) -> np.ndarray | None:
    """The correction to `guess` that most corners agree on, bent to a homography by reweighted least squares."""
    votes = np.where((np.abs(starts) > RIM * corners(size)[2]).any(axis=1), RIM_VOTES, 1) * likeness
    first, second = (each.repeat(np.ceil(BALLOTS * votes).astype(int), axis=0) for each in (starts, ends))
    similarity = cv2.estimateAffinePartial2D(first, second, ransacReprojThreshold=LEEWAYS[0] / max(size), maxIters=200)[
        0
    ]
    if similarity is None:
        return None
    motion, ends = guess @ np.vstack([similarity, [0, 0, 1]]), moved(guess, ends)
    terms: np.ndarray = np.zeros((len(starts), 2, 8))
    terms[:, 0, :3] = terms[:, 1, 3:6] = np.column_stack([starts, np.ones(len(starts))])
    terms[..., 6:] = -ends[..., None] * starts[:, None]
    terms = terms.reshape(-1, 8)
    prior = (KEPT * guess / guess[2, 2] + (1 - KEPT) * np.eye(3)).ravel()[:8]
    for leeway in LEEWAYS:
        misses = np.hypot(*(ends - moved(motion, starts)).T) * max(size)
        weighted = terms.T * (votes / (1 + (misses / leeway) ** 2) ** 2).repeat(2)
        solved = np.linalg.solve(weighted @ terms + _RIDGE, weighted @ ends.ravel() + _RIDGE @ prior)
        motion = np.append(solved, 1).reshape(3, 3)
    return normalised(motion) if 1 / MOST_ZOOM**2 < np.linalg.det(motion) < MOST_ZOOM**2 else None
