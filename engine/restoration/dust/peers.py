"""The sparse error of a patch: what it holds at its core, and the patches most like it do not.

Patches are compared on a ring around the core, since the core may be dust. A group of similar patches has rank one
but for their levels, and its robust fit is their median.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

REACH = 16  # pixels each way, in which similar patches are sought
SHIFTS = np.mgrid[-REACH:REACH, -REACH:REACH].astype(np.float32)
_GROUP_SIZE = 15  # patches besides the one in doubt, as in a fill
_LEVEL_FORGIVEN = 0.8  # of the distance that is due to a difference in level alone
_RIVALS = 20  # shifts; more than one other speck fills, so that dust beside dust is still an outlier


@dataclass(frozen=True)
class SparseErrors:
    """For each patch, in levels of 255."""

    error: np.ndarray  # how far its core rises above that of its group
    spread: np.ndarray  # how far the members' own cores stray
    misfit: np.ndarray  # how far their rings are from its ring
    rival: np.ndarray  # how far other cores rise nearby, whatever their rings


def sparse_errors(
    ink: np.ndarray, centres: np.ndarray, cores: np.ndarray, rings: np.ndarray, apart: np.ndarray
) -> SparseErrors:
    """`cores` and `rings` are square masks around the `centres`. `apart` marks the `SHIFTS` that leave the core."""
    distances, rises = _compared(ink, centres, cores, rings)
    own = rises[:, REACH, REACH]
    distances, rises = (
        np.where(apart, values, np.float32(excluded)).reshape(len(centres), -1)
        for values, excluded in ((distances, np.inf), (rises, 0))
    )
    members = np.argpartition(distances, _GROUP_SIZE)[:, :_GROUP_SIZE]
    theirs = np.take_along_axis(rises, members, 1)
    low_rank = np.median(theirs, axis=1)
    return SparseErrors(
        error=own - low_rank,
        spread=np.abs(theirs - low_rank[:, None]).mean(axis=1),
        misfit=np.sqrt(np.maximum(np.take_along_axis(distances, members, 1).mean(axis=1), 0)),
        rival=np.maximum(np.partition(rises, -_RIVALS)[:, -_RIVALS], 0),
    )


@njit(cache=True, nogil=True, fastmath=True)
def _compared(
    ink: np.ndarray, centres: np.ndarray, cores: np.ndarray, rings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """At each shift, the mean squared distance between the rings, and how far the core rises above the ring."""
    count, side, span = len(centres), cores.shape[1], 2 * REACH
    distances, rises = np.empty((count, span, span), np.float32), np.empty((count, span, span), np.float32)
    # As in `find_similar`, the window's rows lie end to end, so that one loop serves all shifts.
    pitch = span + side
    window, sums = np.empty(pitch * pitch, np.float32), np.empty((3, span * pitch), np.float32)
    squares, around, inside = sums[0], sums[1], sums[2]
    for patch in range(count):
        top, left = centres[patch, 0] - REACH - side // 2, centres[patch, 1] - REACH - side // 2
        for row in range(pitch):
            for column in range(pitch):
                window[row * pitch + column] = ink[top + row, left + column]
        sums[:] = 0
        in_ring = in_core = 0
        for row in range(side):
            for column in range(side):
                shifted = window[row * pitch + column :]
                if rings[patch, row, column]:
                    in_ring, value = in_ring + 1, shifted[REACH * pitch + REACH]
                    for place in range(span * pitch):
                        squares[place] += (shifted[place] - value) ** 2
                        around[place] += shifted[place]
                elif cores[patch, row, column]:
                    in_core += 1
                    for place in range(span * pitch):
                        inside[place] += shifted[place]
        for row in range(span):
            for column in range(span):
                place = row * pitch + column
                level = (around[place] - around[REACH * pitch + REACH]) / in_ring
                distances[patch, row, column] = squares[place] / in_ring - _LEVEL_FORGIVEN * level * level
                rises[patch, row, column] = inside[place] / in_core - around[place] / in_ring
    return distances, rises
