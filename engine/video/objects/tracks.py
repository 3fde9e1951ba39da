"""Where each object is in each frame."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# The columns of a detection, in working pixels. `regions.py` says what they mean.
BANDS = 4
COLUMNS = 11 + 3 * BANDS
BOX, AREA, CENTROID, BODY, OPACITY, MASS, LOOK = slice(0, 4), 4, slice(5, 7), slice(7, 9), 9, 10, slice(11, COLUMNS)


class Detections(NamedTuple):
    """The regions of one frame's mask."""

    rows: np.ndarray  # the largest first
    pixels: np.ndarray  # each masked pixel's x, y, row (or −1) and contrast


@dataclass(frozen=True, eq=False)
class Tracks:
    """A row for each object in each frame, in the order of the frames. Lengths are in working pixels."""

    positions: np.ndarray
    numbers: np.ndarray  # from 1, in order of appearance
    boxes: np.ndarray
    areas: np.ndarray  # 0 while it is hidden, and its box a guess
    centres: np.ndarray  # of its body
    alone: np.ndarray  # whether it shows, and touches no other
    eventful: np.ndarray | None  # whether it makes an event there; an older release did not tell
    looks: np.ndarray  # objects×BANDS×3, 8 bit

    @classmethod
    def none(cls) -> "Tracks":
        return Linked.none().tracks(np.zeros(0, bool))

    def rows_at(self, position: int) -> slice:
        return slice(*np.searchsorted(self.positions, np.array([position, position + 1], self.positions.dtype)))


class Linked(NamedTuple):
    """Tracks as a linker gives them, before the events are known."""

    positions: np.ndarray
    numbers: np.ndarray
    figures: np.ndarray  # a detection's columns, up to the opacity
    alone: np.ndarray
    looks: np.ndarray

    @classmethod
    def none(cls) -> "Linked":
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros((0, MASS)), np.zeros(0, bool), np.zeros(0))

    def tracks(self, eventful: np.ndarray) -> Tracks:
        boxes, areas, centres = (np.ascontiguousarray(self.figures[:, each], np.float32) for each in (BOX, AREA, BODY))
        positions, numbers = self.positions.astype(np.int32), self.numbers.astype(np.int32)
        looks = self.looks.reshape(-1, BANDS, 3).astype(np.uint8)
        return Tracks(positions, numbers, boxes, areas, centres, self.alone, eventful, looks)
