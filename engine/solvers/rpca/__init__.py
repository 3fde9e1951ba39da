"""Robust PCA: Algorithms 1 and 3."""

from engine.solvers.rpca.lifting import lift_rows
from engine.solvers.rpca.solver import RobustPCAResult, robust_pca, robust_pca_steps

__all__ = ["RobustPCAResult", "lift_rows", "robust_pca", "robust_pca_steps"]
