"""Conversions between depths, and between grey and colour.

Pixels are uint8, uint16 or float32. `white` is the value of full brightness, such as 4095 for 12-bit data.
"""

import cv2
import numpy as np
from numpy.typing import DTypeLike

LARGEST_FLOAT = 3e38  # about the most that float32 holds
_USUAL_WHITES = (255, 1023, 4095, 16383, 65535)


def white_of(dtype: DTypeLike) -> float:
    kind = np.dtype(dtype)
    return 1.0 if kind.kind == "f" else float(np.iinfo(kind.name).max)


def guess_white(dtype: DTypeLike, brightest: float) -> float:
    """Cameras store 10 to 14 bits in 16, and floats come on any scale; the file seldom says which."""
    if dtype == np.uint8:
        return 255.0
    if dtype == np.uint16:
        return float(next(white for white in _USUAL_WHITES[1:] if brightest <= white))
    # Resampling and noise overshoot a little.
    if brightest <= 0 or 0.05 <= brightest <= 1.5:
        return 1.0
    return float(next((white for white in _USUAL_WHITES if white / 8 <= brightest <= white * 1.1), brightest))


def depth_for(stored: np.dtype, darkest: float, brightest: float) -> np.dtype:
    """The depth that holds values of any other type."""
    if stored.kind == "b" or stored == np.uint8:
        return np.dtype(np.uint8)
    if stored.kind == "f" or darkest < 0 or brightest > 65535:
        return np.dtype(np.float32)
    return np.dtype(np.uint8 if brightest <= 255 and stored.itemsize != 2 else np.uint16)


def as_depth(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """A copy with the same values, but for True, which becomes white."""
    return (values * np.uint8(255) if values.dtype.kind == "b" else values).astype(dtype, order="C")


def to_float(pixels: np.ndarray, white: float | None = None) -> np.ndarray:
    """float32, with white at 1."""
    return np.divide(pixels, np.float32(_white(pixels.dtype, white)), dtype=np.float32)


def from_float(values: np.ndarray, dtype: DTypeLike, white: float | None = None) -> np.ndarray:
    """The inverse of `to_float`. Integers are rounded, and clipped to their type."""
    scaled = np.multiply(values, _white(dtype, white), dtype=np.float32)
    if np.dtype(dtype).kind != "f":
        np.clip(np.rint(scaled, out=scaled), 0, white_of(dtype), out=scaled)
    return scaled.astype(dtype, copy=False)


def to_depth(pixels: np.ndarray, dtype: DTypeLike, white: float | None = None) -> np.ndarray:
    """Scales so that `white` becomes the white of `dtype`."""
    if pixels.dtype == dtype and _white(dtype, white) == white_of(dtype):
        return pixels
    return from_float(to_float(pixels, white), dtype)


def to_uint8(pixels: np.ndarray, white: float | None = None) -> np.ndarray:
    return to_depth(pixels, np.uint8, white)


def to_grey(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)


def to_rgb(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)


def signed_to_grey(residual: np.ndarray, dtype: DTypeLike = np.uint8) -> np.ndarray:
    """Maps -1, 0 and 1 to black, mid-grey (128 or 32768) and white."""
    return from_float(residual * 0.5 + 0.5, dtype)


def convert_with_alpha(pixels: np.ndarray, dtype: DTypeLike, white: float | None) -> np.ndarray:
    """`to_depth` for pixels whose last channel may be alpha. Alpha spans its whole type, whatever the white."""
    converted = to_depth(pixels, dtype, white)
    if converted is not pixels and pixels.shape[2:] in ((2,), (4,)):
        converted[..., -1] = to_depth(pixels[..., -1], dtype)
    return converted


def _white(dtype: DTypeLike, white: float | None) -> float:
    return white_of(dtype) if white is None or dtype == np.uint8 else white
