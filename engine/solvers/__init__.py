"""The paper's three solvers, with its surrogates of rank and its dual momentum. A sample is a column here.

- `robust_pca`, `low_rank_representation` and `complete_matrix` solve at once. Their `_steps` twins yield a `Step` an
  iteration, and so can pause.
- `shrink_spectrum`, `momentum_weights`, `as_surrogate` and `check_parameters` are the parts from which another room
  builds an iteration of its own.
"""

from engine.solvers.checks import ProblemError, check_parameters
from engine.solvers.completion import complete_matrix, complete_matrix_steps
from engine.solvers.lrr import (
    LowRankRepresentationResult,
    low_rank_representation,
    low_rank_representation_steps,
    unit_rank_penalty,
)
from engine.solvers.momentum import DEFAULT_RULE, momentum_weights
from engine.solvers.rpca import RobustPCAResult, lift_rows, robust_pca, robust_pca_steps
from engine.solvers.shrinkage import shrink_spectrum
from engine.solvers.steps import ConvergenceWarning, Iteration, Spectrum, Step
from engine.solvers.surrogates import (
    ETP,
    MCP,
    SCAD,
    SURROGATES,
    CappedL1,
    Lp,
    Nuclear,
    Piecewise,
    Surrogate,
    as_surrogate,
)

__all__ = [
    "DEFAULT_RULE",
    "ETP",
    "MCP",
    "SCAD",
    "SURROGATES",
    "CappedL1",
    "ConvergenceWarning",
    "Iteration",
    "LowRankRepresentationResult",
    "Lp",
    "Nuclear",
    "Piecewise",
    "ProblemError",
    "RobustPCAResult",
    "Spectrum",
    "Step",
    "Surrogate",
    "as_surrogate",
    "check_parameters",
    "complete_matrix",
    "complete_matrix_steps",
    "lift_rows",
    "low_rank_representation",
    "low_rank_representation_steps",
    "momentum_weights",
    "robust_pca",
    "robust_pca_steps",
    "shrink_spectrum",
    "unit_rank_penalty",
]
