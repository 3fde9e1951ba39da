"""Small copies of the frames, to show at once after a jump.

Reaching a frame of a video means decoding all that lie between it and the last key frame. A copy stands in meanwhile.
"""

from contextlib import closing

import cv2
import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.selection import Frame, Selection

MOST_BYTES = 200 * 2**20  # some minutes of footage; later frames go without
_QUALITY = (cv2.IMWRITE_JPEG_QUALITY, 92, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444)


class Previews:
    def __init__(self, footage: Footage, selection: Selection) -> None:
        self.footage, self.selection = footage, selection
        self._jpegs: list[np.ndarray] = []
        # Folders seek at once anyway, and JPEG cannot hold deep footage.
        self._room = MOST_BYTES if footage.dtype == np.uint8 and not footage.path.is_dir() else 0

    @property
    def complete(self) -> bool:
        return self._room <= 0 or len(self._jpegs) == self.selection.count

    def frame(self, number: int) -> Frame | None:
        numbers = self.selection.frame_numbers[: len(self._jpegs)]
        if number not in numbers:
            return None
        position = numbers.index(number)
        return Frame(position, np.asarray(cv2.imdecode(self._jpegs[position], cv2.IMREAD_UNCHANGED)))

    def fill(self) -> Work[None]:
        """Carries on from where it was last cancelled."""
        rest = range(len(self._jpegs), self.selection.count)
        with closing(self.selection.read(self.footage, rest, in_full=())) as frames:
            while not self.complete:
                self._jpegs.append(cv2.imencode(".jpg", next(frames).small, _QUALITY)[1])
                self._room -= self._jpegs[-1].nbytes
                yield Progress("Preparing previews", len(self._jpegs), self.selection.count)
