"""Footage of any depth, as the 8-bit RGB on which decisions are made. The layers keep the footage's own depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

DEPTHS = {"B": cv2.CV_8U, "H": cv2.CV_16U, "f": cv2.CV_32F}  # OpenCV's names for NumPy's types


@dataclass(frozen=True)
class Levels:
    """The values that count as 0 and as 255."""

    black: float = 0.0
    white: float = 255.0

    def scaled(self, picture: np.ndarray) -> np.ndarray:
        """As floats, neither rounded nor clipped."""
        values = picture.astype(np.float32)
        if self != Levels():
            values -= self.black
            values *= 255 / (self.white - self.black)
        return values

    def as_rgb_bytes(self, picture: np.ndarray) -> np.ndarray:
        if picture.dtype != np.uint8 or self != Levels():
            gain = 255 / (self.white - self.black)
            picture = _converted(picture, gain, -gain * self.black, np.dtype(np.uint8))
        return as_rgb(picture)

    def restored(self, values: np.ndarray, dtype: np.dtype, less: float = 0.0) -> np.ndarray:
        """The inverse of `scaled`, for `values` − `less`. Whole numbers are rounded and clipped."""
        gain = (self.white - self.black) / 255
        return _converted(values, gain, self.black - gain * less, dtype)


def find_levels(frames: Sequence[np.ndarray], white: float) -> Levels:
    """The nominal range, narrowed where the footage uses little of it: at night, in fog, or from a thermal camera."""
    step = max(len(frames[0]) // 60, 1)
    values = np.stack([frame[::step, ::step] for frame in frames[:: len(frames) // 24 + 1]]).astype(np.float32)
    low, high = map(float, np.quantile(values, [0.001, 0.999]))
    # Noise alone must not fill the range, or objects would be clipped to its level.
    span = max(high - low, 60 * float(np.median(np.abs(values - np.roll(values, 1, axis=0)))))
    if frames[0].dtype == np.uint8 or span == 0:
        span = max(span, white / 4)
    darkest, brightest = (low + high) / 2 - 0.65 * span, (low + high) / 2 + 0.75 * span
    if low >= -white / 8 and high <= 1.5 * white:
        darkest, brightest = max(darkest, 0.0), min(brightest, white)
    return Levels(float(darkest), float(brightest))


def as_rgb(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else picture


def _converted(values: np.ndarray, gain: float, offset: float, dtype: np.dtype) -> np.ndarray:
    return cv2.addWeighted(values, gain, values, 0, offset, dtype=DEPTHS[dtype.char])
