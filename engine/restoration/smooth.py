"""A smooth first guess at missing pixels, good enough to match patches on."""

import cv2
import numpy as np

_TENSION = 0.3  # the membrane's energy against the plate's; a little keeps it from overshooting in wide holes
_SWEEPS = 12  # of conjugate gradients at each size; the coarser size has already settled the wide shapes


def smooth_fill(picture: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """`picture`, continued into `missing` like a thin plate. `missing` has one channel, or the picture's."""
    if not missing.any():
        return picture
    if missing.size == missing.shape[2]:
        return np.where(missing, np.float32(0.5), picture)
    coarse = smooth_fill(*halved(picture, missing))
    guess = np.atleast_3d(cv2.resize(coarse, None, fx=2, fy=2))[: picture.shape[0], : picture.shape[1]]
    return _relaxed(np.where(missing, guess, picture), missing)


def halved(picture: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the known pixels in each block of 2 × 2, and where there were none."""
    share = _block_means((~missing).astype(np.float32))
    return _block_means(np.where(missing, np.float32(0), picture)) / np.maximum(share, 0.25), share == 0


def _block_means(values: np.ndarray) -> np.ndarray:
    even = cv2.copyMakeBorder(values, 0, values.shape[0] % 2, 0, values.shape[1] % 2, cv2.BORDER_REPLICATE)
    return np.atleast_3d(cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))


def _relaxed(guess: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Conjugate gradients on the plate's bending energy, moving only the missing pixels."""
    free = np.broadcast_to(missing, guess.shape).astype(np.float32)

    def force(values: np.ndarray) -> np.ndarray:
        bend = cv2.Laplacian(values, -1, borderType=cv2.BORDER_REPLICATE)
        return free * (cv2.Laplacian(bend, -1, borderType=cv2.BORDER_REPLICATE) - _TENSION * bend).reshape(free.shape)

    residual = -force(guess)
    direction, size = residual, _dot(residual, residual)
    for _ in range(_SWEEPS):
        pushed = force(direction)
        curvature = _dot(direction, pushed)
        if curvature < 1e-12:
            break
        guess = guess + size / curvature * direction
        residual = residual - size / curvature * pushed
        size, previous = _dot(residual, residual), size
        direction = residual + size / previous * direction
    return guess


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.einsum("ijk,ijk", first, second))
