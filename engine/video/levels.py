"""Footage of any depth, as the 8-bit RGB on which decisions are made. The layers keep the footage's own depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.pictures import Size, resized

FLARE = 8.0  # levels added before taking ratios, so that near-black pixels do not swing them
CLIPPED = 250  # levels: the camera may have seen more than this shows
PROBED_ROWS, PROBED_FRAMES = 60, 24  # enough to find the range
OUTLYING = 0.001  # of the values at each end: dead and hot pixels
SPAN_OF_NOISE = 60  # the range is at least so many times the usual change between frames
MOST_STRETCH = 4  # for 8-bit footage, whose steps would show
BELOW, ABOVE = 0.65, 0.75  # spans from the middle: room for objects that are darker or brighter than the scene
NOMINAL = -1 / 8, 1.5  # of white: floats within this are on the nominal scale, and do not exceed it by design
BRIGHT, USUALLY_BRIGHT = 0.95, 200  # the quantile that a scene's brightness is judged by, and its level in daylight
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

    def scaled_to(self, picture: np.ndarray, size: Size) -> np.ndarray:
        """Resized too. A channel at a time, to save memory."""
        return cv2.merge([resized(self.scaled(each), size) for each in cv2.split(picture)])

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
    step = max(len(frames[0]) // PROBED_ROWS, 1)
    values = np.stack([frame[::step, ::step] for frame in frames[:: len(frames) // PROBED_FRAMES + 1]]).astype(
        np.float32
    )
    low, high = map(float, np.quantile(values, [OUTLYING, 1 - OUTLYING]))
    # Noise alone must not fill the range, or objects would be clipped to its level.
    span = max(high - low, SPAN_OF_NOISE * float(np.median(np.abs(values - np.roll(values, 1, axis=0)))))
    if frames[0].dtype == np.uint8 or span == 0:
        span = max(span, white / MOST_STRETCH)
    darkest, brightest = (low + high) / 2 - BELOW * span, (low + high) / 2 + ABOVE * span
    if low >= NOMINAL[0] * white and high <= NOMINAL[1] * white:
        darkest, brightest = max(darkest, 0.0), min(brightest, white)
    return Levels(float(darkest), float(brightest))


def brightness_unit(picture: np.ndarray) -> float:
    """What fixed numbers of levels are multiplied by. It is small for a dim scene that a lamp keeps from stretching."""
    bright = float(np.quantile(picture[..., ::4, ::4, :], BRIGHT))
    return max(bright / USUALLY_BRIGHT, 1 / MOST_STRETCH)


def as_rgb(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else picture


def like(colour: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """RGB, or its green alone if `picture` is grey."""
    return colour if picture.ndim == 3 else cv2.extractChannel(colour, 1)


def _converted(values: np.ndarray, gain: float, offset: float, dtype: np.dtype) -> np.ndarray:
    return cv2.addWeighted(values, gain, values, 0, offset, dtype=DEPTHS[dtype.char])
