"""One iteration of Algorithms 2 and 4, in the coordinates of the dictionary's SVD.

With A = U·S·Vᵀ, the iterates Z, L and Y₂ never leave the span of V, so they are held as rank(A) × n matrices and
(23) is a diagonal scaling. Under the L2,1 norm D, E and Y₁ shrink in the same way.
"""

import numpy as np

from engine.solvers.shrinkage import shrink_spectrum, soft_threshold
from engine.solvers.surrogates import Surrogate

_GRAM_MARGIN = 4  # times the smallest value that a Gram matrix resolves; a threshold above it hides the blindness
_NEGLIGIBLE_SQUARE = 1e-13  # of the largest eigenvalue: about the square of float32's rounding


class Iterates:
    """The unknowns of (33). `dictionary` is None for A = D."""

    def __init__(self, data: np.ndarray, dictionary: np.ndarray | None, by_column: bool) -> None:
        atoms = data if dictionary is None else dictionary
        u, s, vt = _thin_svd(atoms)
        rank = max(1, int(np.count_nonzero(s > s[0] * np.finfo(s.dtype).eps * np.sqrt(max(atoms.shape)))))
        self._u, self._s, self.basis = u[:, :rank], s[:rank, None], vt[:rank].T
        self._by_column = by_column
        self._unreached: np.ndarray | None = None
        if not by_column:
            self.data = data
        elif dictionary is None:
            self.data = self._s * vt[:rank]
        else:
            # What the dictionary cannot reach of a column is only ever scaled, so its length stands for it.
            inside = self._u.T @ data
            outside = data - self._u @ inside
            lengths = np.linalg.norm(outside, axis=0)
            self._unreached = outside / np.where(lengths > 0, lengths, 1)
            self.data = np.vstack([inside, lengths])
        self.Z, self.L, self.Y2, self._ahead2 = (np.zeros((rank, data.shape[1]), data.dtype) for _ in range(4))
        self.E, self.Y1, self._ahead1 = (np.zeros_like(self.data) for _ in range(3))
        self._left, self.right = self.L[:, :0], self.L[:0]
        self.sigma = self.kept = np.zeros(0)

    @property
    def left(self) -> np.ndarray:
        """L = `left @ right`, in the caller's coordinates."""
        return self.basis @ self._left

    def ridge_spectrum(self) -> np.ndarray:
        """The singular values of the first Z."""
        return np.linalg.svd(self._correlate(self.data) / (1 + self._s**2), compute_uv=False)

    def advance(self, surrogate: Surrogate, lam: float, mu: float, beta: float) -> None:
        pull1, pull2 = self._ahead1 / mu, self._ahead2 / mu
        self._shrink_rank(self.Z + pull2, surrogate, 1 / mu)  # (22)
        self.Z = (self._correlate(self.data - self.E + pull1) + self.L - pull2) / (1 + self._s**2)  # (23)
        gap = self.data - self._combine(self.Z)
        self.E = self._shrink_errors(gap + pull1, lam / mu)  # (24)
        y1 = self._ahead1 + mu * (gap - self.E)  # (31)
        y2 = self._ahead2 + mu * (self.Z - self.L)  # (32)
        self._ahead1 = y1 + beta * (y1 - self.Y1) if beta else y1
        self._ahead2 = y2 + beta * (y2 - self.Y2) if beta else y2
        self.Y1, self.Y2 = y1, y2

    def residual(self) -> float:
        """The larger of ‖D − AL − E‖/‖D‖ and ‖Z − L‖/max(‖Z‖, 1)."""
        fit = np.linalg.norm(self.data - self._combine(self.L) - self.E) / (np.linalg.norm(self.data) or 1.0)
        return float(max(fit, np.linalg.norm(self.Z - self.L) / max(float(np.linalg.norm(self.Z)), 1.0)))

    def error_norm(self) -> float:
        return float(np.linalg.norm(self.E, axis=0).sum() if self._by_column else np.abs(self.E).sum())

    def error_share(self) -> float:
        return float(np.mean(self.E.any(axis=0) if self._by_column else self.E != 0))

    def as_samples(self, matrix: np.ndarray) -> np.ndarray:
        """E or Y₁ in the caller's coordinates."""
        if not self._by_column:
            return matrix
        inside = self._u @ matrix[: len(self._s)]
        return inside if self._unreached is None else inside + self._unreached * matrix[-1]

    def _combine(self, coefficients: np.ndarray) -> np.ndarray:
        """A·Z."""
        scaled = self._s * coefficients
        if not self._by_column:
            return self._u @ scaled
        return scaled if self._unreached is None else np.pad(scaled, ((0, 1), (0, 0)))

    def _correlate(self, samples: np.ndarray) -> np.ndarray:
        """Aᵀ·X."""
        return self._s * (samples[: len(self._s)] if self._by_column else self._u.T @ samples)

    def _shrink_errors(self, errors: np.ndarray, amount: float) -> np.ndarray:
        if not self._by_column:
            return soft_threshold(errors, amount)
        lengths = np.linalg.norm(errors, axis=0)
        return errors * (np.maximum(lengths - amount, 0) / np.where(lengths > 0, lengths, 1))

    def _shrink_rank(self, target: np.ndarray, surrogate: Surrogate, amount: float) -> None:
        # The Gram matrix is several times quicker than an SVD, but blind below √ε of the largest singular value.
        blind_below = np.sqrt(np.finfo(target.dtype).eps) * self.sigma.max(initial=1.0)
        if len(target) <= target.shape[1] and amount > _GRAM_MARGIN * blind_below:
            squares, vectors = np.linalg.eigh(target @ target.T)
            vectors, sigma = vectors[:, ::-1], np.sqrt(np.maximum(squares[::-1], 0))
            sigma[sigma < blind_below] = 0
        else:
            vectors, sigma, _ = np.linalg.svd(target, full_matrices=False)
        self.sigma = sigma.astype(float)
        self.kept = shrink_spectrum(self.sigma, surrogate, amount)
        alive = self.kept > 0
        vectors = np.ascontiguousarray(vectors[:, alive])
        self._left = vectors * self.kept[alive].astype(target.dtype)
        self.right = (vectors / sigma[alive]).T @ target
        self.L = self._left @ self.right


def _thin_svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A float64 Gram matrix resolves all that float32 data holds, and is ten times as quick on a long matrix."""
    if matrix.dtype != np.float32 or not matrix.any():
        return np.linalg.svd(matrix, full_matrices=False)
    if len(matrix) > matrix.shape[1]:
        v, s, ut = _thin_svd(matrix.T)
        return ut.T, s, v.T
    wide = matrix.astype(float)
    squares, u = np.linalg.eigh(wide @ wide.T)
    kept = np.flatnonzero(squares > _NEGLIGIBLE_SQUARE * squares[-1])[::-1]
    u, s = u[:, kept], np.sqrt(squares[kept])
    return u.astype(np.float32), s.astype(np.float32), ((u / s).T @ wide).astype(np.float32)
