"""What a solver reports while it runs. Every solver is a generator that yields one `Step` an iteration."""

import warnings
from dataclasses import dataclass

import numpy as np


class ConvergenceWarning(RuntimeWarning):
    """A solver reached its iteration limit before its tolerance."""


@dataclass(frozen=True)
class Iteration:
    """One row of a convergence history."""

    number: int
    residual: float  # relative; this is what `tol` bounds
    objective: float
    rank: int
    sparsity: float  # share of E's entries that are not zero
    seconds: float  # since the solve began


@dataclass(frozen=True)
class Spectrum:
    """The singular values last shrunk, largest first, and where the surrogate bends."""

    values: np.ndarray
    thresholds: tuple[float, ...]


@dataclass(frozen=True)
class Step:
    """The state after an iteration. The low-rank estimate is `left @ right`; later iterations leave both alone."""

    iteration: Iteration
    spectrum: Spectrum
    left: np.ndarray
    right: np.ndarray


def warn_unless_converged(solver: str, converged: bool, history: tuple[Iteration, ...]) -> None:
    """For the public functions, whose callers may never look at `converged`."""
    if not converged:
        message = f"{solver} did not converge: residual {history[-1].residual:.2g} after {len(history)} iterations."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
