"""Finds the number of people: groups are joined along the affinity graph until no two are one person."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.grouping.affinity import unit_rows
from engine.grouping.likeness import Likeness
from engine.grouping.neighbours import Ticks, entries, membership, neighbour_graph, renumbered

# Two groups that are always photographed together need this much more evidence: enough for a mirror or a collage.
_TOGETHER_SURCHARGE = 0.65
_GROUP_NEIGHBOURS = 5


@dataclass(frozen=True)
class Hints:
    """What is known of the samples besides their features."""

    pins: np.ndarray  # a person that the user chose, or −1; equal pins stay together and different pins apart
    barred: np.ndarray  # true for a sample that belongs to nobody
    together: sparse.csr_array  # 1 where two samples were in one photo
    outlines: np.ndarray | None  # see Samples
    clarity: np.ndarray

    def pins_of_groups(self, labels: np.ndarray) -> np.ndarray:
        pins = np.full(labels.max() + 1, -1)
        pinned = (self.pins >= 0) & (labels >= 0)
        pins[labels[pinned]] = self.pins[pinned]
        return pins


def join_groups(labels: np.ndarray, points: np.ndarray, likeness: Likeness, hints: Hints) -> Ticks[np.ndarray]:
    """Joins groups, starting from `labels`, in which a sample with no group is negative. Barred samples stay so."""
    labels = np.where(labels < 0, len(labels) + np.arange(len(labels)), labels)
    labels = renumbered(np.where(hints.barred, -1, labels))
    if labels.max() < 1:
        return labels
    labels = yield from _join_along(likeness.graph, labels, likeness, hints)
    # All the neighbours of a much-photographed day can lie within that day, so groups get neighbours of their own.
    groups = membership(labels)
    near = yield from neighbour_graph(unit_rows(groups @ points), _GROUP_NEIGHBOURS)
    spokesmen = membership(np.where(_is_first(labels), labels, -1))
    return (yield from _join_along(likeness.graph + spokesmen.T @ near @ spokesmen, labels, likeness, hints))


def _is_first(labels: np.ndarray) -> np.ndarray:
    first = np.zeros(len(labels), bool)
    first[np.unique(labels, return_index=True)[1]] = True
    return first


def _join_along(graph: sparse.csr_array, labels: np.ndarray, likeness: Likeness, hints: Hints) -> Ticks[np.ndarray]:
    """Each round joins the pairs that are each other's closest, by the affinity that a normalised cut would sever."""
    while True:
        groups = membership(labels)
        links = sparse.triu(groups @ graph @ groups.T, 1).tocoo()
        first, second = links.row, links.col
        sizes, pins = groups.sum(axis=1), hints.pins_of_groups(labels)
        shared = entries(groups @ hints.together @ groups.T, first, second) / np.minimum(sizes[first], sizes[second])
        needed = 1 + _TOGETHER_SURCHARGE * np.minimum(3 * shared, 1)
        allowed = (likeness.evidence(labels, first, second) >= needed) & ((pins[first] < 0) | (pins[second] < 0))
        if not allowed.any():
            return labels
        first, second = first[allowed], second[allowed]
        order = np.argsort(-links.data[allowed] / (sizes[first] * sizes[second]), kind="stable")
        first, second, places = first[order], second[order], np.arange(len(order))
        best = np.full(len(sizes), len(order))
        np.minimum.at(best, first, places)
        np.minimum.at(best, second, places)
        mutual = (best[first] == places) & (best[second] == places)
        becomes = np.arange(len(sizes))
        becomes[second[mutual]] = first[mutual]
        labels = np.where(labels < 0, -1, renumbered(becomes)[labels])
        yield
