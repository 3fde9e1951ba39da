"""Chains the regions of successive frames for as long as that is certain. A piece ends where regions meet or part."""

from collections.abc import Generator, Sequence
from itertools import pairwise

import numpy as np

from engine.video.kernels import compiled
from engine.video.objects.tracks import AREA, CENTROID

SLACK = 0.1  # of its sides, and a pixel: a box is grown by this before overlaps are taken
TOUCHES = 0.2  # of a box lies in the one that it comes from, or goes to
LEAP = 3  # times its longer side: so far can a thing of like size go from one frame to the next, with no overlap
LIKE_SIZE = 2.5
SPECK, FIRST_LEAP = 6, 80  # working pixels: so small a thing can go so far in a first step, with no velocity known
MINOR = 0.2  # of a region's area: so small a thing comes and goes without ending its piece
INERTIA = 0.5  # of the velocity is kept from frame to frame
_AREA, _CENTROID = AREA, CENTROID.start


def chain(
    rows: np.ndarray, positions: np.ndarray, cuts: Sequence[int]
) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
    """Each row's piece, numbered as they begin; and the pairs of a piece and one that it passes into."""
    pieces, velocities, edges = np.zeros(len(rows), np.int32), np.zeros((len(rows), 2), np.float32), []
    starts, breaks = [*np.flatnonzero(np.diff(positions, prepend=-1)).tolist(), len(rows)], set(cuts)
    first = count = 0
    for start, stop in pairwise(starts):
        if positions[first] != positions[start] - 1 or positions[start] in breaks:
            first = start
        both = slice(first, stop)
        count, found = _advance(rows[both], velocities[both], pieces[both], start - first, count)
        edges += found.tolist()
        first = start
        yield
    return pieces, np.array(edges, int).reshape(-1, 2)


@compiled
def _advance(
    rows: np.ndarray, velocities: np.ndarray, pieces: np.ndarray, olds: int, count: int
) -> tuple[int, np.ndarray]:
    """The first `olds` are of the frame before. Fills in the others' velocities and pieces."""
    linked = _links(rows[:olds], velocities, rows[olds:])
    _drop_minor(linked, rows[olds:, _AREA])
    _drop_minor(linked.T, rows[:olds, _AREA])
    edges, edge_count = np.empty((len(rows), 2), np.int32), 0
    for new in range(olds, len(rows)):
        sources = np.flatnonzero(linked[:, new - olds])
        goes_on = len(sources) == 1 and linked[sources[0]].sum() == 1
        pieces[new] = pieces[sources[0]] if goes_on else count
        count += not goes_on
        for old in sources:
            inertia = INERTIA * velocities[old].any()  # a first step is all that is known
            for axis in range(2):
                velocity, step = velocities[old, axis], rows[new, _CENTROID + axis] - rows[old, _CENTROID + axis]
                velocities[new, axis] += (velocity + goes_on * (1 - inertia) * (step - velocity)) / len(sources)
            if not goes_on:
                edges[edge_count, 0], edges[edge_count, 1] = pieces[old], pieces[new]
                edge_count += 1
    return count, edges[:edge_count]


@compiled
def _links(last: np.ndarray, velocities: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """Each old region chooses where it went, and each new one where it came from."""
    onward, back = np.zeros((2, len(last), len(fresh)))
    distances = np.full(onward.shape, 1e9)
    for old in range(len(last)):
        for new in range(len(fresh)):
            shared = before = after = 1.0
            square = longest = 0.0
            for axis in range(2):
                side, own = last[old, axis + 2] - last[old, axis], fresh[new, axis + 2] - fresh[new, axis]
                low = last[old, axis] + velocities[old, axis] - SLACK * side - 1
                high = low + (1 + 2 * SLACK) * side + 2
                shared *= max(min(high, fresh[new, axis + 2]) - max(low, fresh[new, axis]), 0)
                before, after, longest = before * side, after * own, max(longest, min(side, own))
                square += (last[old, _CENTROID + axis] + velocities[old, axis] - fresh[new, _CENTROID + axis]) ** 2
            fit = min(shared / max(before, after), 1) / 2
            onward[old, new] = (min(shared / before, 1) + fit) * (shared > TOUCHES * before)
            back[old, new] = (shared / after + fit) * (shared > TOUCHES * after)
            reach = FIRST_LEAP if longest <= SPECK and not velocities[old].any() else LEAP * longest
            if square < reach**2 and 1 / LIKE_SIZE < last[old, _AREA] / fresh[new, _AREA] < LIKE_SIZE:
                distances[old, new] = square
    linked = np.zeros(onward.shape, np.bool_)
    for old in range(len(last)):
        linked[old, onward[old].argmax()] = onward[old].max() > 0
    for new in range(len(fresh) if len(last) else 0):
        linked[back[:, new].argmax(), new] |= back[:, new].max() > 0
    for old in range(len(last)):
        new = distances[old].argmin()
        if distances[old, new] < 1e9 and distances[:, new].argmin() == old:
            linked[old, new] |= not (linked[old].any() or linked[:, new].any())
    return linked


@compiled
def _drop_minor(linked: np.ndarray, areas: np.ndarray) -> None:
    for row in range(linked.shape[0]):
        largest = 0.0
        for column in range(linked.shape[1]):
            largest = max(largest, linked[row, column] * areas[column])
        for column in range(linked.shape[1]):
            linked[row, column] &= areas[column] >= MINOR * largest
