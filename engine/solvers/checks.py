"""Checks on what callers hand to the solvers."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike


class ProblemError(ValueError):
    """The data or a parameter does not describe a problem that can be solved."""


def as_matrix(values: ArrayLike, name: str = "D", observed: np.ndarray | None = None) -> np.ndarray:
    """`values` as a finite float matrix, with zeros where `observed` is false. float32 stays float32."""
    try:
        matrix = np.asarray(values)
    except ValueError as error:
        raise ProblemError(f"{name} is not a matrix: {error}") from None
    if matrix.dtype.kind not in "buif":
        raise ProblemError(f"{name} must hold real numbers, not {matrix.dtype}.")
    if matrix.ndim != 2:
        raise ProblemError(f"{name} must be a matrix with samples as columns; it has {matrix.ndim} dimensions.")
    if matrix.size == 0:
        raise ProblemError(f"{name} is empty: its shape is {matrix.shape}.")
    if matrix.dtype != np.float32:
        matrix = matrix.astype(np.float64, copy=False)
    if observed is not None:
        if observed.shape != matrix.shape:
            raise ProblemError(f"The mask of observed entries is {observed.shape}, but {name} is {matrix.shape}.")
        if not observed.any():
            raise ProblemError(f"No entry of {name} is observed.")
        matrix = np.where(observed, matrix, 0)
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise ProblemError(f"{name} holds NaN or infinity, first at row {row}, column {column}.")
    return matrix


def require_above(name: str, value: float | None, bound: float = 0.0) -> None:
    """Passes None, which means that the value comes from the data."""
    if value is not None and not (isinstance(value, Real) and math.isfinite(value) and value > bound):
        raise ProblemError(f"{name} must be a number above {bound:g}, not {value!r}.")


def check_parameters(
    tol: float | None, lam: float | None, mu: float | None, kappa: float | None, max_iter: int
) -> None:
    """Those that every solver takes."""
    for name, value, bound in (("tol", tol, 0), ("lam", lam, 0), ("mu", mu, 0), ("kappa", kappa, 1)):
        require_above(name, value, bound)
    require_count("max_iter", max_iter)


def require_count(name: str, value: int) -> None:
    if not isinstance(value, int | np.integer) or value < 1:
        raise ProblemError(f"{name} must be a whole number of at least 1, not {value!r}.")
