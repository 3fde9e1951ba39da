"""The detections of successive frames, until they are linked."""

from array import array
from collections.abc import Generator, Sequence

import numpy as np

from engine.video.objects.tracks import COLUMNS, Tracks


class DetectionLog:
    """Each takes 76 bytes."""

    def __init__(self) -> None:
        self._rows, self._counts = array("f"), array("i")

    def add(self, rows: np.ndarray) -> None:
        self._rows.frombytes(rows.tobytes())
        self._counts.append(len(rows))

    def linked(self, pixels: int, longest_gap: int, cuts: Sequence[int] = ()) -> Generator[None, None, Tracks]:
        """Uses them up. `pixels` are those of a working frame, and an object may be hidden for `longest_gap` frames."""
        from engine.video.objects.placing import link_objects  # compiled, so slow to import

        positions = np.repeat(np.arange(len(self._counts), dtype=np.int32), self._counts)
        rows, self._rows = np.frombuffer(self._rows, np.float32).reshape(-1, COLUMNS), array("f")
        return link_objects(rows, positions, pixels, longest_gap, cuts)
