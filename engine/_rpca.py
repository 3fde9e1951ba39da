"""Robust PCA: Algorithms 1 and 3."""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine._checks import as_matrix
from engine._momentum import DEFAULT_RULE, momentum_weights
from engine._shrinkage import shrink_spectrum, soft_threshold
from engine._steps import Iteration, Spectrum, Step
from engine._surrogates import Surrogate, as_surrogate


@dataclass(frozen=True)
class RobustPCAResult:
    """D ≈ `low_rank` + `sparse`, and `low_rank` = `left @ right`, where `right` has orthonormal rows."""

    left: np.ndarray
    right: np.ndarray
    sparse: np.ndarray
    history: tuple[Iteration, ...]
    converged: bool
    spectrum: Spectrum

    @property
    def low_rank(self) -> np.ndarray:
        return self.left @ self.right


def robust_pca_steps(
    D: ArrayLike,
    surrogate: str | Surrogate = "piecewise",
    momentum: bool = True,
    tol: float = 1e-4,
    *,
    lam: float | None = None,
    mu: float | None = None,
    kappa: float | None = None,
    max_iter: int = 500,
    momentum_rule: str = DEFAULT_RULE,
    observed: ArrayLike | None = None,
    max_rank: int | None = None,
) -> Generator[Step, None, RobustPCAResult]:
    known = None if observed is None else np.asarray(observed, bool)
    data = as_matrix(D, observed=known)
    began, chosen, history = time.perf_counter(), as_surrogate(surrogate), []
    spectrum = np.sqrt(np.abs(np.linalg.eigvalsh(data.T.astype(float) @ data)))[::-1]
    rule = chosen.calibrated(0.25 * spectrum[0], spectrum)
    lam = lam or chosen.strength / math.sqrt(max(data.shape))
    mu = mu or 1.25 * chosen.strength / float(spectrum[0])
    sparse, dual, ahead = (np.zeros_like(data) for _ in range(3))
    for number, beta in zip(range(1, max_iter + 1), momentum_weights(momentum, momentum_rule), strict=False):
        target = data - sparse + ahead / mu
        squares, vectors = np.linalg.eigh((target.T @ target).astype(float))
        sigma = np.sqrt(np.abs(squares[::-1]))
        kept = shrink_spectrum(sigma, rule, 1 / mu)
        rank = min(int(np.count_nonzero(kept)), max_rank or len(kept))
        right = vectors[:, ::-1][:, :rank].T.astype(data.dtype)
        left = target @ right.T * (kept[:rank] / sigma[:rank]).astype(data.dtype)
        gap = data - left @ right
        sparse = soft_threshold(gap + ahead / mu, lam / mu if known is None else known * data.dtype.type(lam / mu))
        gap -= sparse
        previous, dual = dual, ahead + mu * gap
        ahead = dual + beta * (dual - previous)
        mu *= kappa or 1.5
        residual = float(np.linalg.norm(gap) / np.linalg.norm(data))
        objective = float(rule.penalty(kept).sum() + lam * np.abs(sparse).sum())
        share = np.count_nonzero(sparse) / sparse.size
        history.append(Iteration(number, residual, objective, rank, share, time.perf_counter() - began))
        yield Step(history[-1], Spectrum(sigma, rule.bends), left, right)
        if residual <= tol:
            break
    return RobustPCAResult(left, right, sparse, tuple(history), residual <= tol, Spectrum(sigma, rule.bends))
