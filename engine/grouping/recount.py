"""Turns the people found into the number that the user asked for."""

import numpy as np

from engine.grouping.affinity import unit_rows
from engine.grouping.likeness import OUTLIER_THRESHOLD, Likeness
from engine.grouping.neighbours import Ticks, membership, paired_products, renumbered
from engine.grouping.outliers import nearest_people
from engine.grouping.side_information import SideInformation
from engine.grouping.splitting import split_until

_PARTNERS = 5  # people with the closest centres, with whom a merge is considered; all pairs would be too many
_CENTRE_WEIGHT = 0.05  # evidence a unit of cosine; only breaks the tie between groups that the graph does not link
_LEAST_DOUBT = 0.01  # evidence; above zero, so that of sure merges the smallest comes first
_ROUND_DIVISOR = 8  # a round makes one in this many of the merges left, since each changes the others' evidence


def recount(
    count: int, nearest: np.ndarray, scores: np.ndarray, points: np.ndarray, likeness: Likeness, known: SideInformation
) -> Ticks[tuple[np.ndarray, np.ndarray]]:
    """New labels and scores. Outliers become people of their own only when nobody is left to split."""
    labels = renumbered(
        np.where(((scores <= OUTLIER_THRESHOLD) | (known.must_link >= 0)) & ~known.excluded, nearest, -1)
    )
    fixed = known.must_link_of_groups(labels) >= 0
    if len(fixed) >= count:
        becomes = yield from _merge_until(count, labels, points, likeness, fixed)
        # Scores stay those of the people found: being merged with someone else makes nobody an outlier.
        nearest, _ = yield from nearest_people(labels, points, likeness, known)
        return becomes[np.where(labels < 0, nearest, labels)], scores
    labels = yield from split_until(count, labels, points, likeness, fixed)
    spare = np.flatnonzero((labels < 0) & ~known.excluded)
    promoted = spare[np.argsort(-scores[spare])[: count - labels.max() - 1]]
    labels[promoted] = labels.max() + 1 + np.arange(len(promoted))
    scores[promoted] = 0
    nearest, _ = yield from nearest_people(labels, points, likeness, known)
    return np.where(labels < 0, nearest, labels), scores


def _merge_until(
    count: int, labels: np.ndarray, points: np.ndarray, likeness: Likeness, fixed: np.ndarray
) -> Ticks[np.ndarray]:
    """Each person's new label, after the merges that misplace the fewest samples. Two `fixed` people never merge."""
    becomes, fixed = np.arange(len(fixed)), fixed.copy()
    while len(fixed) > max(count, int(fixed.sum())):
        merged = np.where(labels < 0, -1, becomes[labels])
        groups = membership(merged)
        sizes, centres = groups.sum(axis=1), unit_rows(groups @ points)
        first, second = _close_pairs(centres, fixed)
        evidence = likeness.evidence(merged, first, second) + _CENTRE_WEIGHT * paired_products(centres, first, second)
        harm = np.minimum(sizes[first], sizes[second]) * np.maximum(1 + _CENTRE_WEIGHT - evidence, _LEAST_DOUBT) ** 2
        target, busy = np.arange(len(fixed)), set[int]()
        for pair in np.argsort(harm)[: max(1, (len(fixed) - count) // _ROUND_DIVISOR)]:
            if busy.isdisjoint(ends := (first[pair], second[pair])):
                busy.update(ends)
                target[first[pair]] = second[pair]
        target = renumbered(target)
        becomes, fixed = target[becomes], np.bincount(target, fixed) > 0
        yield
    return becomes


def _close_pairs(centres: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each person who is free to merge, with the few closest others."""
    free = np.flatnonzero(~fixed)
    closeness = centres[free] @ centres.T
    closeness[np.arange(len(free)), free] = -np.inf
    length = min(_PARTNERS, len(centres) - 1)
    return np.repeat(free, length), np.argpartition(closeness, -length, axis=1)[:, -length:].ravel()
