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
    """The nominal range, unless deep footage uses only a sliver of it, as thermal and scientific cameras do."""
    if frames[0].dtype == np.uint8:
        return Levels()
    low, high = map(float, np.quantile(np.stack([frame[::3, ::3] for frame in frames]), [0.001, 0.999]))
    span = high - low
    if span == 0 or (span > white / 8 and low >= 0 and high <= white):
        return Levels(0.0, float(white))
    black = low - span / 4
    return Levels(max(black, 0.0) if low >= 0 else black, high + span / 4)


def as_rgb(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else picture


def _rounded(values: np.ndarray, depth: int) -> np.ndarray:
    return cv2.addWeighted(values, 1, values, 0, 0, dtype=depth)
