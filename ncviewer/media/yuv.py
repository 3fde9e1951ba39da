"""Between RGB and video's luma and chroma. OpenCV is as exact as FFmpeg's accurate way, and five times as fast."""

from functools import cache

import av
import cv2
import numpy as np

# The weights of red and blue in luma, by H.273 matrix code. The others, and untagged video, are BT.601.
_LUMA_WEIGHTS = {1: (0.2126, 0.0722), 4: (0.30, 0.11), 7: (0.212, 0.087), 9: (0.2627, 0.0593), 10: (0.2627, 0.0593)}
_BT601 = (0.299, 0.114)
_STEPS = 1024  # OpenCV keeps ten binary places


def planes_of(frame: av.VideoFrame, dtype: type, most: int = 3) -> list[np.ndarray]:
    return [np.asarray(each).view(dtype).reshape(each.height, -1)[:, : each.width] for each in frame.planes[:most]]


@cache
def rgb_matrix(code: int, is_full: bool, bits: int) -> np.ndarray:
    """For `cv2.transform`. An offset made from the rounded figures keeps grey exactly grey."""
    unit = 2 ** (bits - 8)
    spans = np.full(3, 2**bits - 1) if is_full else np.array([219, 224, 224]) * unit
    matrix = np.round(_to_rgb(code) * (255 if bits == 8 else 65535) / spans * _STEPS) / _STEPS
    return np.column_stack([matrix, -matrix @ np.array([0 if is_full else 16, 128, 128]) * unit])


def yuv420_frame(pixels: np.ndarray, code: int) -> av.VideoFrame:
    """In the limited range, from 8-bit grey or RGB with even sides."""
    frame = av.VideoFrame(pixels.shape[1], len(pixels), "yuv420p")
    luma, *chroma = planes_of(frame, np.uint8)
    if pixels.ndim == 2:
        cv2.convertScaleAbs(pixels, luma, 219 / 255, 16)
        chroma[0][:] = chroma[1][:] = 128
        return frame
    converted = cv2.transform(pixels, _yuv_matrix(code))
    cv2.extractChannel(converted, 0, luma)
    halved = cv2.resize(converted, chroma[0].shape[::-1], interpolation=cv2.INTER_AREA)
    for channel, plane in enumerate(chroma, 1):
        cv2.extractChannel(halved, channel, plane)
    return frame


def _to_rgb(code: int) -> np.ndarray:
    red, blue = _LUMA_WEIGHTS.get(code, _BT601)
    green = 1 - red - blue
    from_blue, from_red = 2 * (1 - blue), 2 * (1 - red)
    return np.array([[1, 0, from_red], [1, -from_blue * blue / green, -from_red * red / green], [1, from_blue, 0]])


@cache
def _yuv_matrix(code: int) -> np.ndarray:
    exact = np.linalg.inv(_to_rgb(code)) * np.array([[219], [224], [224]]) / 255 * _STEPS
    rounded = np.round(exact)
    rounded[:, 1] += np.round(exact.sum(axis=1)) - rounded.sum(axis=1)  # so that grey has no colour
    return np.column_stack([rounded / _STEPS, [16, 128, 128]])
