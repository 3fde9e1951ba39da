"""Shortens long feature vectors before the solve, whose cost grows with the square of their length.

scikit-learn's `TruncatedSVD` cannot pause, and its `IncrementalPCA` centres the rows, which would move every subspace
off the origin.
"""

import numpy as np

from engine.grouping.neighbours import Ticks, row_blocks

_COMPONENTS = (200, 500)  # the fewest and the most; each person needs a few, and the solve pays for their square
_MOST_ENTRIES = 6_000_000  # the solver holds about twenty matrices of this size
_SAMPLE = 1400  # rows; their eigenproblem cannot pause, and its cost grows with their cube
_NEGLIGIBLE = 1e-6  # of the largest eigenvalue: float32's rounding


def principal_components(features: np.ndarray) -> Ticks[np.ndarray]:
    """Each row's coordinates along the strongest directions of all rows, uncentred."""
    count, width = features.shape
    most = int(np.clip(_MOST_ENTRIES // count, *_COMPONENTS))
    if width <= most:
        return features
    sample = features if count <= _SAMPLE else features[np.linspace(0, count - 1, _SAMPLE).astype(int)]
    gram = sample @ sample.T
    yield
    vectors, sigma = _strongest(gram, most)
    yield
    if count <= _SAMPLE:
        return vectors * sigma
    # One round of subspace iteration lets the rows outside the sample have their say.
    start = sample.T @ (vectors / sigma)
    basis = np.zeros_like(start)
    for rows in row_blocks(count, width):
        basis += features[rows].T @ (features[rows] @ start)
        yield
    basis /= np.linalg.norm(basis, axis=0)
    vectors, sigma = _strongest(basis.T @ basis, most)
    basis = basis @ (vectors / sigma)
    reduced = np.empty((count, basis.shape[1]), np.float32)
    for rows in row_blocks(count, width):
        reduced[rows] = features[rows] @ basis
        yield
    return reduced


def _strongest(gram: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    squares, vectors = np.linalg.eigh(gram)
    kept = np.flatnonzero(squares > _NEGLIGIBLE * squares[-1])[::-1][:most]
    return vectors[:, kept], np.sqrt(squares[kept])
