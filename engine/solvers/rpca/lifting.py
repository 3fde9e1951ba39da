"""Extends a robust PCA of some rows to further rows."""

import math

import numpy as np

from engine.solvers.shrinkage import soft_threshold

_STRUCTURE = 0.2  # a component above this share of the strongest is surely structure, and is not shrunk
# λ/μ in each iteration, for data from 0 to 1: from a gross error down to a camera's noise, with κ about 1.26.
_CUTOFFS = np.geomspace(0.2, 0.01, 14).tolist()


def lift_rows(rows: np.ndarray, known: np.ndarray | None, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The low-rank part of `rows`, given that of the solved rows as `left @ right`.

    This is Algorithm 1 with the singular vectors and values held fixed, which leaves each row a problem of its own.
    `rows` and `known` are (m, n), `left` is (solved rows, rank) and `right` is (rank, n).
    """
    frame, triangle = np.linalg.qr(right.T)
    squares, turn = np.linalg.eigh(triangle @ (left.T @ left) @ triangle.T)
    basis, sigma = frame @ turn, np.sqrt(np.maximum(squares, 1e-12))
    # A weak component is dear, or it would take in what only one picture shows. λ is 1/√(solved rows).
    ridge = np.maximum(1 - sigma / (_STRUCTURE * sigma.max(initial=0)), 0) * math.sqrt(len(left))
    low_rank, sparse, dual = (np.zeros_like(rows) for _ in range(3))
    for cutoff in _CUTOFFS:
        keep = sigma / (sigma + cutoff * ridge)
        low_rank = (rows - sparse + dual) @ (basis * keep) @ basis.T
        gap = rows - low_rank + dual
        sparse = soft_threshold(gap, cutoff if known is None else known * np.float32(cutoff))
        dual = (gap - sparse) * (_CUTOFFS[1] / _CUTOFFS[0])
    return low_rank
