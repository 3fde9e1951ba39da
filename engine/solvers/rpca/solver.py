"""The iteration of Algorithms 1 and 3, and the defaults that it takes from the data."""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.running import finish, single_threaded_blas
from engine.solvers.checks import check_parameters, require_count
from engine.solvers.momentum import DEFAULT_RULE, momentum_weights
from engine.solvers.rpca.problem import Problem
from engine.solvers.rpca.refit import refit_suspects
from engine.solvers.rpca.subspace import SubspaceTracker
from engine.solvers.steps import Iteration, Spectrum, Step, warn_unless_converged
from engine.solvers.surrogates import Surrogate, as_surrogate

# The errors leave singular values of a few times 1/μ in the matrix being shrunk. Far above that lies structure.
_SCALE_IN_THRESHOLDS = 12.0
# κ, μ's growth an iteration. Slow growth gives L time to find the optimum.
_CAREFUL_KAPPA, _QUICK_KAPPA = 1.15, 1.5
_TIGHT_TOLERANCE = 1e-5  # a relative residual; whoever asks for less wants exact recovery, and gets the careful κ
_MOST_GROWTH = 1e20  # times μ⁰; keeps λ/μ a normal number when the tolerance is out of reach
_FIRST_MU = 1.25  # over σ₁, as is usual for the inexact ALM: the first threshold lies just under σ₁
_ABOVE_SECOND = 4  # times σ₂; a first threshold that still keeps the second component out
_BELOW_FIRST = 30  # σ₁ over the lowest first threshold, for data whose σ₂ is all but zero
_NEGLIGIBLE_COMPONENT = 100  # times tol·‖D‖; below it, a rank that keeps growing is taken for noise
_NEGLIGIBLE_ENTRY = 30  # times the residual that `tol` allows an average entry; a smaller error is the solver's own


@dataclass(frozen=True, eq=False)
class RobustPCAResult:
    """D ≈ `low_rank` + `sparse`, where `low_rank` = `left @ right` and `multiplier` is the paper's Y."""

    left: np.ndarray
    right: np.ndarray
    sparse: np.ndarray
    multiplier: np.ndarray
    history: tuple[Iteration, ...]
    converged: bool
    spectrum: Spectrum

    @cached_property
    def low_rank(self) -> np.ndarray:
        with single_threaded_blas():  # memory limits this product, and BLAS threads would spin on after it
            return self.left @ self.right


def robust_pca(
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
) -> RobustPCAResult:
    """Splits D into a low-rank part L and a sparse part E.

    Solves (14): minimise Σ g(σᵢ(L)) + λ‖E‖₁ subject to D = L + E.

    Parameters
    ----------
    D : (m, n) array
        The samples, as columns.
    surrogate : str or Surrogate
        g. Thresholds that are left open follow 1/μ.
    momentum : bool
        Algorithm 3 if true, Algorithm 1 if not.
    tol : float
        Bounds ‖D − L − E‖_F / ‖D‖_F.
    lam, mu, kappa : float, optional
        λ, μ⁰, and μ's growth an iteration. By default they are taken from the data.
    max_iter : int
        Reaching it gives a `ConvergenceWarning`, and `converged` is false.
    momentum_rule : {"paper", "nesterov"}
        (29) as printed, or Nesterov's rule.
    observed : (m, n) bool, optional
        Entries where it is false are ignored.
    max_rank : int, optional
        A bound on the rank of L.

    Returns
    -------
    RobustPCAResult
        L as `low_rank` (m, n) and as the factors `left` (m, rank) and `right` (rank, n); E as `sparse` (m, n).

    Notes
    -----
    The model is that of [1]_, with the surrogate and the momentum of [2]_. Each iteration of the inexact augmented
    Lagrangian method [3]_ does this:

    1. Shrink the leading singular values of D − E + Ŷ/μ to get L (16). A warm-started thin basis finds them.
    2. Soft-threshold D − L + Ŷ/μ to get E (17).
    3. Update the multiplier Y (18), extrapolate it to Ŷ (27), and raise μ.

    References
    ----------
    .. [1] E. J. Candès, X. Li, Y. Ma and J. Wright, "Robust Principal Component Analysis?", Journal of the ACM 58(3),
           2011.
    .. [2] C.-Y. Wu and J.-J. Ding, "Nonconvex Approach for Sparse and Low-Rank Constrained Models with Dual
           Momentum", arXiv:1906.02433.
    .. [3] Z. Lin, M. Chen and Y. Ma, "The Augmented Lagrange Multiplier Method for Exact Recovery of Corrupted
           Low-Rank Matrices", arXiv:1009.5055.
    """
    steps = robust_pca_steps(
        D,
        surrogate,
        momentum,
        tol,
        lam=lam,
        mu=mu,
        kappa=kappa,
        max_iter=max_iter,
        momentum_rule=momentum_rule,
        observed=observed,
        max_rank=max_rank,
    )
    result = finish(steps)
    warn_unless_converged("robust_pca", result.converged, result.history)
    return result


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
    """`robust_pca`, an iteration at a time. For a tall D, `right` has orthonormal rows."""
    from engine.solvers.rpca.sweeps import Sweeps  # imports numba, which `import engine` should not wait for

    began = time.perf_counter()
    surrogate, betas = as_surrogate(surrogate), momentum_weights(momentum, momentum_rule)
    check_parameters(tol, lam, mu, kappa, max_iter)
    require_count("max_rank", 1 if max_rank is None else max_rank)
    problem = Problem(D, observed, tol)
    if surrogate.needs_spectrum:
        surrogate = surrogate.calibrated(math.nan, problem.singular_values())
    automatic = surrogate.needs_scale and lam is None
    lam = lam or surrogate.strength / math.sqrt(len(problem.data))
    careful = problem.is_small or tol < _TIGHT_TOLERANCE
    growth = kappa or (_CAREFUL_KAPPA if careful else _QUICK_KAPPA)
    negligible_component = _NEGLIGIBLE_COMPONENT * tol * problem.norm
    # Once L can gain nothing more, only E has to catch up. |Y − Ŷ| ≤ 4λ, so this μ meets the tolerance at once.
    closing_mu = 4 * lam * math.sqrt(problem.data.size) / (tol * problem.norm)
    history: list[Iteration] = []

    with closing(Sweeps(problem.data, problem.known, problem.norm)) as sweeps:
        with single_threaded_blas():
            tracker = SubspaceTracker(
                sweeps.sketch, problem.data.shape[1], problem.is_small, negligible_component, max_rank
            )
        mu = mu or _FIRST_MU * surrogate.strength / _first_threshold(tracker.triplets.values)
        most_mu = mu * _MOST_GROWTH
        for number, beta in zip(range(1, max_iter + 1), betas, strict=False):
            with single_threaded_blas():
                if not tracker.exhausted:
                    current = surrogate.calibrated(_SCALE_IN_THRESHOLDS * surrogate.strength / mu, np.empty(0))
                shrunk = tracker.shrink(current, 1 / mu)
                spectrum = Spectrum(tracker.triplets.values, current.bends)
                left, right = tracker.triplets.factors(shrunk)
                next_mu = min(max(mu * growth, closing_mu if tracker.exhausted and not kappa else 0), most_mu)
                totals, sketch = sweeps.advance(left, right, tracker.next_basis(len(right)), lam, mu, next_mu, beta)
                tracker.follow(sketch)
            mu = next_mu
            residual = totals.gap / problem.norm
            objective = float(current.penalty(shrunk).sum()) + lam * totals.error_size
            sparsity = totals.error_count / problem.data.size
            history.append(Iteration(number, residual, objective, len(right), sparsity, time.perf_counter() - began))
            yield Step(history[-1], spectrum, *problem.oriented(left, right))
            if residual <= tol:
                break
        sparse, multiplier = sweeps.unpack()

    if automatic and careful and problem.known is None:
        negligible = _NEGLIGIBLE_ENTRY * tol * problem.norm / math.sqrt(sparse.size)
        left, right = refit_suspects(left, right, sparse, negligible)
    if problem.transposed:
        sparse, multiplier = sparse.T, multiplier.T
    return RobustPCAResult(
        *problem.oriented(left, right), sparse, multiplier, tuple(history), residual <= tol, spectrum
    )


def _first_threshold(sigma: np.ndarray) -> float:
    """σ₁, unless it towers over σ₂: nothing would happen while the threshold fell from one to near the other."""
    second = sigma[1] if len(sigma) > 1 else sigma[0]
    return float(np.clip(_ABOVE_SECOND * second, sigma[0] / _BELOW_FIRST, sigma[0])) or 1.0
