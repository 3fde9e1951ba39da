"""Finds the number of people: groups are joined along the affinity graph until no two are one person.

This is agglomerative clustering with average linkage. scikit-learn's cannot pause, honour must-links, or stop on a test
other than its own distance.
"""

import numpy as np
from scipy import sparse

from engine.grouping.affinity import unit_rows
from engine.grouping.likeness import Likeness
from engine.grouping.neighbours import Ticks, entries, membership, neighbour_graph, renumbered
from engine.grouping.side_information import SideInformation

# Two groups that are always photographed together need this much more evidence: enough for a mirror or a collage.
_TOGETHER_SURCHARGE = 0.65
_ALWAYS_TOGETHER = 3  # together in one of this many photos counts as always, since nobody is in them all
_GROUP_NEIGHBOURS = 5  # links a group; a person falls into only a few pieces


def join_groups(
    labels: np.ndarray, points: np.ndarray, likeness: Likeness, known: SideInformation
) -> Ticks[np.ndarray]:
    """Joins groups, starting from `labels`, in which a sample with no group is negative. Excluded samples stay so."""
    labels = np.where(labels < 0, len(labels) + np.arange(len(labels)), labels)
    labels = renumbered(np.where(known.excluded, -1, labels))
    if labels.max() < 1:
        return labels
    labels = yield from _join_along(likeness.graph, labels, likeness, known)
    # All the neighbours of a much-photographed day can lie within that day, so groups get neighbours of their own.
    groups = membership(labels)
    near = yield from neighbour_graph(unit_rows(groups @ points), _GROUP_NEIGHBOURS)
    representatives = membership(np.where(_is_first(labels), labels, -1))
    return (
        yield from _join_along(likeness.graph + representatives.T @ near @ representatives, labels, likeness, known)
    )


def _is_first(labels: np.ndarray) -> np.ndarray:
    first = np.zeros(len(labels), bool)
    first[np.unique(labels, return_index=True)[1]] = True
    return first


def _join_along(
    graph: sparse.csr_array, labels: np.ndarray, likeness: Likeness, known: SideInformation
) -> Ticks[np.ndarray]:
    """Each round joins the pairs that are each other's closest, by the affinity that a normalised cut would sever."""
    while True:
        groups = membership(labels)
        links = sparse.triu(groups @ graph @ groups.T, 1).tocoo()
        first, second = links.row, links.col
        sizes, must_link = groups.sum(axis=1), known.must_link_of_groups(labels)
        shared = entries(groups @ known.together @ groups.T, first, second) / np.minimum(sizes[first], sizes[second])
        needed = 1 + _TOGETHER_SURCHARGE * np.minimum(_ALWAYS_TOGETHER * shared, 1)
        allowed = (likeness.evidence(labels, first, second) >= needed) & (
            (must_link[first] < 0) | (must_link[second] < 0)
        )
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
