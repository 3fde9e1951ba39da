"""What a person paints on a picture. Strokes are kept rather than pixels, so each step of undo is small."""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np


@dataclass(frozen=True)
class Stroke:
    points: tuple[tuple[float, float], ...]  # x, y in the full-size picture
    width: int
    erases: bool = False
    frame: int | None = None  # of footage: the one that it was painted on


def painted(strokes: Iterable[Stroke], shape: tuple[int, ...], base: np.ndarray | None = None) -> np.ndarray:
    """The mask that the strokes leave, on top of `base`."""
    mask = np.zeros(shape[:2], np.uint8) if base is None else base.astype(np.uint8)
    for stroke in strokes:
        # The repeated point makes a single click a line too.
        points = np.floor((stroke.points[0], *stroke.points)).astype(np.int32)
        cv2.polylines(mask, [points], False, (int(not stroke.erases),), stroke.width)
    return mask.view(bool)
