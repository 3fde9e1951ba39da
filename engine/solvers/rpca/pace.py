"""How fast μ grows, and what else trades an iteration's care against the number of iterations."""

from dataclasses import dataclass

import numpy as np

from engine.solvers.rpca.problem import Problem

_TIGHT_TOLERANCE = 1e-5  # a relative residual; whoever asks for less wants exact recovery
_FIRST_MU = 1.25  # over σ₁, as is usual for the inexact ALM: the first threshold lies just under σ₁
_ABOVE_SECOND = 4  # times σ₂; a first threshold that still keeps the second component out
_BELOW_FIRST = 30  # σ₁ over the lowest first threshold, for data whose σ₂ is all but zero


@dataclass(frozen=True)
class Pace:
    kappa: float  # μ's growth an iteration
    relaxation: float = 1.0  # above 1, E and Y see L's step lengthened, and so keep up with a faster μ
    brisk: bool = False  # the basis may lag behind a tail of weak components, and the run ends by `pruning`


CAREFUL = Pace(1.15)  # slow growth gives L time to find the optimum
USUAL = Pace(1.5)  # the inexact ALM's own
# The fastest that ends within 0.2% of the usual pace's objective on real video. With more of both, the rank runs away.
BRISK = Pace(2.2, 1.3, brisk=True)


def is_careful(problem: Problem) -> bool:
    return problem.is_small or problem.tol < _TIGHT_TOLERANCE


def choose_pace(problem: Problem, kappa: float | None, plain: bool) -> Pace:
    """With a given `kappa`, or if `plain`, the iteration is the paper's and nothing more."""
    if kappa:
        return Pace(kappa)
    return CAREFUL if is_careful(problem) else USUAL if plain else BRISK


def first_mu(sigma: np.ndarray, strength: float) -> float:
    """From σ₁, unless it towers over σ₂: nothing would happen while the threshold fell from one to near the other."""
    second = sigma[1] if len(sigma) > 1 else sigma[0]
    threshold = float(np.clip(_ABOVE_SECOND * second, sigma[0] / _BELOW_FIRST, sigma[0])) or 1.0
    return _FIRST_MU * strength / threshold
