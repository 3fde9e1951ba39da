"""The proximal steps that the solvers share."""

import numpy as np

from engine.solvers.surrogates import Surrogate


def soft_threshold(values: np.ndarray, amount: float | np.ndarray) -> np.ndarray:
    """(19)."""
    return values - np.clip(values, -amount, amount)


def shrink_spectrum(sigma: np.ndarray, surrogate: Surrogate, amount: float) -> np.ndarray:
    """Generalised singular value thresholding: the values that (12) leaves, where `amount` is its λ/μ."""
    return np.maximum(sigma - amount * surrogate.slope(sigma), 0.0)
