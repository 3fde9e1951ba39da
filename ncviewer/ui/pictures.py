"""Makes pixels ready for the screen. Nothing here touches Qt, so it runs on the view's thread."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncviewer.media.depth import to_grey, to_rgb, to_uint8


def for_screen(pixels: np.ndarray, scale: float, white: float | None = None) -> np.ndarray:
    """8 bit, and no larger than it will be drawn: Qt's own scaling is either rough or slow."""
    return to_uint8(shrunk(pixels, scale), white)


def shrunk(pixels: np.ndarray, scale: float) -> np.ndarray:
    height, width = pixels.shape[:2]
    size = max(1, round(width * scale)), max(1, round(height * scale))
    # Halving is OpenCV's fast case of averaging, and the linear step that is left has too little to alias.
    while pixels.shape[1] >= 2 * size[0] and pixels.shape[0] >= 2 * size[1]:
        pixels = cv2.resize(pixels, (pixels.shape[1] // 2, pixels.shape[0] // 2), interpolation=cv2.INTER_AREA)
    return cv2.resize(pixels, size, interpolation=cv2.INTER_LINEAR) if scale < 1 else pixels


def tinted(picture: np.ndarray, mask: np.ndarray, colour: tuple[int, int, int], opacity: float = 0.6) -> np.ndarray:
    """An 8-bit picture with a colour laid over it. `mask` is bool or 0 to 255, of any size."""
    picture = to_rgb(picture)
    cover = mask.view(np.uint8) * np.uint8(255) if mask.dtype == bool else mask
    cover = cv2.resize(shrunk(cover, picture.shape[1] / cover.shape[1]), picture.shape[1::-1])
    weight = cover.astype(np.float32) * np.float32(opacity / 255)
    paint = cv2.merge([np.full(cover.shape, channel, np.uint8) for channel in colour])
    return cv2.blendLinear(paint, picture, weight, 1 - weight)


def hatched(picture: np.ndarray, mask: np.ndarray, colour: tuple[int, int, int]) -> np.ndarray:
    """Diagonal stripes where a `mask` of the picture's size is over half of 255, so that the picture still shows."""
    height, width = mask.shape
    stripes = sliding_window_view(np.arange(height + width - 1) % 8 < 2, width)
    return tinted(picture, (mask > 127) & stripes, colour, 0.85)


def faded(picture: np.ndarray) -> np.ndarray:
    """Dim and grey, so that a tint stands out whatever the picture's own colours."""
    return cv2.convertScaleAbs(to_grey(picture), alpha=0.65)


def pixel_text(value: np.ndarray) -> str:
    return " ".join(format(channel, ".3g" if value.dtype.kind == "f" else "d") for channel in np.atleast_1d(value))
