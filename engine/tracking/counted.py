"""Follows a known number of animals, each from the first frame to the last.

It starts at the frame that shows them best, and goes both ways from there. In each frame every animal takes a place in
a region, or is unseen, at the least total cost. A region has more places the more mass it has, and what is much
fainter or smaller than an animal costs more than being unseen.
"""

from collections.abc import Callable, Generator
from copy import copy
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from engine.tracking.events import OPAQUE
from engine.tracking.identities import are_alone, mend_swaps
from engine.tracking.sharing import PIXEL, divided, spread_of
from engine.video import AREA, BODY, BOX, CENTROID, LOOK, MASS, OPACITY, DetectionLog, Linked, boxes

UNLIKELY = 0.2  # the mass of light or shade counts so much; and, in choosing the start, that of what never moves
LEAST = 0.03  # of an animal's mass: a region with less is passed over
# Each further animal adds at least this share of its mass to a region, and one that shows so much of it is all there.
ADDS, WHOLE = 0.7, 0.8
SCANTEST = 0.5, 0.2  # with less, among others and by itself, it keeps its place only for a few frames
APART, IN_ALL = 0.99, 0.75  # quantiles of the frames: so many animals show apart, or by the mass of their groups
OFTEN = 0.15  # of the frames
ALIKE = 1.7  # times more or less mass: what moves and is within this is plainly an animal
# Costs: of being unseen; of showing 1/e of that mass; and the most for a leap, and for being too large.
UNSEEN, SCANT, LEAP, BULKY = 11, 6.5, 9, 2
CROWDED = 2  # the cost of sharing a region, so that a small animal is not passed over for half of a large one
STRAY, SWERVE, WANDER = 0.25, 0.3, 0.3  # a step's usual error: of its length, of its speed, and for each frame unseen
REMEMBERED = 200  # frames, of which an animal's own mass is the mean
AGILE, HINDERED = 0.6, 0.3  # how fast the velocity follows the steps of an animal by itself, and among others
STEADIED = 1.5  # frames, over which a place among others is smoothed: it is a guess, and its jitter would add distance

PixelsAt = Callable[[int], np.ndarray]  # a frame's `thinned` pixels


@dataclass(frozen=True)
class _Regions:
    rows: np.ndarray
    starts: np.ndarray  # each frame's first row
    masses: np.ndarray
    usual: float  # one animal's mass
    length: float
    clearest: int  # a position
    most: int  # animals that the footage can support
    usual_count: int  # that it plainly and often shows

    @classmethod
    def of(cls, rows: np.ndarray, positions: np.ndarray, tracklets: np.ndarray, frames: int, count: int) -> Self:
        lengths = np.bincount(tracklets)

        def mean(values: np.ndarray) -> np.ndarray:
            return (np.bincount(tracklets, values) / lengths)[tracklets]

        masses = rows[:, MASS] * np.where(mean(rows[:, OPACITY]) < OPAQUE, UNLIKELY, 1)
        wandering = sum(mean(np.square(each - mean(each))) for each in rows[:, CENTROID].T)
        lively = np.where(wandering > rows[:, AREA] / 12, 1, UNLIKELY)  # 12: spread evenly over its own width
        strengths = mean(masses) * lively
        starts, order = np.searchsorted(positions, np.arange(frames + 1)), np.lexsort((-strengths, positions))
        best = order[np.arange(len(rows)) - starts[positions] < count]
        # Each frame has one vote, which its regions share by their strength.
        votes = strengths[best] / np.bincount(positions[best], strengths[best])[positions[best]]
        ranked = np.argsort(masses[best])
        typical = best[ranked[np.searchsorted(np.cumsum(votes[ranked]), votes.sum() / 2)]]
        likeness = lively[best] / (1 + np.abs(np.log(masses[best] / masses[typical])))
        clearest = np.bincount(positions[best], likeness).argmax()
        length = np.median(boxes.sides(rows[best[likeness >= np.median(likeness)], BOX]).max(axis=1))
        sizes = masses / masses[typical]
        apart = np.bincount(positions, sizes > SCANTEST[1], frames)
        in_all = apart + np.bincount(positions, np.floor((sizes - WHOLE) / ADDS).clip(0), frames)
        most = int(max(np.quantile(apart, APART, method="higher"), np.quantile(in_all, IN_ALL, method="higher"), 1))
        plain = np.bincount(positions, (lively == 1) & (np.abs(np.log(sizes)) < np.log(ALIKE)), frames)
        return cls(
            rows,
            starts,
            masses,
            float(masses[typical]),
            float(length),
            int(clearest),
            most,
            int(np.quantile(plain, 1 - OFTEN, method="lower")),
        )


class _Animals:
    """Their state, in one direction of time. Arrays have a row an animal."""

    def __init__(self, regions: _Regions, pixels_at: PixelsAt, count: int) -> None:
        self._regions, self._pixels_at = regions, pixels_at
        self._places, self._velocities = np.zeros((2, count, 2))
        self._doubts = np.full(count, np.inf)  # frames since its place was sure
        self._masses, self._frames_seen = np.full(count, regions.usual), np.zeros(count)
        self._spreads = np.tile(np.eye(2) * (regions.length**2 / 24 + PIXEL), (count, 1, 1))
        self._last_alone = np.full((count, 2), -1)  # a position and a region there, until its spread is taken from that

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update({name: each.copy() for name, each in vars(self).items() if isinstance(each, np.ndarray)})
        return twin

    def advance(self, position: int, figures: np.ndarray) -> np.ndarray:
        """Fills in that frame's `figures`. Gives each animal's region, or −1."""
        regions, expected = self._regions, self._places + self._velocities
        first, stop = regions.starts[position : position + 2]
        taken = self._assigned(first + np.flatnonzero(regions.masses[first:stop] > LEAST * regions.usual), expected)
        is_seen = taken >= 0
        sharing = np.bincount(taken[is_seen] - first, minlength=stop - first + 1)[np.where(is_seen, taken - first, -1)]
        alone, figures[is_seen] = sharing == 1, regions.rows[taken[is_seen], :MASS]
        for row in np.unique(taken[sharing > 1]):
            own = np.flatnonzero(taken == row)
            centres, figures[own, BOX] = self._divide(position, row - first, own, expected[own])
            figures[own, CENTROID], figures[own, AREA] = centres, regions.rows[row, AREA] / len(own)
        places = np.where(is_seen[:, None], figures[:, CENTROID], self._places)
        gains = np.where(alone, AGILE, HINDERED)[:, None]
        is_followed = is_seen & (np.hypot(*(places - expected).T) < 2 * regions.length)
        self._velocities = (self._velocities + gains * (places - expected)) * is_followed[:, None]
        is_sure = is_seen & (regions.masses[taken] > self._masses * (WHOLE / 2 + ADDS * (sharing - 1)))
        self._places, self._doubts = places, np.where(is_seen & np.isinf(self._doubts), 1, self._doubts + 1) * ~is_sure
        self._frames_seen += alone
        rates = 1 / np.minimum(self._frames_seen[alone], REMEMBERED)
        self._masses[alone] += rates * (regions.masses[taken[alone]] - self._masses[alone])
        self._last_alone[alone, 0], self._last_alone[alone, 1] = position, taken[alone] - first
        return taken

    def _assigned(self, rows: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Each animal's region among these, or −1."""
        from scipy.optimize import linear_sum_assignment

        regions, count = self._regions, len(expected)
        room = np.minimum(regions.masses[rows] / (ADDS * regions.usual) + 1, count).astype(int)
        rows, before = np.repeat(rows, room), np.arange(room.sum()) - np.repeat(np.cumsum(room) - room, room)
        masses, own = regions.masses[rows], self._masses[:, None]
        shown = np.where(before > 0, masses / regions.usual - ADDS * before, masses / own)
        costs = SCANT * np.log(WHOLE / shown.clip(LEAST, WHOLE)) + np.log(shown.clip(1)).clip(0, BULKY)
        costs += CROWDED * (before > 0)
        # In a shared region, the doubt of any counts: one that is unseen could else push another into the second place.
        doubts = np.minimum(np.where(before > 0, self._doubts.max(), self._doubts[:, None]), UNSEEN)
        costs += (shown < np.where(before > 0, *SCANTEST)) * doubts
        # In a region that is longer than an animal, it may be anywhere but at the very rim.
        slack = np.maximum(boxes.sides(regions.rows[rows, BOX]) - regions.length, 0) / 2
        misses = np.maximum(np.abs(regions.rows[rows, CENTROID] - expected[:, None]) - slack, 0)
        errors = STRAY**2 + WANDER**2 * self._doubts**2 + (SWERVE * np.hypot(*self._velocities.T) / regions.length) ** 2
        costs += np.minimum(2 * np.log1p(np.square(misses / regions.length).sum(axis=2) / errors[:, None]), LEAP)
        chosen = linear_sum_assignment(np.hstack([costs, np.full((count, count), UNSEEN)]))[1]
        return np.append(rows, np.full(count, -1))[chosen]

    def _divide(
        self, position: int, region: int, own: np.ndarray, expected: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        for animal in own[self._last_alone[own, 0] >= 0]:
            if len(pixels := self._pixels_of(*self._last_alone[animal])):
                self._spreads[animal] = spread_of(pixels)
        self._last_alone[own], row = -1, self._regions.rows[self._regions.starts[position] + region]
        if not len(pixels := self._pixels_of(position, region)):
            return row[CENTROID], row[BOX]
        # Those whose place is not known start spread out along the region.
        scattered = pixels[np.linspace(0, len(pixels) - 1, len(own)).astype(int), :2]
        expected = np.where(np.isinf(self._doubts[own, None]), scattered, expected)
        centres, self._spreads[own], found = divided(pixels, expected, self._spreads[own])
        return centres, found

    def _pixels_of(self, position: int, region: int) -> np.ndarray:
        pixels = self._pixels_at(position)
        return pixels[pixels[:, 2] == region]


def link_counted(
    log: DetectionLog, pixels_at: PixelsAt, frames: int, count: int
) -> Generator[None, None, tuple[Linked, int]]:
    """Gives `count` tracks, or as many as the footage supports; and how many animals it seems to show."""
    rows, positions, tracklets = yield from log.chained()
    if not len(rows):
        return Linked.none(), 0
    regions = _Regions.of(rows, positions, tracklets, frames, count)
    count, start = min(count, regions.most), regions.clearest
    figures, taken = np.zeros((frames, count, MASS), np.float32), np.zeros((frames, count), np.int32)
    onward = _Animals(regions, pixels_at, count)
    taken[start] = onward.advance(start, figures[start])
    for animals, span in ((onward, range(start + 1, frames)), (onward.copy(), range(start - 1, -1, -1))):
        for position in span:
            taken[position] = animals.advance(position, figures[position])
            yield
    yield from mend_swaps(taken, figures, rows)
    alone = are_alone(taken)
    found, looks = np.flatnonzero((taken >= 0).any(axis=0)), np.zeros((count, rows[:, LOOK].shape[1]))
    for animal in found:
        _fill_in(figures[:, animal], alone[:, animal])
        looks[animal] = np.median(rows[taken[taken[:, animal] >= 0, animal], LOOK], axis=0)
        yield
    found = found[np.argsort(figures[0, found, CENTROID.start], kind="stable")]
    positions, numbers = np.repeat(np.arange(frames), len(found)), np.tile(np.arange(1, len(found) + 1), frames)
    linked = Linked(positions, numbers, figures[:, found].reshape(-1, MASS), alone[:, found].ravel(), looks[found])
    return linked, max(regions.usual_count, len(found))


def _fill_in(figures: np.ndarray, alone: np.ndarray) -> None:
    """Among others, its body lies from its centroid as before and after. Unseen, it goes in a straight line."""
    times, is_seen = np.arange(len(alone)), figures[:, AREA] > 0
    offsets = (figures[:, BODY] - figures[:, CENTROID])[alone].T
    figures[~alone, BODY] = figures[~alone, CENTROID]
    if alone.any():
        figures[~alone, BODY] += np.transpose([np.interp(times[~alone], times[alone], each) for each in offsets])
    figures[~is_seen] = np.transpose([np.interp(times[~is_seen], times[is_seen], each) for each in figures[is_seen].T])
    figures[~is_seen, AREA] = 0
    steadied = cv2.GaussianBlur(np.ascontiguousarray(figures[:, BODY]), (1, 0), 0, None, STEADIED, cv2.BORDER_REPLICATE)
    figures[is_seen & ~alone, BODY] = steadied[is_seen & ~alone]
