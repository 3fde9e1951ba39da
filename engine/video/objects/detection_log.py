"""The detections of successive frames, until they are linked."""

from array import array
from collections.abc import Generator, Sequence

import numpy as np

from engine.video.objects.tracks import COLUMNS, Linked


class DetectionLog:
    """Each takes 92 bytes."""

    def __init__(self) -> None:
        self._rows, self._counts = array("f"), array("i")

    def add(self, rows: np.ndarray) -> None:
        self._rows.frombytes(rows.tobytes())
        self._counts.append(len(rows))

    def linked(self, large: float, longest_gap: int, cuts: Sequence[int] = ()) -> Generator[None, None, Linked]:
        """As `link_objects` links them. It uses them up."""
        from engine.video.objects.placing import link_objects  # compiled, so slow to import

        return link_objects(*self._taken(), large, longest_gap, cuts)

    def chained(self) -> Generator[None, None, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """All rows, their positions and their tracklets. It uses them up."""
        from engine.video.objects.tracklets import chain  # compiled, so slow to import

        rows, positions = self._taken()
        return rows, positions, (yield from chain(rows, positions, ()))[0]

    def _taken(self) -> tuple[np.ndarray, np.ndarray]:
        rows, self._rows = np.frombuffer(self._rows, np.float32).reshape(-1, COLUMNS), array("f")
        return rows, np.repeat(np.arange(len(self._counts), dtype=np.int32), self._counts)
