"""How fast μ grows, and what else trades an iteration's care against the number of iterations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.solvers.rpca.problem import Problem
from engine.solvers.steps import Iteration

_TIGHT_TOLERANCE = 1e-5  # a relative residual; whoever asks for less wants exact recovery
_FIRST_MU = 1.25  # over σ₁, as is usual for the inexact ALM: the first threshold lies just under σ₁
_ABOVE_SECOND = 4  # times σ₂; a first threshold that still keeps the second component out
_BELOW_FIRST = 30  # σ₁ over the lowest first threshold, for data whose σ₂ is all but zero
_LIGHT_LOAD = 0.1  # the rank's share of the columns, plus the shares of wrong and of missing entries
_OVERLOAD = 0.75  # the rank's share plus the wrong entries'; lower, and splits near the limit of recovery get worse
_MOST_WAITING = 0.12  # of the columns: as many components as what is still unexplained could make at the next threshold
_TAIL_ITERATIONS = 4  # in each of which the rank grew; an exact split's rank arrives within fewer, or pauses


@dataclass(frozen=True)
class Pace:
    kappa: float  # μ's growth an iteration
    relaxation: float = 1.0  # above 1, E and Y see L's step lengthened, and so keep up with a faster μ


CAREFUL = Pace(1.15)  # slow growth gives L time to find the optimum
USUAL = Pace(1.5)  # the inexact ALM's own
# Ends within 0.2% of the usual pace's objective on real video. Any faster, the rank runs away and no time is saved.
BRISK = Pace(2.3, 1.3)


class Pacer:
    """Chooses each iteration's pace. With a given `kappa`, or if `plain`, it is the paper's iteration throughout.

    L and E must converge faster than the thresholds fall, or errors get into L for good. So the pace is brisk only
    while the load is light and little is waiting, or in a tail: a rank that has kept growing since it was small,
    or an overload. Data with a tail has no exact split to miss.
    """

    def __init__(self, problem: Problem, kappa: float | None, plain: bool) -> None:
        self.pace = Pace(kappa) if kappa else CAREFUL if is_careful(problem) else USUAL
        self.is_in_a_tail = False
        self._adapts = not (kappa or plain or is_careful(problem))
        self._missing = 0.0 if problem.known is None else 1 - float(problem.known.mean())
        self._size, self._norm = problem.data.shape[1], problem.norm

    @property
    def is_brisk(self) -> bool:
        return self.pace is BRISK

    def follow(self, history: Sequence[Iteration], sigma: np.ndarray, shrunk: np.ndarray, threshold: float) -> None:
        """Looks at the iteration that is under way, which has shrunk `sigma`."""
        if not self._adapts:
            return
        ranks = [*(each.rank for each in history[-_TAIL_ITERATIONS:]), int(np.count_nonzero(shrunk))]
        is_growing = len(ranks) > _TAIL_ITERATIONS and bool((np.diff(ranks) > 0).all())
        if history:
            errors, unexplained = history[-1].sparsity, history[-1].residual
        else:
            # All that L leaves of D. A residual is a step older, and so this is scaled up by one.
            explained = np.sum(shrunk / self._norm * (2 * sigma - shrunk) / self._norm)
            errors, unexplained = 0.0, BRISK.kappa * np.sqrt(max(1 - explained, 0))
        waiting = (unexplained * self._norm * BRISK.kappa / threshold) ** 2 / self._size
        load = errors + ranks[-1] / self._size
        is_light = self._missing + load < _LIGHT_LOAD and waiting < _MOST_WAITING
        creeps = is_growing and (self.is_in_a_tail or ranks[-2] < _LIGHT_LOAD * self._size)
        self.is_in_a_tail = creeps or load > _OVERLOAD
        self.pace = BRISK if is_light or self.is_in_a_tail else USUAL


def is_careful(problem: Problem) -> bool:
    return problem.is_small or problem.tol < _TIGHT_TOLERANCE


def first_mu(sigma: np.ndarray, strength: float) -> float:
    """From σ₁, unless it towers over σ₂: nothing would happen while the threshold fell from one to near the other."""
    second = sigma[1] if len(sigma) > 1 else sigma[0]
    threshold = float(np.clip(_ABOVE_SECOND * second, sigma[0] / _BELOW_FIRST, sigma[0])) or 1.0
    return _FIRST_MU * strength / threshold
