"""Several videos as one footage."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ncviewer.media.footage.base import Footage, FrameReader, Framing, Size


@dataclass(frozen=True, eq=False)
class Part:
    footage: Footage
    start: int  # its first frame's number in the whole
    date: datetime | None
    gap: float  # seconds that are missing before it

    @property
    def frames(self) -> range:
        return range(self.start, self.start + self.footage.frame_count)


@dataclass(frozen=True, kw_only=True, eq=False)
class JoinedFootage(Footage):
    """Its timestamps run on across the gaps."""

    parts: tuple[Part, ...]

    def part_at(self, frame: int) -> Part:
        return self.parts[bisect_right(self.parts, frame, key=lambda each: each.start) - 1]

    def lead_in(self, indices: np.ndarray) -> np.ndarray:
        leads = np.zeros_like(indices)
        for part in self.parts:
            is_own = (indices >= part.start) & (indices < part.frames.stop)
            leads[is_own] = part.footage.lead_in(indices[is_own] - part.start)
        return leads

    def on_threads(self, count: int) -> Footage:
        return replace(self, parts=tuple(replace(each, footage=each.footage.on_threads(count)) for each in self.parts))

    def _reader(self, framing: Framing) -> FrameReader:
        return _JoinedReader(self, framing)


class _JoinedReader(FrameReader):
    """Only one file is open at a time."""

    def __init__(self, footage: JoinedFootage, framing: Framing) -> None:
        super().__init__(footage, framing)
        self._footage = footage
        self._expected: Sequence[int] = ()
        self._open: tuple[Part, FrameReader] | None = None

    def expect(self, indices: Sequence[int]) -> None:
        self.close()
        self._expected = sorted(indices)

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
        self._open = None

    def frame_at_sizes(self, index: int, sizes: Sequence[Size]) -> list[np.ndarray]:
        reader, own = self._reader_of(index)
        frames, self.was_damaged = reader.frame_at_sizes(own, sizes), reader.was_damaged
        return frames

    def rough_grey(self, index: int, size: Size) -> np.ndarray | None:
        reader, own = self._reader_of(index)
        grey, self.was_damaged = reader.rough_grey(own, size), reader.was_damaged
        return grey

    def planes(self, index: int, size: Size) -> tuple[np.ndarray, ...]:
        reader, own = self._reader_of(index)
        return reader.planes(own, size)

    def _read(self, index: int) -> np.ndarray:
        return self.frame_at_sizes(index, [self._framing.size])[0]

    def _reader_of(self, index: int) -> tuple[FrameReader, int]:
        """And the frame's number in that file."""
        self._check_index(index)
        if self._open is None or index not in self._open[0].frames:
            self.close()
            part, whole, (x, y, width, height) = self._footage.part_at(index), self._footage, self._framing.crop
            own = part.footage
            left, top = x * own.width // whole.width, y * own.height // whole.height
            right, bottom = -(-(x + width) * own.width // whole.width), -(-(y + height) * own.height // whole.height)
            crop = left, top, right - left, bottom - top
            self._open = part, own.reader(crop=crop, size=self._framing.size, grey=self._framing.grey)
            first, stop = (bisect_left(self._expected, each) for each in (part.start, part.frames.stop))
            if first < stop:
                self._open[1].expect([each - part.start for each in self._expected[first:stop]])
        return self._open[1], int(index) - self._open[0].start
