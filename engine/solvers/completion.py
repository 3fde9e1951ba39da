"""Matrix completion (69), by the proximal steps (11) and (12) under a falling weight λ."""

import time
from collections.abc import Generator
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.running import finish, single_threaded_blas
from engine.solvers.checks import ProblemError, as_matrix, check_parameters, require_count
from engine.solvers.momentum import DEFAULT_RULE, momentum_weights
from engine.solvers.shrinkage import shrink_spectrum
from engine.solvers.steps import Iteration, Spectrum, Step, warn_unless_converged
from engine.solvers.stopping import Stopped, reachable, why_stopped
from engine.solvers.surrogates import Surrogate, as_surrogate

_KAPPA = 1.25  # λ's fall at a time; in small steps, each estimate is a good start for the next
_STRUCTURE = 0.2  # a singular value above this share of the largest is surely structure
_SETTLED = 0.5  # cut-offs; λ falls only once a step moves X by less, or the gaps' errors would pass for data
_SETTLED_AFTER_GROWTH = 0.1  # cut-offs; a new component may be false, and needs time to die out
_PATIENCE = 60  # iterations at one λ; data that is not low-rank never settles
_WORTH_THREADS = 1_000_000  # entries; below this, BLAS threads cost more than they save
_SPARE = 8  # directions followed beyond the rank, so that it can grow
_SPARE_DIVISOR = 4  # or one for this many of the rank, since a large rank grows in larger steps
_POWER_STEPS = 4  # from random directions to σ₁, which only sets scales and may be rough
_FIRST_CUTOFF = 0.8  # of σ₁; the first λ lets only the very top of the spectrum through
_PROBES = np.geomspace(1e-3, 1, 64)  # of that cut-off; a surrogate's slope is known only by trying values
_ALL_BUT_FREE = 0.05  # of the surrogate's strength; no sensible λ removes a value with less slope
_REFIT_STEPS = 100  # of conjugate gradients; a bound for ill-posed problems
_REFIT_SOLVED = 1e-14  # a squared gradient, relative to the misfit's; the step is then as exact as it need be
_REFIT_FLAT = 1e-4  # of the squared gradient; along less curvature, the observed entries hardly fix the matrix


@dataclass(frozen=True)
class CompletionResult:
    """The completed matrix is `low_rank` = `left @ right`."""

    left: np.ndarray
    right: np.ndarray
    history: tuple[Iteration, ...]
    converged: bool
    spectrum: Spectrum
    stopped: Stopped

    @property
    def low_rank(self) -> np.ndarray:
        return self.left @ self.right


def complete_matrix(
    D: ArrayLike,
    observed: ArrayLike,
    surrogate: str | Surrogate = "piecewise",
    momentum: bool = True,
    tol: float = 1e-4,
    *,
    lam: float | None = None,
    mu: float | None = None,
    kappa: float | None = None,
    max_iter: int = 2000,
    momentum_rule: str = DEFAULT_RULE,
    max_rank: int | None = None,
) -> CompletionResult:
    """Finds a low-rank matrix that agrees with `D` where `observed` is true. Other entries may hold anything.

    Minimises λ Σ g(σᵢ(X)) + ½‖P(X − D)‖², where P keeps the observed entries. That is (69) with a weight.

    Parameters
    ----------
    D : (m, n) array
    observed : (m, n) bool
    surrogate : str or Surrogate
        g. Thresholds that are left open follow the data's largest singular value.
    momentum : bool
        Extrapolates the estimate, as there is no multiplier here.
    tol : float
        Bounds the relative misfit on the observed entries or, with `lam`, the relative size of the last step.
    lam : float, optional
        The weight at which λ stays, for noisy data. By default λ falls until the misfit is within `tol`.
    mu, kappa : float, optional
        λ starts at 1/`mu`, and is divided by `kappa` each time the estimate settles.
    max_iter : int
        Reaching it gives a `ConvergenceWarning`, and `converged` is false.
    momentum_rule : {"paper", "nesterov"}
        (29) as printed, or Nesterov's rule.
    max_rank : int, optional
        A bound on the rank of the result.

    Returns
    -------
    CompletionResult
        X as `low_rank` (m, n), and as the factors `left` (m, rank) and `right` (rank, n).
        `stopped` is "tolerance", "precision" or "iteration limit", as for `robust_pca`.

    Notes
    -----
    The iteration is that of Soft-Impute [1]_, with the surrogate of [2]_:

    1. Put the observed entries back into the estimate (11).
    2. Shrink its leading singular values (12), which one warm-started power step finds.
    3. Once the estimate has settled, lower λ.
    4. At the end, without `lam`, refit the factors at their rank by one Gauss-Newton step.

    References
    ----------
    .. [1] R. Mazumder, T. Hastie and R. Tibshirani, "Spectral Regularization Algorithms for Learning Large Incomplete
           Matrices", Journal of Machine Learning Research 11, 2010.
    .. [2] C.-Y. Wu and J.-J. Ding, "Nonconvex Approach for Sparse and Low-Rank Constrained Models with Dual
           Momentum", arXiv:1906.02433.
    """
    result = finish(
        complete_matrix_steps(
            D,
            observed,
            surrogate,
            momentum,
            tol,
            lam=lam,
            mu=mu,
            kappa=kappa,
            max_iter=max_iter,
            momentum_rule=momentum_rule,
            max_rank=max_rank,
        )
    )
    warn_unless_converged("complete_matrix", result.converged, result.history)
    return result


def complete_matrix_steps(
    D: ArrayLike,
    observed: ArrayLike,
    surrogate: str | Surrogate = "piecewise",
    momentum: bool = True,
    tol: float = 1e-4,
    *,
    lam: float | None = None,
    mu: float | None = None,
    kappa: float | None = None,
    max_iter: int = 2000,
    momentum_rule: str = DEFAULT_RULE,
    max_rank: int | None = None,
) -> Generator[Step, None, CompletionResult]:
    """`complete_matrix`, an iteration at a time."""
    began = time.perf_counter()
    history: list[Iteration] = []
    known = _as_mask(observed)
    given = as_matrix(D, observed=known)
    check_parameters(tol, lam, mu, kappa, max_iter)
    most = min(given.shape) if max_rank is None else max_rank
    require_count("max_rank", most)
    chosen, weights = as_surrogate(surrogate), momentum_weights(momentum, momentum_rule)

    data = given.astype(float, copy=False)
    size = _norm(data) or 1.0
    threads = single_threaded_blas if data.size < _WORTH_THREADS else nullcontext
    spectrum = np.linalg.svd(data, compute_uv=False) if chosen.needs_spectrum and data.any() else np.ones(1)
    basis = np.random.default_rng(0).standard_normal((min(data.shape), data.shape[1]))
    for _ in range(_POWER_STEPS):
        _, sigma, basis[:_SPARE] = _leading_part(data, basis[:_SPARE])
    largest = float(sigma[0]) or 1.0
    # Zeros in the gaps lower every singular value by the observed share.
    rule = chosen.calibrated(_STRUCTURE * largest / float(known.mean()), spectrum)
    weight = max(1 / mu if mu else _first_weight(rule, largest), lam or 0.0)
    estimate = previous = np.zeros_like(data)
    rank, settled_rank, waited, converged = 0, 0, 0, False
    while len(history) < max_iter and not converged:
        with threads():
            ahead = estimate + next(weights) * (estimate - previous)
            width = rank + max(_SPARE, rank // _SPARE_DIVISOR)
            vectors, sigma, rows = _leading_part(np.where(known, data, ahead), basis[:width])
            basis[: len(rows)] = rows
            kept = shrink_spectrum(sigma, rule, weight)[:most]
            rank = int(np.count_nonzero(kept))
            left, right = vectors[:, :rank] * kept[:rank], rows[:rank]
            previous, estimate = estimate, left @ right
            if np.vdot((ahead - estimate) / size, estimate - previous) > 0:  # momentum now points uphill
                weights = momentum_weights(momentum, momentum_rule)

            moved, misfit = _norm(estimate - previous), _norm(known * (data - estimate))
            residual = (moved if weight == lam else misfit) / size
            converged = residual <= reachable(tol, given.dtype) and lam in (None, weight)
            if converged and lam is None:
                left, right = _refitted(data, known, left, right)
                residual = _norm(known * (data - left @ right)) / size
        objective = weight * float(rule.penalty(kept).sum()) + misfit * misfit / 2
        history.append(Iteration(len(history) + 1, residual, objective, rank, 0.0, time.perf_counter() - began))
        step = Step(history[-1], Spectrum(sigma, rule.bends), left.astype(given.dtype), right.astype(given.dtype))
        yield step
        waited += 1
        settled = _SETTLED if rank <= settled_rank else _SETTLED_AFTER_GROWTH
        if moved <= settled * weight * rule.strength or waited >= _PATIENCE:
            weight, settled_rank, waited = max(weight / (kappa or _KAPPA), lam or 0.0), rank, 0
    stopped = why_stopped(converged, residual, tol)
    return CompletionResult(step.left, step.right, tuple(history), converged, step.spectrum, stopped)


def _as_mask(observed: ArrayLike) -> np.ndarray:
    mask = np.asarray(observed)
    if mask.dtype.kind not in "buif" or not np.isin(mask, (0, 1)).all():
        raise ProblemError("observed must be a mask of D's shape that holds only true and false, or 1 and 0.")
    return mask.astype(bool)


def _first_weight(rule: Surrogate, largest: float) -> float:
    """A λ that removes all but the top of the spectrum, and what the surrogate all but leaves free."""
    sigma = _FIRST_CUTOFF * largest * _PROBES
    slopes = rule.slope(sigma)
    penalised = slopes >= _ALL_BUT_FREE * rule.strength
    return float((sigma[penalised] / slopes[penalised]).max(initial=sigma[-1] / rule.strength))


def _norm(matrix: np.ndarray) -> float:
    return float(np.linalg.norm(matrix))


def _leading_part(matrix: np.ndarray, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The leading part of the SVD, by one power step from the rows of `guess`."""
    frame = np.linalg.qr(matrix @ guess.T)[0]
    vectors, sigma, rows = np.linalg.svd(frame.T @ matrix, full_matrices=False)
    return frame @ vectors, sigma, rows


def _refitted(
    data: np.ndarray, known: np.ndarray, left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The factors after a Gauss-Newton step at their rank, which squares the error if the data has that rank."""
    rank = len(right)
    misfit = known * (data - left @ right)
    if not rank or rank * (sum(data.shape) - rank) >= np.count_nonzero(known) or not misfit.any():
        return left, right
    columns, unit = np.linalg.qr(left)[0], _norm(misfit)

    def along_rank(change: np.ndarray) -> np.ndarray:
        inside = columns @ (columns.T @ change)
        return inside + (change - inside) @ right.T @ right

    # Conjugate gradients for the change of X, among those that keep its rank to first order.
    direction = slope = along_rank(misfit / unit)
    change, steepness = np.zeros_like(data), _norm(slope) ** 2
    for _ in range(_REFIT_STEPS):
        pushed = along_rank(known * direction)
        curvature = np.vdot(direction, pushed)
        if steepness < _REFIT_SOLVED or curvature < _REFIT_FLAT * steepness:
            break
        change += steepness / curvature * direction
        slope = slope - steepness / curvature * pushed
        steepness, before = _norm(slope) ** 2, steepness
        direction = slope + steepness / before * direction
    vectors, sigma, rows = _leading_part(left @ right + unit * change, right)
    better = _norm(known * (data - (vectors * sigma) @ rows)) < unit
    return (vectors * sigma, rows) if better else (left, right)
