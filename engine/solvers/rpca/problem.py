"""The caller's matrix, checked and laid out for the kernels."""

import numpy as np
from numpy.typing import ArrayLike

from engine.running import single_threaded_blas
from engine.solvers.checks import as_matrix
from engine.solvers.stopping import reachable

_FLOAT32_TOLERANCE = 5e-6  # a relative residual; rounding in float32 would hide a smaller one
_FLOAT32_NORMS = (1e-6, 1e15)  # leaves room in float32 for the squares of small gaps, and for μ to grow
_SMALL_WORK = 3e7  # rows × columns², the cost of a full SVD; up to this it is cheap enough for every iteration
_ROWS_AT_ONCE = 4096  # so that a float64 copy of them stays small


class Problem:
    """`data` is tall and C-ordered: a wide matrix is solved as its transpose, which (14) does not tell apart."""

    def __init__(self, D: ArrayLike, observed: ArrayLike | None, tol: float) -> None:
        known = None if observed is None else np.asarray(observed, bool)
        data = as_matrix(D, observed=known)
        self.tol = reachable(tol, data.dtype)
        self.transposed = data.shape[0] < data.shape[1]
        self.known = None if known is None else self._laid_out(known)
        self.data = self._laid_out(data)
        norm = self._norm()
        if tol < _FLOAT32_TOLERANCE or not _FLOAT32_NORMS[0] < norm < _FLOAT32_NORMS[1]:
            self.data = self.data.astype(np.float64, copy=False)
            norm = self._norm()
        self.norm = norm or 1.0

    @property
    def allowed_gap(self) -> float:
        return self.tol * self.norm

    @property
    def is_small(self) -> bool:
        """So cheap that every singular value can be tracked, and μ can grow slowly."""
        return self.data.size * self.data.shape[1] <= _SMALL_WORK

    def oriented(self, left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """L's factors as the caller sees them."""
        return (right.T, left.T) if self.transposed else (left, right)

    def singular_values(self) -> np.ndarray:
        gram = np.zeros((self.data.shape[1],) * 2)
        for rows in self._blocks():
            precise = rows.astype(np.float64)
            gram += precise.T @ precise
        return np.sqrt(np.maximum(np.linalg.eigvalsh(gram)[::-1], 0))

    def _laid_out(self, matrix: np.ndarray) -> np.ndarray:
        # A read-only array would make numba compile every kernel a second time.
        return np.require(matrix.T if self.transposed else matrix, requirements=("C", "A", "W", "E"))

    def _norm(self) -> float:
        with np.errstate(over="ignore"), single_threaded_blas():
            return float(np.sqrt(sum(float(np.vdot(rows, rows)) for rows in self._blocks())))

    def _blocks(self) -> list[np.ndarray]:
        return [self.data[start : start + _ROWS_AT_ONCE] for start in range(0, len(self.data), _ROWS_AT_ONCE)]
