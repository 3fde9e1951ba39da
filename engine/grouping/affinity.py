"""Affinities between samples, from the coefficients Z of a low-rank representation."""

import numpy as np
from numpy.typing import ArrayLike

from engine.solvers import ProblemError, as_matrix

_NEGLIGIBLE = 1e-6  # of the largest length or singular value: float32's rounding
_ASKED = 50  # samples; enough for a median
_WEAKEST_STRONG = 0.01  # an affinity; where nobody is alike, a picture scaled to less would show only noise


def affinity_matrix(coefficients: ArrayLike, normalised: bool = True) -> np.ndarray:
    """The affinity W between the samples that a square Z represents.

    With `normalised` false this is (71) as printed. Otherwise the rows of Ũ are scaled to unit length and the power
    is 4, which stops strong samples from drowning weak ones.
    """
    matrix = as_matrix(coefficients, "The coefficients")
    if matrix.shape[0] != matrix.shape[1]:
        raise ProblemError(f"The coefficients must be square, as they are with no dictionary, not {matrix.shape}.")
    vectors, sigma, _ = np.linalg.svd(matrix)
    kept = sigma > _NEGLIGIBLE * sigma[0]
    points = affinity_points(vectors[:, kept] * sigma[kept], normalised)
    return affinity_between(points, points, normalised)


def affinity_points(left: np.ndarray, normalised: bool = True) -> np.ndarray:
    """Ũ of (71), one row a sample, from Z's factor U·Σ. Any part of W follows from it."""
    points = left / np.sqrt(np.linalg.norm(left, axis=0))
    return unit_rows(points) if normalised else points


def affinity_between(rows: np.ndarray, columns: np.ndarray, normalised: bool = True) -> np.ndarray:
    """A block of W, from the points of its rows (m, rank) and of its columns (n, rank)."""
    block = rows @ columns.T
    block *= block
    if normalised:
        block *= block
    return block


def strong_affinity(points: np.ndarray) -> float:
    """A typical sample's affinity with its closest other."""
    strongest = np.sort(affinity_between(points[:: len(points) // _ASKED + 1], points), axis=1)[:, -2:]
    return max(float(np.median(strongest[:, 0])), _WEAKEST_STRONG)


def unit_rows(matrix: np.ndarray) -> np.ndarray:
    """Rows that are zero, to rounding, stay zero."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    return matrix / np.where(lengths > _NEGLIGIBLE * lengths.max(initial=0), lengths, np.inf)
