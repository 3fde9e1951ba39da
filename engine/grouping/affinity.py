"""Affinities between samples, from the coefficients Z of a low-rank representation."""

import numpy as np
from numpy.typing import ArrayLike

from engine.solvers import ProblemError, as_matrix


def affinity_matrix(coefficients: ArrayLike, normalised: bool = True) -> np.ndarray:
    """The affinity W between the samples that a square Z represents.

    With `normalised` false this is (71) as printed. Otherwise the rows of Ũ are scaled to unit length and the power
    is 4, which stops strong samples from drowning weak ones.
    """
    matrix = as_matrix(coefficients, "The coefficients")
    if matrix.shape[0] != matrix.shape[1]:
        raise ProblemError(f"The coefficients must be square, as they are with no dictionary, not {matrix.shape}.")
    vectors, sigma, _ = np.linalg.svd(matrix)
    kept = sigma > 1e-6 * sigma[0]
    points = affinity_points(vectors[:, kept] * sigma[kept], normalised)
    return affinity_between(points, points, normalised)


def affinity_points(left: np.ndarray, normalised: bool = True) -> np.ndarray:
    """Ũ of (71), one row a sample, from Z's factor U·Σ. Any part of W follows from it."""
    points = left / np.sqrt(np.linalg.norm(left, axis=0))
    return unit_rows(points) if normalised else points


def affinity_between(rows: np.ndarray, columns: np.ndarray, normalised: bool = True) -> np.ndarray:
    block = rows @ columns.T
    block *= block
    if normalised:
        block *= block
    return block


def unit_rows(matrix: np.ndarray) -> np.ndarray:
    """Rows that are zero, to rounding, stay zero."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    return matrix / np.where(lengths > 1e-6 * lengths.max(initial=0), lengths, np.inf)
