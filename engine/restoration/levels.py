"""Maps a picture's values to float32 from 0 to 1 and back, so that its depth makes no difference."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

_LEAST_SPAN = 255.0  # integer steps; with fewer, one step of brightness would pass for noise


@dataclass(frozen=True)
class Levels:
    black: float
    span: float
    dtype: np.dtype
    limits: tuple[float, float] = (0, 1)  # that a result is clipped to

    @classmethod
    def of(cls, picture: np.ndarray, known: np.ndarray | bool) -> Self:
        """From the darkest known value to the brightest, so that exposure makes no difference either."""
        if picture.dtype == np.uint8:
            return cls(0.0, 255.0, picture.dtype)
        low = float(picture.min(where=known, initial=picture.max()))
        high = float(picture.max(where=known, initial=picture.min()))
        if picture.dtype.kind == "f":
            return cls(low, high - low or 1.0, picture.dtype)
        span = max(high - low, _LEAST_SPAN)
        return cls(min(low, np.iinfo(picture.dtype).max - span), span, picture.dtype)

    @classmethod
    def up_to(cls, white: float, dtype: np.dtype) -> Self:
        """From zero to `white`. A result may be brighter, as far as its type allows."""
        limits = (-math.inf, math.inf) if dtype.kind == "f" else (0, np.iinfo(dtype).max / white)
        return cls(0.0, float(white), dtype, limits)

    def to_unit(self, values: np.ndarray) -> np.ndarray:
        return (values.astype(np.float32) - self.black) / self.span

    def from_unit(self, values: np.ndarray) -> np.ndarray:
        scaled = np.clip(values.astype(np.float32, copy=False), *self.limits) * self.span + self.black
        return (scaled if self.dtype.kind == "f" else np.rint(scaled)).astype(self.dtype)
