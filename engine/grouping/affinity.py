"""Affinities between samples, from the coefficients Z of a low-rank representation."""

import numpy as np

_NEGLIGIBLE = 1e-6  # of the longest row: float32's rounding
_ASKED = 50  # samples; enough for a median
_WEAKEST_STRONG = 0.01  # an affinity; where nobody is alike, a picture scaled to less would show only noise


def affinity_points(left: np.ndarray) -> np.ndarray:
    """Ũ of (71), one row a sample, from Z's factor U·Σ. Any part of W follows from it.

    Unlike the paper's, its rows have unit length, which stops strong samples from drowning weak ones.
    """
    return unit_rows(left / np.sqrt(np.linalg.norm(left, axis=0)))


def affinity_between(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A block of W, from the points of its rows (m, rank) and of its columns (n, rank): their cosines to the fourth."""
    block = rows @ columns.T
    block *= block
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
