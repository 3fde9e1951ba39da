"""Normalised-cut clustering of an affinity matrix."""

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from engine.grouping.affinity import unit_rows
from engine.solvers import ProblemError, as_matrix, require_count

_REFINEMENTS = 30


def normalised_cut(affinity: ArrayLike, clusters: int) -> np.ndarray:
    """A label from 0 to `clusters` − 1 for each sample of a symmetric, nonnegative affinity. Nothing is random."""
    weights = as_matrix(affinity, "The affinity")
    require_count("clusters", clusters)
    if weights.shape[0] != weights.shape[1] or weights.min() < 0:
        raise ProblemError("The affinity must be a square matrix with no negative entry.")
    if clusters > len(weights):
        raise ProblemError(f"{len(weights)} samples cannot make {clusters} clusters.")
    return labels_from_vectors(spectral_vectors(weights, clusters)[1])


def spectral_vectors(weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues of D^-½·W·D^-½, largest first, and their vectors as columns."""
    degrees = weights.sum(axis=1)
    scale = 1 / np.sqrt(np.where(degrees > 0, degrees, np.inf))
    # NumPy's routine lets other threads run meanwhile, which SciPy's partial one does not.
    values, vectors = np.linalg.eigh(weights * scale * scale[:, None])
    return values[::-1][:count], vectors[:, ::-1][:, :count]


def labels_from_vectors(vectors: np.ndarray) -> np.ndarray:
    """Spherical k-means, started from the samples that a pivoted QR finds most unlike each other."""
    count = vectors.shape[1]
    seeds = scipy.linalg.qr(vectors.T, mode="r", pivoting=True)[1][:count]
    points = unit_rows(vectors)
    u, _, vt = np.linalg.svd(points[seeds])
    labels = (points @ (u @ vt).T).argmax(axis=1)
    labels[seeds] = np.arange(count)
    for _ in range(_REFINEMENTS):
        centres = np.zeros((count, count))
        np.add.at(centres, labels, points)
        moved = (points @ unit_rows(centres).T).argmax(axis=1)
        if np.array_equal(moved, labels) or len(np.unique(moved)) < count:
            break
        labels = moved
    return labels
