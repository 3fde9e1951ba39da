"""Finds a small picture again after it was saved anew, resized, cut a little differently, or given a quarter turn."""

import cv2
import numpy as np

from engine.grouping.affinity import unit_rows
from engine.grouping.neighbours import Ticks, row_blocks

LOOK_SIDE = 40  # pixels
_COARSE_SIDE, _SHORTLIST, _RESEMBLES = 10, 12, 0.6  # so many pictures, of this correlation at that size, are compared
_RIM = 5  # pixels that are left out, since the crop may have moved
_BROAD = 3  # the σ of the shading that is taken away, which all faces under one lamp share
_SAME, _SURELY = 0.97, 0.995  # correlations of the rest, once aligned. Two people under one lamp reach 0.96.
_HINTED = 0.03  # of correlation: what a hint adds, so that the shots of a burst keep their own places
_ALIGNING = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-3)


def same_pictures(sought: np.ndarray, known: np.ndarray, hints: np.ndarray) -> Ticks[dict[int, int]]:
    """For each of `sought` that is one of `known`, its place. None is taken twice.

    Both hold grey squares of `LOOK_SIDE`. `hints` gives for each of `sought` a likely place, or −1.
    """
    if not len(sought) or not len(known):
        return {}
    coarse, found, claimed = _coarse(known), [], set()
    for rows in row_blocks(len(sought), 4 * len(known)):
        likeness = np.hstack([_coarse(np.rot90(sought[rows], turn, (1, 2))) @ coarse.T for turn in range(4)])
        for number, row in enumerate(likeness, rows.start):
            best = np.argpartition(row, -min(_SHORTLIST, len(row)))[-_SHORTLIST:]
            hinted = [hints[number]] if hints[number] >= 0 else []
            for each in dict.fromkeys([*hinted, *best[np.argsort(-row[best])]]):
                turn, place = divmod(int(each), len(known))
                if row[each] < _RESEMBLES or place in claimed:
                    continue
                score = _aligned_likeness(np.rot90(sought[number], turn), known[place])
                if (weighed := score + _HINTED * (place == hints[number])) > _SAME:
                    found.append((-weighed, number, place))
                if score > _SURELY:
                    claimed.add(place)
                    break
            yield
    places, taken = {}, set()
    for _, number, place in sorted(found):
        if number not in places and place not in taken:
            places[number] = place
            taken.add(place)
    return places


def _coarse(pictures: np.ndarray) -> np.ndarray:
    step = LOOK_SIDE // _COARSE_SIDE
    small = pictures.reshape(-1, _COARSE_SIDE, step, _COARSE_SIDE, step).mean(axis=(2, 4), dtype=np.float32)
    return unit_rows((small - small.mean(axis=(1, 2), keepdims=True)).reshape(len(small), -1))


def _aligned_likeness(first: np.ndarray, second: np.ndarray) -> float:
    first, second = (cv2.GaussianBlur(each.astype(np.float32), (0, 0), 0.8) for each in (first, second))
    inner, move = first[_RIM:-_RIM, _RIM:-_RIM].copy(), np.array([[1, 0, _RIM], [0, 1, _RIM]], np.float32)
    try:
        move = cv2.findTransformECC(inner, second, move, cv2.MOTION_AFFINE, _ALIGNING, None, 1)[1]  # type: ignore
    except cv2.error:  # how it says that they are unlike
        return 0
    moved = cv2.warpAffine(
        second, move, inner.shape, None, cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
    )
    one, other = (each - cv2.GaussianBlur(each, (0, 0), _BROAD) for each in (inner, moved))
    return float(cv2.matchTemplate(one, other, cv2.TM_CCOEFF_NORMED)[0, 0])
