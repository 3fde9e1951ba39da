"""Finds copies and bursts. Each counts as one sample, so its shots cannot vouch for each other."""

import numpy as np
from scipy import sparse

from engine.grouping.affinity import unit_rows
from engine.grouping.neighbours import Ticks, membership, renumbered, row_blocks

BURST_COSINE = 0.925  # shots seconds apart reach this, and one person's separate photos seldom do
COPY_COSINE = 0.9995  # just below 1, to allow for rounding
_SKETCH = 384  # numbers a row; all pairs are compared, so long rows are shortened to this first


def find_bursts(features: np.ndarray, cosine: float) -> Ticks[np.ndarray]:
    """A label for each row of unit length. Rows with one label lie, on average, within `cosine` of each other."""
    vectors = yield from _sketched(features)
    labels = np.arange(len(vectors))
    # A later pass joins the pieces of a burst whose first shot happened to lie at its edge.
    for _ in range(2):
        groups = membership(labels)
        leaders = yield from _leaders(groups @ vectors / groups.sum(axis=1)[:, None], cosine)
        labels = renumbered(leaders)[labels]
        if labels.max() + 1 == groups.shape[0]:
            break
    return labels


def _leaders(vectors: np.ndarray, cosine: float) -> Ticks[np.ndarray]:
    """Each row not yet taken takes the later rows close to it. Unlike connected components, this cannot chain."""
    leaders = np.arange(len(vectors))
    taken = np.zeros(len(vectors), bool)
    for rows in row_blocks(len(vectors), len(vectors)):
        close = vectors[rows] @ vectors[rows.start :].T >= cosine
        np.fill_diagonal(close, False)
        for row in np.flatnonzero(close.any(axis=1)):
            if not taken[rows.start + row]:
                followers = rows.start + np.flatnonzero(close[row] & ~taken[rows.start :])
                leaders[followers] = rows.start + row
                taken[followers] = taken[rows.start + row] = True
        yield
    return leaders


def _sketched(features: np.ndarray) -> Ticks[np.ndarray]:
    """A count sketch, which keeps cosines near 1 to within about 0.01."""
    count, width = features.shape
    if width <= _SKETCH:
        return features
    random = np.random.default_rng(0)
    signs = random.choice(np.array([-1, 1], np.float32), width)
    fold = sparse.csr_array((signs, (random.permutation(width) % _SKETCH, np.arange(width))))
    sketch = np.empty((count, _SKETCH), np.float32)
    for rows in row_blocks(count, width):
        sketch[rows] = (fold @ features[rows].T).T
        yield
    return unit_rows(sketch)
