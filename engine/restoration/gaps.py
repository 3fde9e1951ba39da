"""Which pixels a fill must not trust, and how they lie."""

import cv2
import numpy as np

_REACH = 32  # pixels; beyond a tile's margin, and beyond the patches that are compared with a gap's
_CLUMPED = 0.3  # of the way from chance to certainty that a missing pixel's neighbour is missing too


def with_hidden_surroundings(missing: np.ndarray, transparent: np.ndarray) -> np.ndarray:
    """`missing`, and the transparent pixels near it: their colour is arbitrary, and must not spread into a gap.

    All are (height, width) masks. If that would leave nothing known, it is `missing` alone.
    """
    near = cv2.dilate(missing.view(np.uint8), np.ones((2 * _REACH + 1,) * 2, np.uint8)).view(bool)
    unknown = missing | (transparent & near)
    return missing if unknown.all() else unknown


def are_clumped(gaps: np.ndarray) -> bool:
    """Whether missing pixels lie together more than chance would have it."""
    together = max(np.mean(gaps[1:] & gaps[:-1]), np.mean(gaps[:, 1:] & gaps[:, :-1])) / gaps.mean()
    return bool(together >= _CLUMPED + (1 - _CLUMPED) * gaps.mean())
