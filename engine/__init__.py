"""Nonconvex low-rank models on arrays, after Wu and Ding. Samples are columns.

The names in `__all__` are the public interface. The packages below this one, its rooms, are ncviewer's own and may
change: `solvers`, `video`, `grouping`, `restoration` and `running`. Each is used only through its `__init__`.
"""

from engine.solvers import (
    ETP,
    MCP,
    SCAD,
    CappedL1,
    ConvergenceWarning,
    Lp,
    Nuclear,
    Piecewise,
    ProblemError,
    Surrogate,
    complete_matrix,
    low_rank_representation,
    robust_pca,
)

__all__ = [
    "ETP",
    "MCP",
    "SCAD",
    "CappedL1",
    "ConvergenceWarning",
    "Lp",
    "Nuclear",
    "Piecewise",
    "ProblemError",
    "Surrogate",
    "complete_matrix",
    "low_rank_representation",
    "robust_pca",
]
