"""When a solver stops, and how it says why."""

from typing import Literal

import numpy as np

Stopped = Literal["tolerance", "precision", "iteration limit", "noise level", "rank limit", "short cut"]

# Relative residuals. Below them a solver would fit the data's rounding, and its answer would get worse again.
_FINEST = {np.dtype(np.float32): 1e-7, np.dtype(np.float64): 1e-14}


def reachable(tol: float, precision: np.dtype) -> float:
    """The tolerance to aim for, in data of that type."""
    return max(tol, _FINEST[precision])


def why_stopped(converged: bool, residual: float, tol: float) -> Stopped:
    """`converged` says that the `reachable` tolerance was met."""
    return "iteration limit" if not converged else "tolerance" if residual <= tol else "precision"
