"""Small JPEG pictures of faces, which a grid can show without opening the photos."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

CROP_SIDE = 112
_MARGIN = 1.3


@dataclass(frozen=True, eq=False)
class Crops:
    """Many JPEG files, end to end in one array."""

    data: np.ndarray
    offsets: np.ndarray

    @classmethod
    def packed(cls, jpegs: Sequence[bytes]) -> Self:
        return cls(np.frombuffer(b"".join(jpegs), np.uint8), np.cumsum([0, *map(len, jpegs)]))

    def extended(self, more: Sequence[bytes], order: np.ndarray) -> Self:
        """The crops at the places `order`, where `more` follow these. Neighbours that stay so are copied at once."""
        data = np.concatenate([self.data, np.frombuffer(b"".join(more), np.uint8)])
        offsets = np.append(self.offsets, self.offsets[-1] + np.cumsum([len(each) for each in more], dtype=int))
        runs = np.split(order, np.flatnonzero(np.diff(order) != 1) + 1)
        parts = [data[offsets[run[0]] : offsets[run[-1] + 1]] for run in runs]
        return type(self)(np.concatenate(parts), np.append(0, np.cumsum(np.diff(offsets)[order])))

    def jpeg(self, index: int) -> bytes:
        return self.data[self.offsets[index] : self.offsets[index + 1]].tobytes()

    def pixels(self, index: int) -> np.ndarray:
        """RGB, at most CROP_SIDE on its longer side. A damaged crop is black."""
        encoded = self.data[self.offsets[index] : self.offsets[index + 1]]
        decoded = cv2.imdecode(encoded, cv2.IMREAD_COLOR_RGB) if len(encoded) else None
        return np.zeros((CROP_SIDE, CROP_SIDE, 3), np.uint8) if decoded is None else decoded


def crop_square(box: np.ndarray, size: Sequence[int]) -> tuple[int, int, int]:
    """The left, top and side of a square around the box, moved or shrunk to stay inside a picture of that size."""
    side = max(1, min(round(_MARGIN * max(box[2:])), *size))
    left, top = np.clip(box[:2] + (box[2:] - side) / 2, 0, np.subtract(size, side)).astype(int).tolist()
    return left, top, side


def crop_of_face(rgb: np.ndarray, box: np.ndarray, quarter_turns: int = 0) -> bytes:
    left, top, side = crop_square(box, rgb.shape[1::-1])
    return crop_of_picture(np.ascontiguousarray(np.rot90(rgb[top : top + side, left : left + side], quarter_turns)))


def crop_of_picture(pixels: np.ndarray) -> bytes:
    small = fitted(pixels, min(CROP_SIDE, max(pixels.shape[:2])))
    return cv2.imencode(".jpg", small[..., ::-1] if small.ndim == 3 else small, [cv2.IMWRITE_JPEG_QUALITY, 82])[
        1
    ].tobytes()


def fitted(pixels: np.ndarray, side: int) -> np.ndarray:
    """Scaled so that its longer side is `side`."""
    scale = side / max(pixels.shape[:2])
    if scale == 1:
        return pixels
    width, height = (max(1, round(each * scale)) for each in pixels.shape[1::-1])
    return cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
