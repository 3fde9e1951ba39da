"""The small picture that shows a restoration while it runs."""

import math

import numpy as np

from ncviewer.media.depth import to_uint8

_LONGEST_SIDE = 1024  # pixels; about a pane's size, and cheap enough to make at every iteration


def preview_of(pixels: np.ndarray, white: float) -> np.ndarray:
    """An 8-bit copy of every n-th row and column, to be stretched over the picture."""
    step = math.ceil(max(pixels.shape[:2]) / _LONGEST_SIDE)
    return to_uint8(pixels[::step, ::step].copy(), white)
