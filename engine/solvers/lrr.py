"""Low-rank representation: Algorithms 2 and 4."""

import time
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.running import finish
from engine.solvers.checks import ProblemError, as_matrix, check_parameters
from engine.solvers.lrr_admm import Iterates
from engine.solvers.momentum import DEFAULT_RULE, momentum_weights
from engine.solvers.steps import Iteration, Spectrum, Step, warn_unless_converged
from engine.solvers.stopping import Stopped, reachable, why_stopped
from engine.solvers.surrogates import Surrogate, as_surrogate

ERROR_NORMS = ("l21", "l1")
_LAM = 0.6  # of g(1), for writing off a whole sample; below 1, so that a sample like no other ends up in E
_FIRST_MU = 2.0  # times g(1); with less, a nonconvex surrogate takes every sample into Z before E has its turn
_KAPPA = 1.15  # μ's growth an iteration; faster growth freezes Z further from a stationary point
_LARGEST_MU = 1e14  # keeps μ finite when the tolerance is out of reach
_FLOAT32_TOL = 1e-4  # a relative residual; rounding in float32 would hide a smaller one


@dataclass(frozen=True)
class LowRankRepresentationResult:
    """D ≈ A @ `coefficients` + `sparse`, and `coefficients` = `left @ right`, where `right` has orthonormal rows."""

    left: np.ndarray
    right: np.ndarray
    sparse: np.ndarray
    history: tuple[Iteration, ...]
    converged: bool
    spectrum: Spectrum
    stopped: Stopped

    @property
    def coefficients(self) -> np.ndarray:
        """Z, one column a sample. It is built on each call; with many samples, use the factors."""
        return self.left @ self.right


def low_rank_representation(
    D: ArrayLike,
    surrogate: str | Surrogate = "piecewise",
    momentum: bool = True,
    tol: float = 1e-6,
    *,
    dictionary: ArrayLike | None = None,
    error_norm: str = "l21",
    lam: float | None = None,
    mu: float | None = None,
    kappa: float | None = None,
    max_iter: int = 500,
    momentum_rule: str = DEFAULT_RULE,
) -> LowRankRepresentationResult:
    """Writes each column of D as a combination of a dictionary's columns, with coefficients of low rank.

    Solves (20): minimise Σ g(σᵢ(Z)) + λ‖E‖ subject to D = AZ + E.

    Parameters
    ----------
    D : (m, n) array
        The samples, as columns.
    surrogate : str or Surrogate
        g. Its thresholds are sizes of Z's singular values, which are about 1.
    momentum : bool
        Algorithm 4 if true, Algorithm 2 if not.
    tol : float
        Bounds ‖D − AZ − E‖_F / ‖D‖_F, and the relative gap between the algorithm's two copies of Z.
    dictionary : (m, k) array, optional
        A. By default D itself.
    error_norm : {"l21", "l1"}
        "l21" where whole samples are wrong, "l1" where scattered entries are.
    lam : float, optional
        λ. By default it follows the size of the samples, so the result does not depend on D's units.
    mu : float, optional
        μ⁰. If given, the iteration runs on D as it is, as in the paper; if not, on D scaled to unit columns.
    kappa : float, optional
        μ's growth an iteration.
    max_iter : int
        Reaching it gives a `ConvergenceWarning`, and `converged` is false.
    momentum_rule : {"paper", "nesterov"}
        (29) as printed, or Nesterov's rule, which restarts when the residual grows.

    Returns
    -------
    LowRankRepresentationResult
        Z as `coefficients` (k, n) and as the factors `left` (k, rank) and `right` (rank, n); E as `sparse` (m, n).
        `stopped` is "tolerance", "precision" or "iteration limit", as for `robust_pca`.

    Notes
    -----
    The model is that of [1]_, with the surrogate and the momentum of [2]_. Each iteration of ADMM does this:

    1. Shrink the singular values of a copy of Z (22).
    2. Solve a least-squares problem for Z (23), which is diagonal in the basis of A's SVD.
    3. Shrink E, by columns or by entries (24).
    4. Update and extrapolate both multipliers, and raise μ.

    References
    ----------
    .. [1] G. Liu, Z. Lin, S. Yan, J. Sun, Y. Yu and Y. Ma, "Robust Recovery of Subspace Structures by Low-Rank
           Representation", IEEE Transactions on Pattern Analysis and Machine Intelligence 35(1), 2013.
    .. [2] C.-Y. Wu and J.-J. Ding, "Nonconvex Approach for Sparse and Low-Rank Constrained Models with Dual
           Momentum", arXiv:1906.02433.
    """
    steps = low_rank_representation_steps(
        D,
        surrogate,
        momentum,
        tol,
        dictionary=dictionary,
        error_norm=error_norm,
        lam=lam,
        mu=mu,
        kappa=kappa,
        max_iter=max_iter,
        momentum_rule=momentum_rule,
    )
    result = finish(steps)
    warn_unless_converged("Low-rank representation", result.converged, result.history)
    return result


def low_rank_representation_steps(
    D: ArrayLike,
    surrogate: str | Surrogate = "piecewise",
    momentum: bool = True,
    tol: float = 1e-6,
    *,
    dictionary: ArrayLike | None = None,
    error_norm: str = "l21",
    lam: float | None = None,
    mu: float | None = None,
    kappa: float | None = None,
    max_iter: int = 500,
    momentum_rule: str = DEFAULT_RULE,
) -> Generator[Step, None, LowRankRepresentationResult]:
    """`low_rank_representation`, an iteration at a time. Each step's factors are Z's."""
    began = time.perf_counter()
    data = as_matrix(D)
    atoms = None if dictionary is None else as_matrix(dictionary, "The dictionary")
    if atoms is not None and len(atoms) != len(data):
        raise ProblemError(f"The dictionary has {len(atoms)} rows, but D has {len(data)}.")
    if error_norm not in ERROR_NORMS:
        raise ProblemError(f"Unknown error norm {error_norm!r}. Choose from {', '.join(ERROR_NORMS)}.")
    check_parameters(tol, lam, mu, kappa, max_iter)
    chosen, weights = as_surrogate(surrogate), momentum_weights(momentum, momentum_rule)

    precision = data.dtype if tol >= _FLOAT32_TOL else np.dtype(float)
    unit = _typical_length(data, 2) if mu is None else 1.0
    scaled = data.astype(precision) / unit
    state = Iterates(scaled, None if atoms is None else atoms.astype(precision) / unit, error_norm == "l21")
    # A subspace that the samples fill gives Z singular values of 1, whatever the data's units.
    rule = chosen.calibrated(1.0, state.ridge_spectrum() if chosen.needs_spectrum else np.ones(1))
    unit_penalty = unit_rank_penalty(rule)
    if lam is None:
        weight = _LAM * unit_penalty / _typical_length(scaled, 2 if error_norm == "l21" else 1)
    else:
        weight = float(lam) * unit
    penalty = float(mu or _FIRST_MU * unit_penalty)

    history: list[Iteration] = []
    for number in range(1, max_iter + 1):
        state.advance(rule, weight, penalty, next(weights))
        penalty = min(penalty * float(kappa or _KAPPA), _LARGEST_MU)
        residual = state.residual()
        if momentum_rule == "nesterov" and history and residual > history[-1].residual:
            weights = momentum_weights(momentum, momentum_rule)
        objective = float(rule.penalty(state.kept).sum()) + weight * state.error_norm()
        seconds = time.perf_counter() - began
        history.append(Iteration(number, residual, objective, len(state.right), state.error_share(), seconds))
        step = Step(history[-1], Spectrum(state.sigma, rule.bends), state.left, state.right)
        yield step
        if converged := residual <= reachable(tol, data.dtype):
            break
    left, right, sparse = (
        part.astype(data.dtype) for part in (step.left, step.right, state.as_samples(state.E) * unit)
    )
    stopped = why_stopped(converged, residual, tol)
    return LowRankRepresentationResult(left, right, sparse, tuple(history), converged, step.spectrum, stopped)


def unit_rank_penalty(surrogate: str | Surrogate) -> float:
    """g(1): what one more direction in Z costs."""
    return float(as_surrogate(surrogate).calibrated(1.0, np.ones(1)).penalty(np.ones(1))[0])


def _typical_length(matrix: np.ndarray, order: int) -> float:
    """The median norm of the columns that are not zero."""
    peak = float(np.abs(matrix).max())
    if peak == 0:
        return 1.0
    lengths = np.linalg.norm(matrix / peak, order, axis=0)
    return peak * float(np.median(lengths[lengths > 0]))
