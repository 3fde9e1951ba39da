"""Eigenvectors of many small Gram matrices at once.

LAPACK takes them one by one, and at this size spends its time on branches. Jacobi's rotations have none, so each
vector instruction can serve several matrices.
"""

import numpy as np
from numba import njit

_SWEEPS = 5  # over all pairs of rows; Jacobi's method converges quadratically, and a fixed count needs no branch
_RIDGE = 1e-3  # of the trace; keeps every row of a singular matrix well above rounding error


def eigen_rows(grams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a float32 stack of positive semidefinite matrices, the eigenvalues in no order, and eigenvectors as rows."""
    traces = np.einsum("gii->g", grams) + np.float32(1e-20)
    rows = np.divide(grams.transpose(1, 2, 0), traces, order="C")
    np.einsum("iig->ig", rows)[:] += _RIDGE
    # Once its rows are orthogonal, each is an eigenvector times its eigenvalue.
    for _ in range(_SWEEPS):
        _rotate_pairs(rows, np.einsum("ijg,ijg->ig", rows, rows), np.empty((3, len(grams)), np.float32))
    lengths = np.sqrt(np.einsum("ijg,ijg->ig", rows, rows))
    rows /= lengths[:, None]
    return (np.maximum(lengths - _RIDGE, 0) * traces).T, np.ascontiguousarray(rows.transpose(2, 0, 1))


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _rotate_pairs(rows: np.ndarray, squares: np.ndarray, scratch: np.ndarray) -> None:
    """Makes each pair of rows orthogonal in turn. The last axis counts the matrices; `squares` are the rows' norms²."""
    size, _, count = rows.shape
    product, cosine, sine = scratch[0], scratch[1], scratch[2]
    one = np.float32(1)
    for p in range(size):
        for q in range(p + 1, size):
            for g in range(count):
                product[g] = 0
            for j in range(size):
                for g in range(count):
                    product[g] += rows[p, j, g] * rows[q, j, g]
            for g in range(count):
                half = (squares[q, g] - squares[p, g]) * np.float32(0.5)
                root = np.sqrt(half * half + product[g] * product[g]) + np.float32(1e-18)
                sine[g] = product[g] / (half + np.copysign(root, half))  # the tangent, for now
            for g in range(count):
                squares[p, g] -= sine[g] * product[g]
            for g in range(count):
                squares[q, g] += sine[g] * product[g]
            for g in range(count):
                cosine[g] = one / np.sqrt(one + sine[g] * sine[g])
                sine[g] *= cosine[g]
            for j in range(size):
                upper, lower = rows[p, j], rows[q, j]
                for g in range(count):
                    first, second = upper[g], lower[g]
                    upper[g] = cosine[g] * first - sine[g] * second
                    lower[g] = sine[g] * first + cosine[g] * second
