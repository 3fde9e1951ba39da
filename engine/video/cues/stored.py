"""A cue that takes a whole shot or a network to make, and is therefore kept with the run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

MOST_ODDS, ODDS_STEPS = 6, 4  # log odds are kept up to this, in so many steps to one


@dataclass(frozen=True, eq=False)
class StoredCue:
    """For each frame of a scene a map of log odds at any size, as PNG files end to end."""

    name: str
    weight: float  # in the sum of the cues
    files: np.ndarray
    offsets: np.ndarray
    agreement: float = 1.0  # from 0 to 1: how far the things that it was made of bear each other out

    @classmethod
    def of(cls, name: str, weight: float, files: Sequence[np.ndarray], agreement: float = 1.0) -> Self:
        return cls(name, weight, np.concatenate(files), np.cumsum([0, *map(len, files)]), agreement)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, frames: slice) -> Self:
        offsets = self.offsets[frames.start : frames.stop + 1]
        return replace(self, files=self.files[offsets[0] : offsets[-1]].copy(), offsets=offsets - offsets[0])

    def odds(self, number: int) -> np.ndarray:
        steps = cv2.imdecode(self.files[self.offsets[number] : self.offsets[number + 1]], cv2.IMREAD_GRAYSCALE)
        if steps is None:
            raise ValueError(f"a map of the {self.name} cue is damaged")
        return steps / np.float32(ODDS_STEPS) - MOST_ODDS


def packed(odds: np.ndarray) -> np.ndarray:
    steps = np.rint((np.clip(odds, -MOST_ODDS, MOST_ODDS) + MOST_ODDS) * ODDS_STEPS).astype(np.uint8)
    return cv2.imencode(".png", steps)[1].ravel()
