"""When frames are shown, in what shape and in what colours: what an exported video takes over from its source."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

DEFAULT_RATE = 25.0  # for folders and stacks, which have no clock
PQ, HLG = 16, 18


@dataclass(frozen=True)
class ColourTags:
    """Code points of ITU-T H.273, where 2 means unspecified."""

    matrix: int
    primaries: int
    transfer: int

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (PQ, HLG)


SRGB = ColourTags(matrix=0, primaries=1, transfer=13)
BT709 = ColourTags(matrix=1, primaries=1, transfer=1)


@dataclass(frozen=True)
class Sound:
    path: Path
    stream: int
    start: float  # seconds, by the file's own clock


@dataclass(frozen=True, eq=False)
class Timing:
    timestamps: np.ndarray  # seconds, rising
    last_duration: float = 1 / DEFAULT_RATE
    pixel_aspect: Fraction = Fraction(1)  # a pixel's width over its height
    colour: ColourTags = SRGB

    @classmethod
    def steady(cls, count: int, rate: float = DEFAULT_RATE) -> "Timing":
        return cls(np.arange(count) / rate, 1 / rate)

    def __len__(self) -> int:
        return len(self.timestamps)

    @property
    def frame_rate(self) -> float:
        """The mean, where it varies."""
        return round(len(self) / float(self.timestamps[-1] - self.timestamps[0] + self.last_duration), 9)
