"""Mends the few rows and columns of noise-free data on which the L1 norm fails.

A row with very many errors can have a wrong fit of lower ‖E‖₁, which makes its E dense. Or it can gain a component
of its own, which takes its errors into L. The other rows still pin the subspace down exactly. Such a row is fitted
again for the fewest errors, which is the aim of (1), and the new fit is kept only if most entries then match.
"""

import numpy as np

_ROUNDS = 150  # of reweighting; the loss must narrow slowly, or the fit sticks in a local minimum
_MOST_ROWS = 0.1  # of all rows; with more, the data is noisy or the subspace itself is wrong
_PATIENCE = 4  # failures beyond the successes; on real data nearly every attempt fails
_OWN_COMPONENT = 0.98  # a row's leverage; at 1, a component serves that row alone
_DENSE = 0.5  # of the entries; errors in more than half are no longer the exception
_ENTRIES_A_DIRECTION = 4  # in a row, at least; with fewer, half of them could match by accident
_LEANS = (1.0, 0.2, 5.0)  # weights of positive errors; one-signed errors pull the fit, so each side is tried
_LAST_WIDTH_DIVISOR = 10  # the loss ends this many times narrower than a negligible error, so that it counts errors


def refit_suspects(
    left: np.ndarray, right: np.ndarray, sparse: np.ndarray, negligible: float
) -> tuple[np.ndarray, np.ndarray]:
    """New factors of L. `sparse` changes in place, so that L + E stays as it was."""
    if not len(right) or np.mean(np.abs(sparse) > negligible) > _DENSE:
        return left, right
    for errors in (sparse, sparse.T):
        basis, turn = np.linalg.qr(_refit_rows(left, right, errors, negligible))
        left, right = (turn @ right).T, basis.T
    return left, right


def _refit_rows(left: np.ndarray, right: np.ndarray, sparse: np.ndarray, negligible: float) -> np.ndarray:
    """Gives a new `left`. The rows of `right` are orthonormal."""
    faint = negligible * np.sqrt(sparse.size)
    directions, sizes, _ = np.linalg.svd(left, full_matrices=False)
    leverage = np.sum(directions[:, sizes > faint] ** 2, axis=1)
    suspect = (leverage > _OWN_COMPONENT) | (np.mean(np.abs(sparse) > negligible, axis=1) > _DENSE)
    if not 0 < suspect.sum() <= _MOST_ROWS * len(sparse):
        return left
    _, sizes, axes = np.linalg.svd(left[~suspect], full_matrices=False)
    axes, left = axes[sizes > faint], left.copy()
    basis = (axes @ right).astype(float)
    patience = _PATIENCE if 0 < _ENTRIES_A_DIRECTION * len(basis) <= right.shape[1] else 0
    for row in np.flatnonzero(suspect):
        if not patience:
            break
        values = (left[row] @ right + sparse[row]).astype(float)
        fits = (_fewest_errors(values, basis, lean, negligible) for lean in _LEANS)
        fit = next((each for each in fits if np.mean(np.abs(values - each @ basis) > negligible) <= _DENSE), None)
        patience += -1 if fit is None else 1
        if fit is not None:
            left[row], sparse[row] = fit @ axes, values - fit @ basis
    return left


def _fewest_errors(values: np.ndarray, basis: np.ndarray, lean: float, negligible: float) -> np.ndarray:
    """Reweighted least squares, with a loss that narrows towards a count of the errors."""
    errors = np.zeros_like(values)
    for width in np.geomspace(np.abs(values).max() + negligible, negligible / _LAST_WIDTH_DIVISOR, _ROUNDS):
        root = np.sqrt(np.where(errors > 0, lean, 1.0) / (errors**2 + width**2))
        fit = np.linalg.lstsq((basis * root).T, values * root, rcond=None)[0]
        errors = values - fit @ basis
    return fit
