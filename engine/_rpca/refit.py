"""Mends the few rows of noise-free data on which the L1 norm fails.

A row with very many errors of one sign has a wrong fit of lower ‖E‖₁, though the other rows pin the subspace down
exactly. Its E is then dense while theirs is sparse. Such a row is fitted again for the fewest errors, which is the
aim of (1), and the new fit is kept only if most of its entries then match exactly.
"""

import numpy as np

_ROUNDS = 150
_MOST_ROWS = 0.1  # of all rows; with more, the data is noisy or the subspace itself is wrong


def refit_dense_rows(left: np.ndarray, right: np.ndarray, sparse: np.ndarray, negligible: float) -> None:
    """Changes `left` and `sparse` in place, keeping left·right + sparse."""
    dense = np.flatnonzero(np.mean(np.abs(sparse) > negligible, axis=1) > 0.5)
    if not 0 < len(dense) <= _MOST_ROWS * len(sparse) or not 0 < 4 * len(right) <= right.shape[1]:
        return
    basis = right.astype(float)
    for row in dense:
        errors = sparse[row].astype(float)
        # One-signed errors pull the fit their way, so searches that favour each side are tried too.
        for lean in (1.0, 0.2, 5.0):
            shift = _fewest_errors(errors, basis, lean, negligible)
            remaining = errors - shift @ basis
            if np.mean(np.abs(remaining) > negligible) <= 0.5:
                left[row] += shift
                sparse[row] = remaining
                break


def _fewest_errors(errors: np.ndarray, basis: np.ndarray, lean: float, negligible: float) -> np.ndarray:
    """Reweighted least squares, with a loss that narrows towards a count of the errors."""
    remaining = errors
    for width in np.geomspace(np.abs(errors).max(), negligible / 10, _ROUNDS):
        root = np.sqrt(np.where(remaining > 0, lean, 1.0) / (remaining**2 + width**2))
        shift = np.linalg.lstsq((basis * root).T, errors * root, rcond=None)[0]
        remaining = errors - shift @ basis
    return shift
