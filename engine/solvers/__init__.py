"""Private. The paper's three solvers, with its surrogates of rank and its dual momentum."""

from engine.solvers.checks import ProblemError, as_matrix, check_parameters, require_count
from engine.solvers.completion import complete_matrix, complete_matrix_steps
from engine.solvers.completion_rows import lift_rows
from engine.solvers.lrr import (
    LowRankRepresentationResult,
    low_rank_representation,
    low_rank_representation_steps,
    price_of_rank,
)
from engine.solvers.momentum import DEFAULT_RULE, momentum_weights
from engine.solvers.rpca import RobustPCAResult, robust_pca, robust_pca_steps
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
    "as_matrix",
    "as_surrogate",
    "check_parameters",
    "complete_matrix",
    "complete_matrix_steps",
    "lift_rows",
    "low_rank_representation",
    "low_rank_representation_steps",
    "momentum_weights",
    "price_of_rank",
    "require_count",
    "robust_pca",
    "robust_pca_steps",
    "shrink_spectrum",
]
