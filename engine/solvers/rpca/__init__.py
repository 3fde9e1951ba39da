"""Robust PCA: Algorithms 1 and 3."""

from engine.solvers.rpca.solver import RobustPCAResult, robust_pca, robust_pca_steps

__all__ = ["RobustPCAResult", "robust_pca", "robust_pca_steps"]
