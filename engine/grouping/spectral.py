"""Groups any samples by the affinity of a low-rank representation, with no knowledge of what they show."""

import numpy as np

from engine.grouping.affinity import affinity_between, unit_rows
from engine.grouping.neighbours import Ticks, membership, renumbered, row_blocks
from engine.running import single_threaded_blas

_MOST_ANCHORS = 1500  # samples whose affinities are held at once; their eigenvectors take about a second
_MOST_FOUND = 50  # groups, where their number is not given
_LONELY = 0.05  # a sum of affinities with all others; a sample with less is explained only by itself
_RESTARTS = 10  # of k-means, as is usual


def spectral_groups(points: np.ndarray, count: int | None = None) -> Ticks[np.ndarray]:
    """A label for each row of `points`, the largest group's being 0, or −1 for a row that is like no other.

    This is the spectral clustering of Ng, Jordan and Weiss. Without `count`, the widest gap between eigenvalues gives
    it. Of very many samples some are clustered, and each of the others joins the group that it is closest to.
    """
    labels, present = np.full(len(points), -1), np.flatnonzero(points.any(axis=1))
    anchors = np.sort(np.random.default_rng(0).permutation(present)[:_MOST_ANCHORS])
    affinity = affinity_between(points[anchors], points[anchors])
    has_company = affinity.sum(axis=1) - affinity.diagonal() > _LONELY
    others = np.setdiff1d(present, anchors)
    anchors, affinity = anchors[has_company], affinity[has_company][:, has_company]
    if not len(anchors):
        return labels
    scale = 1 / np.sqrt(affinity.sum(axis=1))
    yield
    values, vectors = np.linalg.eigh(affinity * scale * scale[:, None])
    yield
    gaps = -np.diff(np.append(values[::-1], 0))[:_MOST_FOUND]
    count = min(count or int(np.argmax(gaps)) + 1, len(anchors))
    found = renumbered(_k_means(unit_rows(vectors[:, -count:]), count))
    members = membership(found)
    for rows in row_blocks(len(others), len(anchors)):
        closeness = members @ affinity_between(points[anchors], points[others[rows]])
        closest = np.argmax(closeness / members.sum(axis=1)[:, None], axis=0)
        labels[others[rows]] = np.where(closeness.sum(axis=0) > _LONELY, closest, -1)
        yield
    labels[anchors] = found
    places = np.argsort(np.argsort(-np.bincount(labels[labels >= 0]), kind="stable"))
    return np.where(labels < 0, -1, places[labels])


def _k_means(points: np.ndarray, count: int) -> np.ndarray:
    from sklearn.cluster import KMeans

    # KMeans sets and restores the process's BLAS limit, which would otherwise race with another thread's.
    with single_threaded_blas():
        return KMeans(count, n_init=_RESTARTS, random_state=0).fit(points).labels_
