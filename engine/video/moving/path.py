"""What is kept of a moving camera, frame by frame."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from engine.running import collected
from engine.video.pictures import resized_mask, size_of

FLOW_PIXELS = 46_000  # the size at which subjects are found
MOST_ODDS, ODDS_STEPS = 6, 4  # log odds are kept up to this, in so many steps to one


@dataclass(frozen=True, eq=False)
class Subjects:
    """For each frame a small map of log odds, as PNG files end to end."""

    files: np.ndarray
    offsets: np.ndarray

    @classmethod
    def of(cls, files: Sequence[np.ndarray]) -> Self:
        return cls(np.concatenate(files), np.cumsum([0, *map(len, files)]))

    def __getitem__(self, frames: slice) -> "Subjects":
        offsets = self.offsets[frames.start : frames.stop + 1]
        return Subjects(self.files[offsets[0] : offsets[-1]].copy(), offsets - offsets[0])

    def odds(self, number: int) -> np.ndarray:
        return unpacked(self.files[self.offsets[number] : self.offsets[number + 1]])


@dataclass(frozen=True, eq=False)
class CameraPath:
    """Where a scene's frames lie on its canvas."""

    poses: np.ndarray  # frames×3×3
    lost: np.ndarray  # true where the frame could not be placed
    overlay: np.ndarray | None = None  # at the working size: 1 on bars and logos, which are neither scene nor object
    subjects: Subjects | None = None  # if the camera is carried. The canvas then only fills in behind them.


def find_subjects(frames: Sequence[np.ndarray], overlay: np.ndarray | None) -> Generator[None, None, list[np.ndarray]]:
    """A file for each of some consecutive RGB frames of `FLOW_PIXELS`."""
    from engine.video.moving.subjects import subject_odds  # compiled, and slow to import

    # The rim says what the scene is, so it must not be a black bar.
    width, height = size = size_of(frames[0])
    left, top, across, down = (
        (0, 0, *size) if overlay is None else cv2.boundingRect((~resized_mask(overlay, size, 0)).view(np.uint8))
    )
    odds = yield from subject_odds(
        [np.ascontiguousarray(each[top : top + down, left : left + across]) for each in frames]
    )
    bars = (top, height - top - down), (left, width - left - across)
    return (yield from collected(lambda each: packed(np.pad(each, bars, constant_values=-MOST_ODDS)), odds))


def packed(odds: np.ndarray) -> np.ndarray:
    steps = np.rint((np.clip(odds, -MOST_ODDS, MOST_ODDS) + MOST_ODDS) * ODDS_STEPS).astype(np.uint8)
    return cv2.imencode(".png", steps)[1].ravel()


def unpacked(file: np.ndarray) -> np.ndarray:
    steps = cv2.imdecode(file, cv2.IMREAD_GRAYSCALE)
    if steps is None:
        raise ValueError("a map of subjects is damaged")
    return steps / np.float32(ODDS_STEPS) - MOST_ODDS
