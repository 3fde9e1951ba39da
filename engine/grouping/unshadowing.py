"""A face with its shadows taken out: the low-rank part of one person's aligned pictures (Candès and others 2011)."""

import numpy as np

from engine.solvers import robust_pca

_EVEN, _DARKEST = 0.25, 0.2  # this share of the pictures, by this quantile of their pixels, says how the face looks lit
_SHADOW, _BLACK = 0.55, 0.02  # a pixel with less than this share of that light is a missing entry
_LAM = 0.42  # of the usual one: shading is cheap to write off, so that L keeps little but the face
_DIMMEST = 0.6  # of the usual brightness: a darker L could not be studied


def unshadowed(pictures: np.ndarray) -> np.ndarray:
    """L for the first of some 8-bit grey pictures, as bright as its lit parts."""
    matrix = pictures.reshape(len(pictures), -1).T.astype(np.float32)
    strengths = np.sqrt(np.square(matrix).mean(axis=0)) + 1e-3
    matrix /= strengths
    evenest = np.argsort(-np.quantile(matrix, _DARKEST, axis=0))[: max(round(_EVEN * len(pictures)), 1)]
    is_lit = matrix + _BLACK > _SHADOW * (np.median(matrix[:, evenest], axis=1, keepdims=True) + _BLACK)
    solved = robust_pca(matrix, observed=is_lit, lam=_LAM / np.sqrt(len(matrix)), tol=1e-3, shortcut=True)
    face, lit = np.maximum(solved.low_rank[:, 0], 0) + 1e-3, is_lit[:, 0] | ~is_lit[:, 0].any()
    gain = max(strengths[0] * np.median(matrix[lit, 0] / face[lit]), _DIMMEST * pictures.mean() / face.mean())
    return np.clip(gain * face, 0, 255).reshape(pictures.shape[1:]).astype(np.uint8)
