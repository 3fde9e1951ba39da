"""Unites the parts into which a pole, a railing or a gap in the mask cuts an object."""

import numpy as np

from engine.video.kernels import compiled
from engine.video.objects.tracks import AREA, CENTROID, MASS, OPACITY

NEAR = 0.35  # of the length of the two together: the widest gap between a fragment and its host
MINOR = 0.25  # of its host's area; a larger fragment must be in line with it,
IN_LINE = 1.35  # which is when the two together are at most so many times as wide as the wider
BRIEF, CRACK = 2, 0.12  # or be apart for only so many frames, by at most this share of that length
MOSTLY = 0.8  # of a fragment's frames show it with a host
_AREA, _CENTROID, _OPACITY, _MASS = AREA, CENTROID.start, OPACITY, MASS


def mend_fragments(rows: np.ndarray, positions: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Adds each fragment to its host's row. Gives which rows remain."""
    lengths = np.bincount(pieces)[pieces]
    hosts = _hosts(rows, positions, lengths <= BRIEF)
    hosts[np.bincount(pieces, hosts >= 0)[pieces] < MOSTLY * lengths] = -1
    _unite(rows, hosts)
    return hosts < 0


@compiled
def _hosts(rows: np.ndarray, positions: np.ndarray, is_brief: np.ndarray) -> np.ndarray:
    """Within a frame, the larger rows come first."""
    hosts, spans = np.full(len(rows), -1), np.zeros(2)
    for own in range(len(rows)):
        other, nearest = own - 1, NEAR
        while other >= 0 and positions[other] == positions[own]:
            gap = 0.0
            for axis in range(2):
                spans[axis] = max(rows[own, axis + 2], rows[other, axis + 2]) - min(rows[own, axis], rows[other, axis])
                gap = max(gap, rows[own, axis] - rows[other, axis + 2], rows[other, axis] - rows[own, axis + 2])
            gap, short = gap / spans.max(), int(spans[1] < spans[0])
            wider = max(rows[own, short + 2] - rows[own, short], rows[other, short + 2] - rows[other, short])
            is_minor = rows[own, _AREA] < MINOR * rows[other, _AREA] and gap < CRACK
            is_part = is_minor or spans[short] < IN_LINE * wider or (is_brief[own] and gap < CRACK)
            if is_part and gap < nearest:
                hosts[own], nearest = other, gap
            other -= 1
    return hosts


@compiled
def _unite(rows: np.ndarray, hosts: np.ndarray) -> None:
    for place in range(len(rows) - 1, -1, -1):
        if hosts[place] >= 0:
            whole, own = rows[hosts[place]], rows[place]
            share = 1 / (1 + np.sqrt(whole[_AREA] * whole[_MASS] / (own[_AREA] * own[_MASS])))  # of their contrast
            whole[_AREA] += own[_AREA]
            whole[_MASS] += own[_MASS]
            whole[_OPACITY] += share * (own[_OPACITY] - whole[_OPACITY])
            for axis in range(2):
                whole[axis], whole[axis + 2] = min(whole[axis], own[axis]), max(whole[axis + 2], own[axis + 2])
                whole[_CENTROID + axis] += share * (own[_CENTROID + axis] - whole[_CENTROID + axis])
