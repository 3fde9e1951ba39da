"""From log odds to a mask: one smoothing that stops at edges, and one threshold."""

import numpy as np

from engine.video.kernels import compiled
from engine.video.regions import Regions

PULL = 4.0  # the log odds that a pixel's eight neighbours add at most, if they have its colour
EDGE = 60  # the step in levels, summed over the channels, that halves a neighbour's pull
SURE = 2  # log odds from which a neighbour pulls with all its strength
BELIEVED, LEAST_EVIDENCE = 2.0, 1.0  # a region's log odds beyond the first must add up to the second
PINHOLE = 0.02  # of the mask: a smaller hole in it is filled


def find_mask(frame: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """0 or 1 for each pixel of an 8-bit RGB frame. `odds` are smoothed in place."""
    undecided, _ = Regions(odds > -PULL).points()
    if not len(undecided):
        return np.zeros(odds.shape, np.uint8)
    _smooth(odds, np.ascontiguousarray(frame), undecided, PULL, EDGE, SURE)
    regions = Regions(odds > 0)
    mask = regions.picture(regions.excess_of(odds, BELIEVED) > LEAST_EVIDENCE)
    gaps = Regions(mask, of_gaps=True)
    return mask | gaps.picture(gaps.are_enclosed & (gaps.areas < PINHOLE * regions.areas.max()))


@compiled
def _smooth(odds: np.ndarray, frame: np.ndarray, points: np.ndarray, pull: float, edge: float, sure: float) -> None:
    """The mean field of a Potts model, in one sweep each way."""
    (height, width), real = odds.shape, np.float32
    points = points[odds.ravel()[points] < pull]
    own = odds.ravel()[points]
    for turn in range(2 * len(points)):
        point = turn if turn < len(points) else 2 * len(points) - 1 - turn
        row, column = divmod(points[point], width)
        votes = real(0)
        for down in range(max(row - 1, 0), min(row + 2, height)):
            for across in range(max(column - 1, 0), min(column + 2, width)):
                step = np.int32(0)
                for channel in range(3):
                    step += abs(np.int32(frame[row, column, channel]) - np.int32(frame[down, across, channel]))
                vote = min(max(odds[down, across], real(-sure)), real(sure)) * real(down != row or across != column)
                votes += vote / (real(1) + real(step * step) * real(edge**-2))
        odds[row, column] = own[point] + votes * real(pull / sure / 8)
