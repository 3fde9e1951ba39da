"""Full-size masks, and cut-outs with soft edges that carry none of the background's colour."""

import cv2
import numpy as np

from engine._video.levels import as_rgb
from engine._video.pictures import Size, resized, size_of

# Where object and background are closer than this, colours say little and the mask's own outline decides.
TELLING_CONTRAST = 25.0


def enlarged_mask(mask: np.ndarray, size: Size) -> np.ndarray:
    """0 or 255, with no stairs."""
    mask = mask * np.uint8(255)
    if size_of(mask) == size:
        return mask
    return cv2.threshold(resized(cv2.GaussianBlur(mask, (3, 3), 0.7), size), 127, 255, cv2.THRESH_BINARY)[1]


def matte(mask: np.ndarray, frame: np.ndarray, background: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Alpha from 0 to 1, and the objects' own colours, for a `mask` at the working size and float pictures.

    An edge pixel is α·object + (1 − α)·background. The background is known, and the object's colour is taken from
    just inside the mask, so α follows by projection.
    """
    size, square = size_of(frame), np.ones((3, 3), np.uint8)
    outline = resized(cv2.GaussianBlur(mask * np.uint8(255), (5, 5), 0.8), size)
    alpha = (outline > 127).astype(np.float32)
    edge = np.flatnonzero(cv2.inRange(outline, 6, 249))
    if not len(edge):
        return alpha, frame
    rows, columns = np.divmod(edge, size[0])
    nearest = (rows * mask.shape[0] // size[1]) * mask.shape[1] + columns * mask.shape[1] // size[0]
    # Thin parts have no inside, so the rim counts a little too.
    weights = cv2.erode(mask, square) + np.float32(0.02) * mask
    small = as_rgb(resized(frame, size_of(mask)))
    sums = cv2.blur(small * cv2.merge([weights] * 3), (7, 7)).reshape(-1, 3)[nearest]
    channels = frame.size // alpha.size
    inside = (sums / (cv2.blur(weights, (7, 7)).reshape(-1, 1)[nearest] + 1e-6))[:, :channels]
    seen, behind = frame.reshape(-1, channels)[edge], background.reshape(-1, channels)[edge]

    contrast, shape = inside - behind, outline.ravel()[edge] / np.float32(255)
    doubt = channels * TELLING_CONTRAST**2
    share = (((seen - behind) * contrast).sum(axis=1) + doubt * shape) / ((contrast * contrast).sum(axis=1) + doubt)
    share = np.clip(1.2 * share - 0.1, np.maximum(3 * shape - 2, 0), np.minimum(3 * shape, 1))
    alpha.ravel()[edge] = share

    share = share[:, None]
    unexplained = seen - share * inside - (1 - share) * behind
    colours = frame.copy()
    colours.reshape(-1, channels)[edge] = inside + unexplained * share / (share**2 + 0.25 * (1 - share) ** 2)
    return alpha, colours
