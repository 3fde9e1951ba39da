"""Footage of any depth, as the 8-bit RGB on which decisions are made. The layers keep the footage's own depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np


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
            picture = _rounded(self.scaled(picture), cv2.CV_8U)
        return as_rgb(picture)

    def restored(self, values: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """The inverse of `scaled`."""
        if self != Levels():
            values = values * ((self.white - self.black) / 255) + self.black
        if dtype.kind == "f":
            return values
        return _rounded(values, cv2.CV_8U if dtype == np.uint8 else cv2.CV_16U)


def find_levels(frames: Sequence[np.ndarray], white: float) -> Levels:
    """The nominal range, unless the footage is dim or uses a sliver of a deep range, as thermal cameras do."""
    step = max(len(frames[0]) // 60, 1)
    values = np.stack([frame[::step, ::step] for frame in frames[:: len(frames) // 24 + 1]]).astype(np.float32)
    low, high = map(float, np.quantile(values, [0.001, 0.999]))
    # Noise alone must not fill the range, or objects would be clipped to its level.
    span = max(high - low, 60 * float(np.median(np.abs(values - np.roll(values, 1, axis=0)))))
    is_sliver = frames[0].dtype != np.uint8 and span < white / 8
    if span > 0 and (is_sliver or low < -white / 8 or high > 1.5 * white):
        return Levels((low + high) / 2 - 0.75 * span, (low + high) / 2 + 0.75 * span)
    return Levels(0.0, max(1.5 * high, white / 2.5) if high < white / 2 else float(white))


def as_rgb(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else picture


def _rounded(values: np.ndarray, depth: int) -> np.ndarray:
    return cv2.addWeighted(values, 1, values, 0, 0, dtype=depth)
