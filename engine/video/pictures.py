"""Small operations on pictures. Inside this package they are RGB, on a scale of 0 to 255."""

import math
from functools import cache

import cv2
import numpy as np

Size = tuple[int, int]  # width, height
Box = tuple[slice, slice]  # rows, columns

WHOLE = np.s_[:, :]
WORKING_PIXELS = 230_400  # masks are decided at about this size at most
NEARLY_WHOLE = 0.06  # a factor of reduction within this share of a whole one is rounded to it, which is much faster
RIM = 1 / 16  # of the longer side
SQUARE = np.ones((3, 3), np.uint8)


def size_of(picture: np.ndarray) -> Size:
    return picture.shape[1], picture.shape[0]


def reduced_size(size: Size, most_pixels: int) -> Size:
    """`size` over the least whole factor that fits, since OpenCV averages whole blocks much faster."""
    factor = math.ceil(math.sqrt(size[0] * size[1] / most_pixels))
    return max(size[0] // factor, 1), max(size[1] // factor, 1)


def halved(size: Size) -> Size:
    return max(size[0] // 2, 1), max(size[1] // 2, 1)


def resized(picture: np.ndarray, size: Size) -> np.ndarray:
    if size_of(picture) == size:
        return picture
    shrinking = size[0] < picture.shape[1]
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)


def resized_by_halves(picture: np.ndarray, size: Size) -> np.ndarray:
    """Hardly softer than `resized`. OpenCV halves far faster than it shrinks by a factor that is not whole."""
    while all(side >= 3 * wanted and side % 2 == 0 for side, wanted in zip(size_of(picture), size, strict=True)):
        picture = resized(picture, (picture.shape[1] // 2, len(picture) // 2))
    return resized(picture, size)


def quickly_resized(picture: np.ndarray, size: Size) -> np.ndarray:
    """Several times faster than `resized` where the factor is not whole, and a little less exact."""
    while picture.shape[1] >= 2 * size[0] and picture.shape[0] >= 2 * size[1]:
        picture = cv2.resize(picture, (picture.shape[1] // 2, picture.shape[0] // 2))
    return cv2.resize(picture, size)


def resized_mask(mask: np.ndarray, size: Size, share: float = 0.5) -> np.ndarray:
    """True where more than `share` of the new pixel was."""
    return resized(mask.astype(np.uint8) * np.uint8(255), size) > 255 * share


def box_around(mask: np.ndarray, margin: int) -> Box | None:
    """The rows and columns within `margin` of a mask's bounding box, or None if it is empty."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    if not width:
        return None
    return np.s_[max(top - margin, 0) : top + height + margin, max(left - margin, 0) : left + width + margin]


def working_size(size: Size) -> Size:
    factor = max(math.sqrt(size[0] * size[1] / WORKING_PIXELS), 1)
    if abs(round(factor) / factor - 1) < NEARLY_WHOLE:
        return max(size[0] // round(factor), 1), max(size[1] // round(factor), 1)
    return size_with(size, WORKING_PIXELS, 4)  # so that it can be halved exactly, for the same reason


def as_bytes(picture: np.ndarray) -> np.ndarray:
    return np.clip(picture + 0.5, 0, 255).astype(np.uint8)


def channel_sum(picture: np.ndarray) -> np.ndarray:
    """Many times faster than `sum(axis=2)`."""
    return cv2.transform(picture, np.ones((1, 3), np.float32))


def channel_max(picture: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(picture[..., 0], picture[..., 1]), picture[..., 2])


def length(picture: np.ndarray) -> np.ndarray:
    """The root mean square over the channels."""
    return cv2.sqrt(channel_sum(picture * picture) / 3)


def gradients(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Across and down, in levels a pixel."""
    return cv2.Sobel(picture, cv2.CV_32F, 1, 0, scale=1 / 8), cv2.Sobel(picture, cv2.CV_32F, 0, 1, scale=1 / 8)


def rim_of(size: Size) -> np.ndarray:
    rim, width = np.ones(size[::-1], bool), max(int(RIM * max(size)), 1)
    rim[width:-width, width:-width] = False
    return rim


def window(picture: np.ndarray, reach: float) -> tuple[int, int]:
    """A square's sides. `reach` is in the picture's size, which is the side of a square of its area."""
    return (2 * max(round(reach * math.sqrt(len(picture) * picture.shape[1])), 1) + 1,) * 2


@cache
def disc(radius: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def median_over_time(frames: np.ndarray, counted: np.ndarray | None = None) -> np.ndarray:
    """Each pixel's median over the 8-bit frames in which it is `counted`, or over all where it never is."""
    middle: np.ndarray | int = (len(frames) - 1) // 2
    tally = np.uint8 if len(frames) < 256 else np.uint32
    if counted is not None:
        counted = counted | ~counted.any(axis=0)
        middle = np.repeat((counted.sum(axis=0, dtype=tally) - 1)[..., None] // 2, frames.shape[3], axis=2)
        # Frames that do not count come last.
        lifts = (~counted * np.uint8(255)).reshape(-1, frames.shape[2])
        frames = frames | cv2.merge([lifts] * frames.shape[3]).reshape(frames.shape)
    # Finding it bit by bit takes whole pictures at a time, which is several times as quick as sorting each pixel.
    median = np.zeros(frames.shape[1:], np.uint8)
    for bit in np.uint8(128) >> np.arange(8, dtype=np.uint8):
        median += bit * ((frames < median + bit).view(np.uint8).sum(axis=0, dtype=tally) <= middle)
    return median.astype(np.float32)


def quantile_over_time(maps: np.ndarray, share: float) -> np.ndarray:
    ordered = np.moveaxis(maps, 0, -1).astype(np.float32, order="C")
    ordered.sort()
    return ordered[..., int(share * len(maps))].copy()


def evenly(values: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of them, the first and last included."""
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)]


def quadratic_terms(points: np.ndarray, size: Size) -> np.ndarray:
    """1, x, y, x², xy and y², with the picture's longer side running from -1 to 1."""
    x, y = np.moveaxis((points - (np.array(size) - 1) / 2) / (max(size) / 2), -1, 0)
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)


def size_with(size: Size, pixels: int, multiple: int = 1) -> Size:
    """The same shape with at most about so many pixels, each side a multiple of `multiple`."""
    scale = min(math.sqrt(pixels / (size[0] * size[1])), 1) / multiple
    return multiple * max(round(size[0] * scale), 1), multiple * max(round(size[1] * scale), 1)


def all_resized(frames: np.ndarray, size: Size) -> np.ndarray:
    return frames if size_of(frames[0]) == size else np.stack([resized(frame, size) for frame in frames])


def all_masks_resized(masks: np.ndarray, size: Size, share: float = 0.5) -> np.ndarray:
    return np.stack([resized_mask(mask, size, share) for mask in masks])
