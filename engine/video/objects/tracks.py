"""Where each object is in each frame."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# The columns of a detection, in working pixels. Its look is the mean colour of each of its bands, from the top down.
BANDS = 4
COLUMNS = 7 + 3 * BANDS
BOX, AREA, CENTRE, LOOK = slice(0, 4), 4, slice(5, 7), slice(7, COLUMNS)


@dataclass(frozen=True, eq=False)
class Tracks:
    """A row for each object in each frame, in the order of the frames. Lengths are in working pixels."""

    positions: np.ndarray
    numbers: np.ndarray  # from 1, in order of appearance
    boxes: np.ndarray
    areas: np.ndarray  # 0 while it is hidden, and its box a guess
    centres: np.ndarray
    alone: np.ndarray  # whether it shows, and touches no other
    looks: np.ndarray  # objects×BANDS×3, 8 bit

    @classmethod
    def none(cls) -> Self:
        whole, rows, looks = (
            np.zeros(0, np.int32),
            np.zeros((0, COLUMNS), np.float32),
            np.zeros((0, BANDS, 3), np.uint8),
        )
        return cls(whole, whole, rows[:, BOX], rows[:, AREA], rows[:, CENTRE], whole > 0, looks)

    def rows_at(self, position: int) -> slice:
        return slice(*np.searchsorted(self.positions, np.array([position, position + 1], self.positions.dtype)))
