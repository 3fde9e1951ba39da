"""Undoes the swaps of animals that touched or were unseen together, by how they looked and faced before and after.

Both kinds of evidence have one form: how the two differed before, times how they differ afterwards.
"""

from collections.abc import Generator
from functools import cache
from itertools import combinations

import numpy as np

from engine.video import AREA, BODY, CENTROID, LOOK, MASS, runs_of

VARIES = np.array(
    [0.1, 10, 10, 10]
)  # one animal's mean look from place to place: in the log of its mass, and in levels
BEFORE, AFTER = 200, 50  # frames by itself, of which the look is taken; the later ones may follow another swap
FEWEST = 5  # of those frames
OVERLAP = 0.4  # of their width: two that came so close may have been confused however they faced
STEADIEST = 0.8  # an animal's heading is never trusted to keep more of its direction than this
SURELY = 2  # the log odds by which the evidence must overrule the motion


def are_alone(taken: np.ndarray) -> np.ndarray:
    """`taken` is each animal's row in each frame, or −1."""
    return (taken >= 0) & (np.bincount(taken.ravel() + 1)[taken + 1] == 1)


def mend_swaps(taken: np.ndarray, figures: np.ndarray, rows: np.ndarray) -> Generator[None, None, None]:
    """In place. `figures` are by frame and animal too."""
    alone, meetings = are_alone(taken), []
    looks = np.column_stack([np.log(rows[:, MASS]), rows[:, LOOK].reshape(len(rows), -1, 3).mean(axis=1)]) / VARIES
    # The body lies ahead of the centroid, since the tail is thin. With no tail, this is noise and is not kept up.
    headings = (figures[..., BODY] - figures[..., CENTROID]) * alone[..., None]
    headings /= np.linalg.norm(headings, axis=2, keepdims=True) + 1e-6
    for first, second in combinations(range(taken.shape[1]), 2):
        for start, stop in runs_of(taken[:, first] == taken[:, second]):
            gaps = np.hypot(*(figures[start:stop, first, CENTROID] - figures[start:stop, second, CENTROID]).T)
            overlap = gaps.min() < OVERLAP * np.sqrt(figures[start, first, AREA])
            meetings.append((start + int(gaps.argmin()), overlap, first, second))
        yield

    @cache
    def kept_up(frames: int) -> float:
        """The correlation of an animal's headings so far apart."""
        pairs = np.count_nonzero(alone[frames:] & alone[:-frames])
        return float(np.clip(np.vdot(headings[frames:], headings[:-frames]) / max(pairs, 1), 0, STEADIEST))

    owners = np.arange(taken.shape[1])  # whose each of the tracks as they came has become
    for position, overlap, *tracks in sorted(meetings):
        yield
        pair = owners[tracks]
        before = [position - np.flatnonzero(alone[position::-1, each][: 10 * BEFORE])[:BEFORE] for each in pair]
        after = [position + np.flatnonzero(alone[position:, each][: 10 * AFTER])[:AFTER] for each in pair]
        if min(map(len, before + after)) < FEWEST:
            continue
        sides = [list(zip(side, pair, strict=True)) for side in (before, after)]
        odds = np.dot(*(np.subtract(*(np.median(looks[taken[each]], axis=0) for each in side)) for side in sides))
        if overlap and (frames := max(each[0] for each in after) - min(each[0] for each in before)) < AFTER:
            facing = np.dot(*(np.subtract(*(headings[own[0], each] for own, each in side)) for side in sides))
            odds += facing * 2 * kept_up(frames) / (1 - kept_up(frames) ** 2)
        if odds < -SURELY:
            owners[tracks] = pair[::-1]
            for each in (taken, figures, alone, headings):
                each[position:, pair] = each[position:, pair[::-1]]
