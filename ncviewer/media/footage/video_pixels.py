"""Turns a decoded video frame into upright pixels in the right colours."""

from dataclasses import dataclass

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from ncviewer.media.footage.base import Framing, resized
from ncviewer.media.yuv import planes_of, rgb_matrix

_COMMON_YUV = {f"yuv{kind}{chroma}p" for kind in ("", "j", "a") for chroma in ("420", "422", "444")}
# Without full chroma interpolation, FFmpeg's RGB is one or two levels too dark.
_UNBIASED = Interpolation.AREA | Interpolation.FULL_CHR_H_INT
_FIELD_BLEND = np.array([[0.25], [0.5], [0.25]], np.float32)


@dataclass(frozen=True)
class Turn:
    """What makes a stored frame upright: a transposition, and then flips."""

    transposes: bool = False
    flips_rows: bool = False
    flips_columns: bool = False

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "Turn":
        matrix = frame.side_data.get("DISPLAYMATRIX")
        if matrix is None:
            return cls()
        # A stored point (x, y) is shown at (ax + cy, bx + dy).
        a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        return cls(True, b < 0, c < 0) if abs(b) > abs(a) else cls(False, d < 0, a < 0)

    def size(self, width: int, height: int) -> tuple[int, int]:
        return (height, width) if self.transposes else (width, height)

    def edges(self, edges: tuple[int, int, int, int]) -> tuple[int, int, int, int]:
        """Left, top, right and bottom."""
        left, top, right, bottom = (edges[1], edges[0], edges[3], edges[2]) if self.transposes else edges
        left, right = (right, left) if self.flips_columns else (left, right)
        return (left, bottom, right, top) if self.flips_rows else (left, top, right, bottom)

    def apply(self, pixels: np.ndarray) -> np.ndarray:
        if self.transposes:
            pixels = cv2.transpose(pixels)
        if self.flips_rows or self.flips_columns:
            pixels = cv2.flip(pixels, -1 if self.flips_rows and self.flips_columns else int(self.flips_columns))
        return pixels


class Converter:
    def __init__(self, size: tuple[int, int], turn: Turn, is_colour: bool, is_deep: bool, framing: Framing) -> None:
        self._stored_size = turn.size(*size)
        self._turn = turn
        self._is_deep = is_deep
        self._framing = framing
        self._format = (("gray", "gray16le"), ("rgb24", "rgb48le"))[is_colour][is_deep]
        self._shrinks_whole = framing.crop == (0, 0, *size) and framing.size[0] < size[0]
        self._scaler = VideoReformatter()

    def convert(self, frame: av.VideoFrame) -> np.ndarray:
        if self._shrinks_whole and not self._is_deep:
            small = self._turn.apply(self._shrunk(frame, self._turn.size(*self._framing.size)))
            return Framing((0, 0, *self._framing.size), self._framing.size, self._framing.grey).apply(small)
        pixels = self._whole(frame)
        if frame.interlaced_frame:
            # Unlike a temporal filter, this gives the same frame however it was reached.
            pixels = cv2.filter2D(pixels, -1, _FIELD_BLEND)
        return self._framing.apply(self._turn.apply(resized(pixels, self._stored_size)))

    def has_planes(self, frame: av.VideoFrame) -> bool:
        """Whether `rough_grey` and `planes` are quick."""
        return self._framing.crop == (0, 0, *self._turn.size(*self._stored_size)) and frame.format.name in _COMMON_YUV

    def rough_grey(self, frame: av.VideoFrame) -> np.ndarray:
        frame = self._planar(frame)
        grey = self._turn.apply(cv2.resize(planes_of(frame, np.uint8, 1)[0], self._turn.size(*self._framing.size)))
        return grey if _is_full_range(frame) else cv2.addWeighted(grey, 255 / 219, grey, 0, -16 * 255 / 219)

    def planes(self, frame: av.VideoFrame) -> tuple[np.ndarray, ...]:
        width, height = self._turn.size(*self._framing.size)
        sizes = [(width, height), *[(max(width // 2, 1), max(height // 2, 1))] * 2]
        return tuple(map(self._turn.apply, map(cv2.resize, planes_of(self._planar(frame), np.uint8), sizes)))

    def _planar(self, frame: av.VideoFrame) -> av.VideoFrame:
        """A video may change its format part-way."""
        if frame.format.name in _COMMON_YUV:
            return frame
        return self._scaler.reformat(frame, format="yuv444p", dst_color_range=ColorRange.JPEG, threads=1)

    def _shrunk(self, frame: av.VideoFrame, size: tuple[int, int]) -> np.ndarray:
        is_halvable = frame.width % (2 * size[0]) == frame.height % (2 * size[1]) == 0
        if not (is_halvable and self._format == "rgb24" and frame.format.name in ("yuv420p", "yuvj420p")):
            return self._scaled(frame, size)
        # Chroma has half the size already, so only a quarter of the pixels need converting.
        luma, *chroma = planes_of(frame, np.uint8)
        halved = cv2.merge([resized(luma, (frame.width // 2, frame.height // 2)), *chroma])
        return resized(cv2.transform(halved, rgb_matrix(frame.colorspace, _is_full_range(frame), 8)), size)

    def _whole(self, frame: av.VideoFrame) -> np.ndarray:
        name = frame.format.name
        if self._format == "rgb24" and name in _COMMON_YUV and frame.colorspace not in (0, 8):
            return _yuv_to_rgb(frame, np.uint8, 8)
        if self._format == "rgb48le" and name[:-4] in _COMMON_YUV and name.endswith("le"):
            return _yuv_to_rgb(frame, np.uint16, frame.format.components[0].bits)
        return self._scaled(frame, (frame.width, frame.height))

    def _scaled(self, frame: av.VideoFrame, size: tuple[int, int]) -> np.ndarray:
        converted = self._scaler.reformat(
            frame, *size, self._format, interpolation=_UNBIASED, dst_color_range=ColorRange.JPEG, threads=1
        )
        # The decoder may still need its own frame.
        return converted.to_ndarray().copy() if converted is frame else converted.to_ndarray()


def _yuv_to_rgb(frame: av.VideoFrame, dtype: type, bits: int) -> np.ndarray:
    """As exact as FFmpeg's accurate conversion, and several times as fast."""
    planes = []
    for values in planes_of(frame, dtype):
        if values.shape[1] < frame.width:
            # Each value twice, by way of two channels.
            values = cv2.merge([values, values]).reshape(len(values), -1)[:, : frame.width]
        planes.append(values.repeat(2, axis=0)[: frame.height] if len(values) < frame.height else values)
    return cv2.transform(cv2.merge(planes), rgb_matrix(frame.colorspace, _is_full_range(frame), bits))


def _is_full_range(frame: av.VideoFrame) -> bool:
    return frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj")
