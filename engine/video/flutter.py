"""Scenery that moves on the spot: branches in wind, flags, the digits of a display.

What it puts on a pixel is a colour that the background has close by (Elgammal, Harwood and Davis 2000). So has many a
small object, and therefore this excuses a region only in places where the sample showed it to happen again and again.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise

import cv2
import numpy as np

from engine.video.evidence import opponent
from engine.video.fitting import Expected
from engine.video.kernels import compiled
from engine.video.pictures import SQUARE, disc
from engine.video.regions import Regions

SWAYS, TOSSES = 1, 2  # in a map of flutter: colours from nearby are excused there, or from far around
REACH = 0.04  # of the picture's longer side: how far such scenery swings
PROBES = 120  # places within that reach whose colours are tried
ALIKE = 0.5  # in squared tolerances
FAR = 3, 4  # factors on the reach and on that, where scenery tosses: the background holds only a smear of it
FOREIGN, EXCUSED = 0.1, 0.3  # the share of colours from nowhere near that a region may have: anywhere, and in flutter
CORE = 3  # pixels of radius: so solid a patch of them is an object
CHANGES = 5  # a pixel that goes in and out of displaced regions so often flutters: something passing makes two
SEED_PIXELS = 4  # that many such pixels within one reach
FEWEST_FRAMES, OFTEN = 3, 0.2  # so many frames, and this share, must have a displaced region within one reach
SMALL, ISLAND = 2, 6  # reaches across: the largest region that could be a twig, and the most that one tosses over
DOMINANT = 1.5  # there, displaced regions must outnumber other small ones by this factor, which they do not on a path
ALONG = 3  # reaches to the side within which rarer displaced regions join in, as a tree's outer leaves do
TREE = 2  # square reaches of seeds among the nine around: only beside so much flutter is a twig believed

_TURNS = np.arange(PROBES) + 4
# A sunflower's spiral, by the golden angle, which looks more closely near the centre.
_OFFSETS = (_TURNS / _TURNS[-1]) ** 0.75 * np.array([np.sin(2.4 * _TURNS), np.cos(2.4 * _TURNS)])
_OFFSETS = np.hstack([_OFFSETS, -FAR[0] * _OFFSETS])


def displaced(
    mask: np.ndarray,
    frame: np.ndarray,
    expected: Expected,
) -> np.ndarray:
    """The regions of a 0 or 1 `mask` that could be the background, moved: where it flutters, or else anywhere."""
    zone, share = (mask, FOREIGN) if expected.flutter is None else (expected.flutter, EXCUSED)
    regions = Regions(mask)
    allowance, is_foreign = share * regions.areas, np.zeros_like(mask)
    offsets = np.round(_OFFSETS * REACH * max(mask.shape)).astype(np.intp)
    pictures = frame, expected.background, expected.weights
    _charge_foreign(regions.runs, *pictures, zone, offsets, allowance, is_foreign)
    if not (allowance > 0).any():
        return np.zeros_like(mask)
    # An object may be joined to far more of the scenery than its own size.
    cores = cv2.morphologyEx(is_foreign, cv2.MORPH_OPEN, disc(CORE))
    return cv2.subtract(regions.picture(allowance > 0), cv2.dilate(cores, SQUARE))


def find_flutter(masks: Sequence[np.ndarray], moved: Sequence[np.ndarray]) -> np.ndarray:
    """A map of 0, `SWAYS` and `TOSSES`, from some frames' masks and the `displaced` part of each."""
    side = round(REACH * max(masks[0].shape)) | 1
    others = [_small_regions(mask - each, SMALL * side) for mask, each in zip(masks, moved, strict=True)]

    def around(values: np.ndarray, reaches: int) -> np.ndarray:
        return cv2.boxFilter(values.view(np.uint8), cv2.CV_32F, (reaches * side,) * 2, normalize=False)

    def grown(values: np.ndarray, down: int, across: int) -> np.ndarray:
        return cv2.dilate(values.view(np.uint8), np.ones((down * side | 1, across * side | 1), np.uint8))

    counts, other_counts = _total(moved), _total(others)
    dominates = around(counts, ALONG) > DOMINANT * around(other_counts, ALONG)
    # A few photos cannot show many changes, but they can each show one.
    is_often = _changes(moved) >= np.clip(len(masks) // 2, 2, CHANGES)
    is_often &= _total(grown(each, 1, 1) for each in moved) >= max(FEWEST_FRAMES, OFTEN * len(masks))
    seeds = around(dominates & is_often, 1) >= SEED_PIXELS
    recurring = dominates & (counts >= (2 if len(masks) > 4 * CHANGES else 1))
    joined = Regions(grown(seeds | recurring, 1, ALONG))
    zone = grown(joined.picture(joined.count_of(seeds) > 0), 1, 0)

    # A twig that never rests is in no background at all. It differs from an object in that no path leads to it.
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(
        cv2.dilate((other_counts > 1).view(np.uint8), np.ones((side // 2 | 1,) * 2, np.uint8))
    )
    restless = (_changes([one | other for one, other in zip(moved, others, strict=True)]) >= CHANGES) & (
        grown(around(seeds, ALONG) > TREE * side**2, 2 * ALONG, 2 * ALONG) > 0
    )
    tosses = (np.bincount(labels[restless], minlength=count) >= SEED_PIXELS) & (
        boxes[:, 2:4].max(axis=1) < ISLAND * side
    )
    tosses[0] = False
    return np.maximum(SWAYS * (zone | grown(tosses[labels], 2, 2)), np.uint8(TOSSES) * tosses[labels])


def _small_regions(mask: np.ndarray, side: int) -> np.ndarray:
    regions = Regions(mask)
    return regions.picture(regions.areas < side**2)


def _total(masks: Iterable[np.ndarray]) -> np.ndarray:
    return reduce(cv2.add, masks)


def _changes(masks: Sequence[np.ndarray]) -> np.ndarray:
    return _total(one ^ other for one, other in pairwise([masks[0], *masks]))


@compiled
def _charge_foreign(
    runs: np.ndarray,
    frame: np.ndarray,
    background: np.ndarray,
    weights: np.ndarray,
    zone: np.ndarray,
    offsets: np.ndarray,
    allowance: np.ndarray,
    foreign: np.ndarray,
) -> None:
    """Takes from each region's `allowance` and marks its pixels whose colour is nowhere near, while any is left."""
    height, width = frame.shape[:2]
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        for column in range(start, stop):
            if allowance[label] <= 0:
                break
            red, green, blue = frame[row, column]
            is_foreign, alike = True, ALIKE * (FAR[1] if zone[row, column] == TOSSES else 1)
            for turn in range(PROBES * zone[row, column]):
                down = np.uintp(min(max(row + offsets[0, turn], 0), height - 1))
                across = np.uintp(min(max(column + offsets[1, turn], 0), width - 1))
                y, u, v = opponent(
                    np.float32(red) - background[down, across, 0],
                    np.float32(green) - background[down, across, 1],
                    np.float32(blue) - background[down, across, 2],
                )
                gap = y * y * weights[down, across, 0] + u * u * weights[down, across, 1]
                if gap + v * v * weights[down, across, 2] < alike:
                    is_foreign = False
                    break
            allowance[label] -= is_foreign
            foreign[row, column] = is_foreign
