"""The iteration of Algorithms 1 and 3, and the defaults that it takes from the data."""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.running import finish, single_threaded_blas
from engine.solvers.checks import ProblemError, check_parameters, require_count
from engine.solvers.momentum import DEFAULT_RULE, momentum_weights
from engine.solvers.rpca.noise import estimate_noise, most_lam, noise_weight
from engine.solvers.rpca.pace import CAREFUL, Pacer, first_mu, is_careful
from engine.solvers.rpca.problem import Problem
from engine.solvers.rpca.products import shared_product
from engine.solvers.rpca.refit import refit_suspects
from engine.solvers.rpca.subspace import SubspaceTracker
from engine.solvers.steps import Iteration, Spectrum, Step, warn_unless_converged
from engine.solvers.stopping import Stopped, why_stopped
from engine.solvers.surrogates import Surrogate, as_surrogate

# The errors leave singular values of a few times 1/μ in the matrix being shrunk. Far above that lies structure.
_SCALE_IN_THRESHOLDS = 12.0
_MOST_GROWTH = 1e20  # times μ⁰; keeps λ/μ a normal number when the tolerance is out of reach
_NOISY_MU = 2  # over τ; with noise the iteration settles fastest near this μ, and need not raise it to close a gap
_NEAR_THE_END = 10  # times `tol`; at a larger residual, pruning is not worth trying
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
    stopped: Stopped
    noise: float

    @cached_property
    def low_rank(self) -> np.ndarray:
        return shared_product(self.left, self.right)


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
    noise: float | Literal["auto"] | None = None,
    shortcut: bool = False,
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
    noise : float or "auto", optional
        The standard deviation of dense noise in D's entries, or "auto" to estimate it. The noise N is then left out
        of both L and E: D = L + E + N, where N adds a multiple of ‖N‖² to the objective [4]_.
    shortcut : bool
        Stops L at the data's tail of weak components, and leaves the rest to E. It is quicker, and L is much the
        same, but E is dense.

    Returns
    -------
    RobustPCAResult
        L as `low_rank` (m, n) and as the factors `left` (m, rank) and `right` (rank, n); E as `sparse` (m, n).
        `noise` is the level that was used, or 0. `stopped` says why the run ended:

        - "tolerance": `tol` is met.
        - "noise level": what L and E leave of D is the noise.
        - "precision": `tol` is finer than the rounding of D's type, and the run went as far as that allows.
        - "rank limit" or "short cut": `tol` is met, but only since E took what L was not allowed. E may be dense.
        - "iteration limit": `max_iter` was reached. Only then is `converged` false.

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
    .. [4] Z. Zhou, X. Li, J. Wright, E. J. Candès and Y. Ma, "Stable Principal Component Pursuit", IEEE International
           Symposium on Information Theory, 2010.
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
        noise=noise,
        shortcut=shortcut,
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
    noise: float | Literal["auto"] | None = None,
    shortcut: bool = False,
) -> Generator[Step, None, RobustPCAResult]:
    """`robust_pca`, an iteration at a time. For a tall D, `right` has orthonormal rows."""
    # These import numba, which `import engine` should not wait for.
    from engine.solvers.rpca.pruning import prune, pruning_level
    from engine.solvers.rpca.sweeps import Sweeps

    began = time.perf_counter()
    surrogate, betas = as_surrogate(surrogate), momentum_weights(momentum, momentum_rule)
    check_parameters(tol, lam, mu, kappa, max_iter)
    require_count("max_rank", 1 if max_rank is None else max_rank)
    problem = Problem(D, observed, tol)
    if surrogate.needs_spectrum:
        surrogate = surrogate.calibrated(math.nan, problem.singular_values())
    automatic = surrogate.needs_scale and lam is None
    noise_level, usual_lam = _noise_level(noise, problem), surrogate.strength / math.sqrt(len(problem.data))
    lam = lam or min(usual_lam, most_lam(problem.data.shape, surrogate.strength) if noise_level else math.inf)
    pacer, allowed_gap = Pacer(problem, kappa, plain=shortcut), problem.allowed_gap
    tau = noise_weight(noise_level, problem.data.shape, lam, surrogate.strength)
    # The short cut: once L gains little more, only E has to catch up. |Y − Ŷ| ≤ 4λ, so this μ meets `tol` at once.
    closing_mu = 4 * lam * math.sqrt(problem.data.size) / allowed_gap
    negligible_component = _NEGLIGIBLE_COMPONENT * allowed_gap if shortcut and not tau else 0.0
    history: list[Iteration] = []

    with closing(Sweeps(problem.data, problem.known, problem.norm, lam, tau)) as sweeps:
        with single_threaded_blas():
            size = problem.data.shape[1]
            tracker = SubspaceTracker(sweeps.sketch, size, problem.is_small, max_rank, negligible_component)
        mu = mu or first_mu(tracker.triplets.values, surrogate.strength)
        most_mu, residual = mu * _MOST_GROWTH, math.inf
        for number, beta in zip(range(1, max_iter + 1), betas, strict=False):
            with single_threaded_blas():
                if not (tracker.exhausted or pacer.is_in_a_tail):
                    scale = _SCALE_IN_THRESHOLDS * surrogate.strength * max(1 / mu, tau / _NOISY_MU)
                    current = surrogate.calibrated(scale, np.empty(0))
                shrunk = tracker.shrink(current, 1 / mu, may_lag=pacer.is_brisk)
                pacer.follow(history, tracker.triplets.values, shrunk, surrogate.strength / mu)
                spectrum = Spectrum(tracker.triplets.values, current.bends)
                factors = tracker.triplets.factors(shrunk, sweeps.times)
                relaxation, level = pacer.pace.relaxation if history else 1.0, None
                if pacer.is_in_a_tail and not tau and residual < _NEAR_THE_END * problem.tol:
                    level = pruning_level(sweeps, factors, mu, relaxation, allowed_gap)
                if level is None:
                    next_mu = mu * pacer.pace.kappa
                    if tau and not kappa:
                        next_mu = min(next_mu, max(_NOISY_MU / tau, mu * CAREFUL.kappa))
                    next_mu = min(max(next_mu, closing_mu if tracker.exhausted and not kappa else 0), most_mu)
                    basis = tracker.next_basis(grows_ahead=pacer.is_brisk)
                    totals, sketch = sweeps.advance(factors, basis, mu, next_mu, beta, relaxation)
                    tracker.follow(sketch)
                    mu = next_mu
                else:
                    totals = prune(sweeps, factors, level, allowed_gap)
            left, right = factors
            residual = totals.gap / problem.norm
            objective = float(current.penalty(shrunk).sum()) + totals.cost
            sparsity = totals.error_count / problem.data.size
            history.append(Iteration(number, residual, objective, len(right), sparsity, time.perf_counter() - began))
            yield Step(history[-1], spectrum, *problem.oriented(left, right))
            if converged := totals.gap <= allowed_gap:
                break
        sparse, multiplier = sweeps.unpack()

    if automatic and is_careful(problem) and problem.known is None and not tau:
        negligible = _NEGLIGIBLE_ENTRY * allowed_gap / math.sqrt(sparse.size)
        left, right = refit_suspects(left, right, sparse, negligible)
    if problem.transposed:
        sparse, multiplier = sparse.T, multiplier.T
    stopped = why_stopped(converged, residual, tol)
    if converged and (tracker.capped or tracker.exhausted or tau):
        stopped = "rank limit" if tracker.capped else "noise level" if tau else "short cut"
    left, right = problem.oriented(left, right)
    return RobustPCAResult(left, right, sparse, multiplier, tuple(history), converged, spectrum, stopped, noise_level)


def _noise_level(noise: float | str | None, problem: Problem) -> float:
    if isinstance(noise, str) and noise == "auto":
        return estimate_noise(problem.data, problem.known, lambda part, seen: robust_pca_steps(part, observed=seen))
    if noise is not None and not (isinstance(noise, Real) and 0 <= float(noise) < math.inf):
        raise ProblemError(f'noise must be a standard deviation, or "auto", not {noise!r}.')
    return float(noise or 0)
