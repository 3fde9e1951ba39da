"""A cue that takes a whole shot or a network to make, and is therefore kept with the run."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import ArrayLike

from engine.running import collected

MOST_ODDS, ODDS_STEPS = 6, 4  # log odds are kept up to this, in so many steps to one


@dataclass(frozen=True, eq=False)
class StoredCue:
    """For each frame of a scene a map of log odds at any size, as PNG files end to end."""

    name: str
    files: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray  # each frame's, in the sum of the cues
    agreements: np.ndarray  # each frame's, from 0 to 1: how far the things that it was made of bear each other out

    @classmethod
    def of(cls, name: str, files: Sequence[np.ndarray], weights: ArrayLike = 1, agreements: ArrayLike = 1) -> Self:
        for_each = (np.broadcast_to(each, len(files)).astype(np.float32) for each in (weights, agreements))
        return cls(name, np.concatenate(files), np.cumsum([0, *map(len, files)]), *for_each)

    @classmethod
    def silent(cls, name: str, count: int) -> Self:
        return cls.of(name, [packed(np.zeros((1, 1)))] * count, 0)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        files = [each for part in parts for each in np.split(part.files, part.offsets[1:-1])]
        weights, agreements = zip(*((part.weights, part.agreements) for part in parts), strict=True)
        return cls.of(parts[0].name, files, np.concatenate(weights), np.concatenate(agreements))

    def times(self, factors: ArrayLike) -> Self:
        return replace(self, weights=(self.weights * factors).astype(np.float32))

    def either(self, other: Self) -> Generator[None, None, Self]:
        """The higher odds of the two, whose maps must have one size."""

        def higher(number: int) -> np.ndarray:
            own = self.odds(number)
            return packed(np.maximum(own, other.odds(number)) if other.speaks_at(number) else own)

        return self.of(self.name, (yield from collected(higher, range(len(self)))))

    def speaks_at(self, number: int) -> bool:
        return number in range(len(self)) and self.weights[number] > 0

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, frames: slice) -> Self:
        offsets = self.offsets[frames.start : frames.stop + 1]
        files, weights, agreements = (
            self.files[offsets[0] : offsets[-1]].copy(),
            self.weights[frames],
            self.agreements[frames],
        )
        return replace(self, files=files, offsets=offsets - offsets[0], weights=weights, agreements=agreements)

    def odds(self, number: int) -> np.ndarray:
        steps = cv2.imdecode(self.files[self.offsets[number] : self.offsets[number + 1]], cv2.IMREAD_GRAYSCALE)
        if steps is None:
            raise ValueError(f"a map of the {self.name} cue is damaged")
        return steps / np.float32(ODDS_STEPS) - MOST_ODDS


def packed(odds: np.ndarray) -> np.ndarray:
    steps = np.rint((np.clip(odds, -MOST_ODDS, MOST_ODDS) + MOST_ODDS) * ODDS_STEPS).astype(np.uint8)
    return cv2.imencode(".png", steps)[1].ravel()
