"""Decodes any frame of a video exactly as playing it from the start would, with as little work as it can."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np
from av.video.frame import PictureType

from ncviewer.errors import InputError
from ncviewer.media.footage.video_index import STREAMED, UNKNOWN, VideoIndex, decode, format_of, open_video, packets_of

# Where dropping non-reference frames cannot change the others. HEVC's may serve a higher temporal layer.
_CAN_DROP = ("h264", "mpeg2video", "mpeg1video")
_RECENT_PIXELS = 16_000_000  # of frames kept for stepping backwards
_RECENT_FRAMES = 16
_WORTH_SEEKING = 4  # frames saved


class VideoDecoder:
    def __init__(self, path: Path, index: VideoIndex, threads: int = 0) -> None:
        self._path, self._threads = path, threads
        self._index = index
        self._count = int(index.frame_of_packet.max()) + 1
        self._open()
        pixels = max(1, self.stream.width * self.stream.height)
        self._recent: deque[av.VideoFrame] = deque(maxlen=int(np.clip(_RECENT_PIXELS // pixels, 1, _RECENT_FRAMES)))
        self._can_drop = self.stream.codec_context.name in _CAN_DROP
        self._expected: np.ndarray | None = None
        self._first_needed = 0
        self._frames: Iterator[av.VideoFrame] = iter(())
        self._reached: int | None = None  # the last frame that came out, if decoding is under way
        self._started_at = 0
        self._trusts_keys = True
        self._stand_ins: dict[int, int] = {}

    def expect(self, indices: Sequence[int]) -> None:
        self._expected = np.isin(np.arange(self._count), indices)
        self._recent = deque(maxlen=1)

    def close(self) -> None:
        self._frames = iter(())
        self._recent.clear()
        if hasattr(self, "_container"):
            self._container.close()
            # FFmpeg's threads end only when the codec is let go.
            del self._container, self.stream

    def frame(self, number: int) -> av.VideoFrame:
        """A frame that cannot be decoded is stood in for by the next that can, or at the end by the last."""
        number = self._stand_ins.get(number, number)
        for frame in self._recent:
            if frame.pts == number:
                return frame
        key = int(np.searchsorted(self._index.key_frames, number, "right")) - 1 if self._trusts_keys else 0
        self._first_needed = number + 1 - (self._recent.maxlen or 1)
        if self._reached is None or not self._index.key_frames[key] - _WORTH_SEEKING <= self._reached < number:
            self._start_at(key)
        found = self._advance_to(number)
        if found is not None and found.pts == number:
            return found
        return self._recover(number, key, None if self._can_drop or self._started_at >= max(key, 1) else found)

    def _recover(self, number: int, key: int, found: av.VideoFrame | None) -> av.VideoFrame:
        # Decoding that starts earlier, and drops nothing, gives what playing through would.
        self._can_drop = False
        for earlier in range(max(key - 1, 0), -1, -1):
            if found is None:
                self._start_at(earlier)
                found = self._advance_to(number)
        if found is None or found.pts is None:
            raise InputError(f"{self._path} is damaged: frame {number} cannot be decoded.")
        missing = range(number, self._count if found.pts < number else found.pts)
        self._stand_ins.update(dict.fromkeys(missing, found.pts))
        return found

    def _advance_to(self, number: int) -> av.VideoFrame | None:
        frame = None
        for frame in self._frames:
            self._recent.append(frame)
            self._reached = frame.pts
            if frame.pts is not None and frame.pts >= number:
                return frame
        self._reached = None
        return frame

    def _open(self) -> None:
        self._container, self.stream = open_video(self._path)
        self.stream.codec_context.thread_type = "AUTO"
        self.stream.codec_context.thread_count = self._threads
        self._is_untouched = True

    def packets_from(self, key: int) -> Iterator[av.Packet]:
        """`key` counts the key frames. `stream` may be a new one afterwards."""
        # A container gives the palette once, and then only its changes.
        has_palette = self.stream.format is not None and self.stream.format.has_palette
        packets = self._seek(key) if key and not has_palette else None
        if packets is None:
            if not self._is_untouched:
                self.close()
                self._open()
            packets = packets_of(self._container, self.stream)
            coloured = None
            for packet in islice(packets, self._index.key_packets[key]):
                coloured = packet if has_palette and packet.has_sidedata("palette") else coloured
            if coloured is not None and (first := next(packets, None)) is not None:
                if not first.has_sidedata("palette"):
                    first.set_sidedata(coloured.get_sidedata("palette"))
                packets = chain([first], packets)
        self._is_untouched = False
        return packets

    def _start_at(self, key: int) -> None:
        self._started_at = key
        self._frames = self._decoding(self.packets_from(key), key)
        if key and self.stream.codec_context.name == "h264":
            # A stream that refreshes gradually marks key frames too, but decodes differently from them.
            first = next(self._frames, None)
            if first is None or (first.pts, first.pict_type) != (self._index.key_frames[key], PictureType.I):
                self._trusts_keys = False
                self._start_at(0)
            else:
                self._frames = chain([first], self._frames)

    def _seek(self, key: int) -> Iterator[av.Packet] | None:
        """The packets from a key frame on; None if the container cannot get there."""
        self._is_untouched = False
        wanted = self._index.keys[key]
        by_position = format_of(self._container) in STREAMED
        # Containers differ in the clock that they seek by, and some land late.
        for aim in (wanted, self._index.keys[key - 1]):
            offset = aim["position"] if by_position else aim["pts"] if aim["pts"] != UNKNOWN else aim["dts"]
            try:
                self._container.seek(int(offset), stream=self.stream, unsupported_byte_offset=by_position)
            except av.FFmpegError:
                return None
            packets = packets_of(self._container, self.stream)
            landed = next((each for each in packets if (each.pos or 0) >= wanted["position"]), None)
            if landed is not None and (landed.pos, landed.size) == (wanted["position"], wanted["size"]):
                return chain([landed], packets)
        return None

    def _decoding(self, packets: Iterator[av.Packet], key: int) -> Iterator[av.VideoFrame]:
        first_right = self._index.key_frames[key]
        numbers = self._index.frame_of_packet[self._index.key_packets[key] :]
        for number, packet in chain(zip(numbers, packets, strict=False), [(-1, None)]):
            is_needless = self._can_drop and number >= 0 and not self._is_needed(number)
            self.stream.codec_context.skip_frame = "NONREF" if is_needless else "DEFAULT"
            for frame in decode(self.stream, packet, int(number)):
                if frame.pts is not None and frame.pts >= first_right:
                    yield frame

    def _is_needed(self, number: int) -> bool:
        return number >= self._first_needed and (self._expected is None or bool(self._expected[number]))
