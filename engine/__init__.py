"""Nonconvex low-rank models on arrays, after Wu and Ding. Samples are columns.

The names in `__all__` are the public interface. Every module below this one is private.
"""

from engine._checks import ProblemError
from engine._completion import complete_matrix
from engine._lrr import low_rank_representation
from engine._rpca import robust_pca
from engine._steps import ConvergenceWarning
from engine._surrogates import ETP, MCP, SCAD, CappedL1, Lp, Nuclear, Piecewise, Surrogate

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
