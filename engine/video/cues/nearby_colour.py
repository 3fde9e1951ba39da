"""Scenery that moves puts on a pixel a colour that the background has close by (Elgammal, Harwood and Davis 2000)."""

import cv2
import numpy as np

from engine.video.cues.curves import Measure
from engine.video.cues.expected import OPPONENT
from engine.video.cues.residual import Candidates, opponent, squashed, tolerances_squared
from engine.video.kernels import compiled
from engine.video.pictures import window

REACH = 0.05  # in the picture's size: how far such scenery swings
STEP = 2  # pixels between those of the background that are looked at
ALIKE = 0.6  # tolerances: a colour so near to that range is no stranger
HALF_SCALE = 0.4  # tolerances
_MIDDLE = 128  # added to the colour differences, to keep them in bytes


def nearby_colour_measures(found: Candidates) -> list[Measure]:
    dynamic = found.at(found.expected.dynamic) / np.float32(255)
    foreign = foreignness(found)
    # A thing may be joined to far more of the scenery than its own size, so each pixel speaks for itself too.
    return [Measure("foreign_colour", found.region_means(foreign), dynamic), Measure("foreign_pixel", foreign, dynamic)]


def foreignness(found: Candidates) -> np.ndarray:
    """For each point, how far its colour lies outside the range of the background's around it."""
    background = found.expected.background
    size = -(-background.shape[1] // STEP), -(-len(background) // STEP)
    small = cv2.resize(background, size, interpolation=cv2.INTER_NEAREST)
    small = cv2.transform(small, np.column_stack([OPPONENT, [0, _MIDDLE, _MIDDLE]]))
    reach = np.ones(window(small, REACH), np.uint8)
    frame, _, precision = found.flat_pictures
    ranges = cv2.erode(small, reach), cv2.dilate(small, reach)
    return _outside(frame, precision, found.gain, found.points, background.shape[1], *ranges)


@compiled
def _outside(
    frame: np.ndarray,
    precision: np.ndarray,
    gain: float,
    points: np.ndarray,
    width: int,
    lowest: np.ndarray,
    highest: np.ndarray,
) -> np.ndarray:
    found, real = np.empty(len(points), np.uint8), np.float32
    for point in range(len(points)):
        pixel = np.uint32(points[point])
        row, column = pixel // np.uint32(width) // np.uint32(STEP), pixel % np.uint32(width) // np.uint32(STEP)
        y, u, v = opponent(frame, pixel)
        u, v = u + real(_MIDDLE), v + real(_MIDDLE)
        y = max(y - highest[row, column, 0], lowest[row, column, 0] - y, real(0))
        u = max(u - highest[row, column, 1], lowest[row, column, 1] - u, real(0))
        v = max(v - highest[row, column, 2], lowest[row, column, 2] - v, real(0))
        found[point] = squashed(
            max(np.sqrt(gain * tolerances_squared(y, u, v, precision, pixel)) - ALIKE, 0) ** 2, HALF_SCALE
        )
    return found
