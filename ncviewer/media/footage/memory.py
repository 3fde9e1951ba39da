"""An array in memory as footage."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.media.arrays import as_numbers, check_series
from ncviewer.media.depth import as_depth
from ncviewer.media.footage.base import Footage, FrameReader, Framing
from ncviewer.media.footage.stack import describing_stack, frame_of
from ncviewer.media.sources import Counting


@dataclass(frozen=True, kw_only=True, eq=False)
class MemoryFootage(Footage):
    """Its `path` is only what messages call it."""

    array: np.ndarray

    def _reader(self, framing: Framing) -> FrameReader:
        return _MemoryReader(self, framing)


class _MemoryReader(FrameReader):
    def __init__(self, footage: MemoryFootage, framing: Framing) -> None:
        super().__init__(footage, framing)
        self._footage = footage

    def _read(self, index: int) -> np.ndarray:
        return self._framing.apply(as_depth(frame_of(self._footage.array[index]), self._footage.dtype))


def opening_array(values: object, name: str) -> Counting[Footage]:
    array = as_numbers(values, name)
    check_series(array, name, "frames")
    lengths = dict(zip("THWC", array.shape, strict=False))
    described = yield from describing_stack(Path(name), lengths, array.dtype, lambda index: frame_of(array[index]))
    return MemoryFootage(**described, stamp="", array=array)
