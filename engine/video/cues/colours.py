"""Histograms of colour, by which what is surely an object teaches what the rest of it looks like."""

import cv2
import numpy as np

SHADES, HUE_GAIN = 16, 2.5  # bins of each channel, and the stretch of hue, which uses little of its range
BINS = SHADES**3
NEXT_SHADE = 0.135  # of a bin's pixels count for each neighbour too

_STRETCH = np.column_stack([np.diag([1, HUE_GAIN, HUE_GAIN]), [0, *[128 * (1 - HUE_GAIN)] * 2]])
_SPILL = (np.eye(SHADES) + NEXT_SHADE * (np.eye(SHADES, k=1) + np.eye(SHADES, k=-1))).astype(np.float32)


def colour_bins(frame: np.ndarray) -> np.ndarray:
    """The bin of each pixel of an 8-bit RGB picture."""
    shades = cv2.transform(cv2.cvtColor(frame, cv2.COLOR_RGB2YCrCb), _STRETCH) // np.uint8(256 // SHADES)
    return cv2.transform(shades.astype(np.uint16), np.array([[SHADES**2, SHADES, 1.0]]))


def shares_of(counts: np.ndarray) -> np.ndarray:
    """Smooths histograms, which run along the last axis, and scales each to a sum of 1."""
    shares = counts.astype(np.float32).reshape(-1, SHADES) @ _SPILL
    for later in (SHADES, SHADES**2):
        shares = _SPILL @ shares.reshape(-1, SHADES, later)
    shares = shares.reshape(counts.shape)
    return shares / (shares.sum(axis=-1, keepdims=True) + 1e-6)
