"""A cue measures something at each pixel. A fitted curve turns each measure into the log odds of an object."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, reduce

import cv2
import numpy as np

from engine.video.cues.fitted import CURVES


@dataclass(frozen=True)
class Measure:
    curve: str  # its name in `CURVES`
    values: np.ndarray  # from 0 to 255
    weight: np.ndarray | None = None  # from 0 to 1, where it does not count fully everywhere

    def log_odds(self) -> np.ndarray:
        odds = cv2.LUT(np.atleast_2d(self.values), _table(CURVES[self.curve])).reshape(self.values.shape)
        return odds if self.weight is None else odds * self.weight


def summed_odds(measures: Iterable[Measure]) -> np.ndarray:
    return reduce(np.add, (each.log_odds() for each in measures))


def chance(odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.maximum(odds, -30)))


def as_measure(shares: np.ndarray) -> np.ndarray:
    """From floats that run from 0 to 1."""
    return (np.clip(shares, 0, 1) * 255 + 0.5).astype(np.uint8)


@cache
def _table(knots: tuple[float, ...]) -> np.ndarray:
    """The knots are evenly spaced, and joined by straight lines."""
    return np.interp(np.arange(256), np.linspace(0, 255, len(knots)), knots).astype(np.float32)
