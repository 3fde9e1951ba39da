"""Algorithm 3 on one tile, with groups of similar patches shrunk in place of the whole matrix."""

import math
import time
from collections.abc import Generator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.solvers import DEFAULT_RULE, Iteration, Spectrum, Surrogate, check_parameters, momentum_weights

_LEAST_CUTOFF = 1e-6  # of a group's norm; float32 resolves no smaller singular value


@dataclass(frozen=True)
class PatchParameters:
    """The keywords of the other solvers. With no `tol`, a tile is done when its schedule ends."""

    surrogate: str | Surrogate = "piecewise"
    momentum: bool = True
    tol: float | None = None
    lam: float | None = None  # divides the odds that a pixel is noise
    mu: float | None = None
    kappa: float | None = None
    max_iter: int = 100
    momentum_rule: str = DEFAULT_RULE

    def __post_init__(self) -> None:
        check_parameters(self.tol, self.lam, self.mu, self.kappa, self.max_iter)


@dataclass(frozen=True)
class Schedule:
    """How the cut-off 1/μ and the side of a patch fall, from the first pass to the last."""

    passes: int
    cutoffs: tuple[float, float]  # as shares of a group's norm
    sides: tuple[int, int]  # pixels
    search: int  # pixels a side, of the window in which similar patches are sought
    inertia: float  # the share of its last move that the estimate repeats
    dual_step: float  # the share of (18)'s step that the multiplier takes


# Every patch holds known pixels, so small patches and few passes do.
SCATTERED = Schedule(13, (0.45, 0.09), (7, 6), search=24, inertia=0.4, dual_step=1.0)
# Structure has to be carried across a hole: larger patches, lower rank and more passes.
HOLES = Schedule(28, (1.0, 0.18), (13, 8), search=36, inertia=0.8, dual_step=1.0)
# A full multiplier would gather up the noise that has not been found yet.
NOISE = Schedule(12, (0.5, 0.12), (6, 6), search=24, inertia=0.0, dual_step=0.5)


class ErrorModel(Protocol):
    """Takes the place of E's step (17): it says how far each pixel is to be replaced."""

    @property
    def probability(self) -> np.ndarray: ...

    def wanted(self) -> np.ndarray:
        """The pixels, as (height, width), whose low-rank value is needed."""

    def revised(self, estimate: np.ndarray, low_rank: np.ndarray) -> "ErrorModel": ...


@dataclass(frozen=True)
class Gaps:
    """Errors whose place is known: `probability` is 1 on missing pixels and 0 elsewhere."""

    probability: np.ndarray

    def wanted(self) -> np.ndarray:
        return self.probability[..., 0] > 0

    def revised(self, estimate: np.ndarray, low_rank: np.ndarray) -> "Gaps":
        return self


@dataclass(frozen=True)
class TileState:
    estimate: np.ndarray
    errors: ErrorModel
    iteration: Iteration
    spectrum: Spectrum
    share_done: float
    converged: bool


def solve_tile(
    data: np.ndarray,
    estimate: np.ndarray,
    errors: ErrorModel,
    schedule: Schedule,
    parameters: PatchParameters,
    surrogate: Surrogate,
    pool: Executor,
) -> Generator[TileState, None, None]:
    """Improves `estimate`, pass by pass."""
    from engine.restoration.shrinking import Pass, shrink_groups  # imports numba, which the face must not wait for

    began, (first, last) = time.perf_counter(), schedule.cutoffs
    kappa = parameters.kappa or (first / last) ** (1 / (schedule.passes - 1))
    first = 1 / parameters.mu if parameters.mu else first
    planned = max(1 + math.ceil(math.log(first / last, kappa) - 1e-6), 1)
    size, wanted = _norm(estimate) or 1.0, errors.wanted()
    previous, dual, ahead = estimate, np.zeros_like(data), np.zeros_like(data)  # the multipliers are kept as Y/μ
    betas = momentum_weights(parameters.momentum, parameters.momentum_rule)
    cutoff = first
    for number, beta in zip(range(1, parameters.max_iter + 1), betas, strict=False):
        side = round(np.interp(number, (1, planned), schedule.sides))
        plan = Pass(number, min(side, min(data.shape[:2]) // 2), schedule.search, max(cutoff, _LEAST_CUTOFF))
        moved = estimate + schedule.inertia * (estimate - previous) if schedule.inertia else estimate
        shrunk = shrink_groups(moved + ahead, moved, wanted, plan, surrogate, pool)
        errors = errors.revised(estimate, shrunk.picture)
        gap = data - shrunk.picture
        error = errors.probability * gap
        gap -= error
        previous, estimate = estimate, data - error
        earlier, dual = dual, ((1 - errors.probability) * ahead + schedule.dual_step * gap) / kappa
        ahead = (1 + beta) * dual - beta / kappa * earlier  # (27)
        cutoff /= kappa

        residual, seconds = _norm(gap) / size, time.perf_counter() - began
        converged = number >= planned if parameters.tol is None else residual <= parameters.tol
        iteration = Iteration(number, residual, shrunk.penalty, shrunk.rank, float(errors.probability.mean()), seconds)
        yield TileState(estimate, errors, iteration, shrunk.spectrum, min(number / planned, 1), converged)
        if converged:
            return


def _norm(picture: np.ndarray) -> float:
    return math.sqrt(np.einsum("ijk,ijk", picture, picture))
