"""Video files that keep their source's timing, pixel shape and colours."""

import os
from abc import abstractmethod
from fractions import Fraction
from typing import Any, ClassVar

import av
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from ncviewer.errors import OutputError
from ncviewer.media.depth import convert_with_alpha
from ncviewer.media.hdr import tone_mapped
from ncviewer.media.layers.base import LayerWriter
from ncviewer.media.output import final_path
from ncviewer.media.pictures.writing import whole_numbers
from ncviewer.media.sound import SoundWriter
from ncviewer.media.timing import BT709
from ncviewer.media.yuv import yuv420_frame

_LARGE_FRAME = 4_000_000  # pixels
_RGB, _BT709, _UNSPECIFIED, _BT601, _BT2020 = 0, 1, 2, 6, 9  # H.273 matrix codes
_MATRIX_NAMES = {_BT709: "ITU709", _UNSPECIFIED: "ITU601", _BT601: "ITU601", _BT2020: "BT2020"}
_PACKED = {1: ("gray", "gray16le"), 3: ("rgb24", "rgb48le"), 4: ("rgba", "rgba64le")}  # by channels, then by depth
_ACCURATE = Interpolation.AREA | Interpolation.ACCURATE_RND


class _VideoWriter(LayerWriter):
    container: str
    codec: str
    options: ClassVar[dict[str, str]]
    large_options: ClassVar[dict[str, str]] = {}  # for large frames
    container_options: ClassVar[dict[str, str]] = {}
    ticks_a_second = 1000

    @abstractmethod
    def _pixel_format(self, first: np.ndarray) -> str: ...

    def _prepare(self, frame: np.ndarray) -> np.ndarray:
        if self._layer.timing.colour.is_hdr:
            return tone_mapped(convert_with_alpha(frame, np.uint16, self._white), self._layer.timing.colour)
        return convert_with_alpha(frame, np.uint8, self._white)

    def _begin(self, first: np.ndarray) -> None:
        timing = self._layer.timing
        colour = BT709 if timing.colour.is_hdr and not self._layer.format.deep else timing.colour
        self._ticks = _rising_ticks(
            np.append(timing.timestamps, timing.timestamps[-1] + timing.last_duration), self.ticks_a_second
        )
        self._output = self._resources.enter_context(
            av.open(f"file:{self._layer.path}", "w", self.container, container_options=dict(self.container_options))
        )
        rate = Fraction(min(timing.frame_rate, self.ticks_a_second)).limit_denominator(1001) or Fraction(1, 1000)
        is_large = first.shape[0] * first.shape[1] > _LARGE_FRAME
        stream: Any = self._output.add_stream(self.codec, rate, self.options | (self.large_options if is_large else {}))
        self._stream, context = stream, stream.codec_context
        self._resources.callback(self._let_go)
        context.height, context.width = first.shape[:2]
        context.pix_fmt = self._pixel_format(first)
        context.time_base = stream.time_base = Fraction(1, self.ticks_a_second)
        context.sample_aspect_ratio = timing.pixel_aspect
        context.thread_type = "AUTO"
        if is_large:
            context.thread_count = min(os.cpu_count() or 1, 3)  # each thread holds several frames
        self._is_yuv = context.pix_fmt.startswith("yuv")
        context.colorspace = _matrix_for(colour.matrix, first) if self._is_yuv else _RGB
        if context.pix_fmt.startswith("gray"):
            context.colorspace = _UNSPECIFIED
        context.color_range = ColorRange.MPEG if self._is_yuv else ColorRange.JPEG
        context.color_primaries, context.color_trc = colour.primaries, colour.transfer
        self._scaler: Any = VideoReformatter()
        self._last: tuple[np.ndarray | None, Any] = None, None
        try:
            context.open()
        except av.FFmpegError as error:
            raise OutputError(
                f"{final_path(self._layer.path)} cannot be written: {self._layer.format.label} does not take frames "
                f"of {context.width} × {context.height} pixels. Choose another format."
            ) from error
        self._sound = self._layer.sound and SoundWriter(
            self._output, self.container, self._layer.sound, self._ticks[-1] / self.ticks_a_second
        )
        if self._sound:
            self._resources.callback(self._sound.close)

    def _append(self, frame: np.ndarray) -> None:
        # A background is often the very same picture as the last. An encoder only reads what it is given.
        is_repeat, context = frame is self._last[0], self._stream.codec_context
        converted = self._last[1] if is_repeat else self._converted(np.ascontiguousarray(self._prepare(frame)))
        self._last = (None, None) if frame.flags.writeable else (frame, converted)
        converted.colorspace, converted.color_range = context.colorspace, context.color_range
        converted.color_primaries, converted.color_trc = context.color_primaries, context.color_trc
        converted.pts, converted.time_base = int(self._ticks[self._count]), context.time_base
        self._mux(self._stream.encode(converted))

    def _converted(self, pixels: np.ndarray) -> av.VideoFrame:
        context = self._stream.codec_context
        if context.pix_fmt == "yuv420p" and not (context.width % 2 or context.height % 2):
            return yuv420_frame(pixels, context.colorspace)
        return self._scaler.reformat(
            av.VideoFrame.from_ndarray(pixels, _PACKED[_channels(pixels)][pixels.itemsize - 1]),
            format=context.pix_fmt,
            dst_colorspace=_MATRIX_NAMES[context.colorspace] if self._is_yuv else None,
            src_color_range=ColorRange.JPEG,
            dst_color_range=context.color_range,
            interpolation=_ACCURATE,
            threads=1,
        )

    def _finish(self) -> None:
        self._mux(self._stream.encode(None))
        if self._sound:
            self._sound.write_until(np.inf)

    def _let_go(self) -> None:
        """The encoder's threads end only then."""
        del self._output, self._stream
        self._sound = None

    def _mux(self, packets: list[av.Packet]) -> None:
        for packet in packets:
            place = np.searchsorted(self._ticks, packet.pts or 0)
            packet.duration = int(self._ticks[place + 1] - self._ticks[place])
            self._output.mux(packet)
            if self._sound:
                self._sound.write_until(self._ticks[place] / self.ticks_a_second)


class H264Writer(_VideoWriter):
    container, codec = "mp4", "libx264"
    # Without B-frames, each sample's duration in the file is that of its own frame, also at a variable rate.
    options: ClassVar = {"crf": "17", "preset": "veryfast", "bf": "0"}
    # Each frame of 4K that x264 holds takes 23 MB. Looking less far ahead lowers the quality, and the CRF restores it.
    large_options: ClassVar = {"crf": "14.5", "x264-params": "sliced-threads=1:sync-lookahead=0:rc-lookahead=2"}
    container_options: ClassVar = {"movflags": "+faststart"}
    ticks_a_second = 120_000  # whole for 24, 25, 30 and 60 frames a second, and their NTSC rates

    def _pixel_format(self, first: np.ndarray) -> str:
        # H.264 with halved chroma has no odd sizes.
        return "yuv444p" if first.shape[0] % 2 or first.shape[1] % 2 else "yuv420p"


class Ffv1Writer(_VideoWriter):
    container, codec = "matroska", "ffv1"
    options: ClassVar = {"g": "1"}

    def _prepare(self, frame: np.ndarray) -> np.ndarray:
        return whole_numbers(frame, self._white)

    def _pixel_format(self, first: np.ndarray) -> str:
        formats = {1: ("gray", "gray16le"), 3: ("bgr0", "gbrp16le"), 4: ("bgra", "gbrap16le")}
        return formats[_channels(first)][first.dtype != np.uint8]


class ProResWriter(_VideoWriter):
    container, codec = "mov", "prores_aw"
    options: ClassVar = {"profile": "4"}
    ticks_a_second = 60_000  # QuickTime may not play a finer clock

    def _begin(self, first: np.ndarray) -> None:
        if first.shape[1] % 2:
            self.codec = "prores_ks"  # slower, but takes odd widths
        super()._begin(first)

    def _prepare(self, frame: np.ndarray) -> np.ndarray:
        return frame if frame.dtype == np.uint8 else convert_with_alpha(frame, np.uint16, self._white)

    def _pixel_format(self, first: np.ndarray) -> str:
        return "yuva444p10le" if _channels(first) == 4 else "yuv444p10le"


class Vp9Writer(_VideoWriter):
    container, codec = "webm", "libvpx-vp9"
    options: ClassVar = {"crf": "20", "b": "0", "deadline": "realtime", "cpu-used": "6", "row-mt": "1"}

    def _pixel_format(self, first: np.ndarray) -> str:
        return "yuva420p" if _channels(first) == 4 else "yuv420p"


def _channels(pixels: np.ndarray) -> int:
    return pixels.shape[2] if pixels.ndim == 3 else 1


def _rising_ticks(seconds: np.ndarray, rate: int) -> np.ndarray:
    """No two frames may share a tick."""
    steps = np.arange(len(seconds))
    return np.maximum.accumulate(np.rint((seconds - seconds[0]) * rate).astype(np.int64) - steps) + steps


def _matrix_for(source: int, first: np.ndarray) -> int:
    """The source's own where it has one, so that even a player that ignores tags shows both alike."""
    is_hd = first.shape[0] > 576 or first.shape[1] >= 1280
    if source in (_BT709, _BT2020) or (source == _UNSPECIFIED and is_hd):  # players disagree about untagged HD
        return source
    return _BT709 if source == _RGB and is_hd else _BT601
