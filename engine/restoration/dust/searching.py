"""Goes through a picture at several sizes, for light and for dark things that might be dust."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from engine.restoration.dust.hairs import hair_suspects
from engine.restoration.dust.sheets import Sheet
from engine.restoration.dust.specks import WIDEST, speck_suspects
from engine.restoration.dust.suspects import Suspects

_BATCH = 512  # peaks; bounds the memory, and the time between two pauses
_SMALLEST_SHEET = 24  # pixels a side


@dataclass(frozen=True)
class Batch:
    kind: str  # "speck" or "hair"
    dark: bool
    scale: int  # pixels of the picture to one of the sheet
    suspects: Suspects


def search(picture: np.ndarray, size: float) -> Iterator[tuple[float, list[Batch]]]:
    """The share done, and what has just been measured. `picture` has 8 bits, and `size` is the widest speck's."""
    scales = [2**level for level in range(max(math.ceil(math.log2(size / WIDEST)), 0) + 1)]
    scales = [each for each in scales if each == 1 or min(picture.shape[:2]) >= each * _SMALLEST_SHEET]
    done, whole = 0.0, 2 * sum(each**-2 for each in scales)
    for scale in scales:
        if scale > 1:
            even = picture[: len(picture) // 2 * 2, : picture.shape[1] // 2 * 2]
            picture = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        for dark in (False, True):
            yield done, []
            sheet, share = Sheet.of(picture, dark), scale**-2 / whole
            traced = np.zeros(sheet.ink.shape, bool)
            for start in range(0, len(sheet.peaks), _BATCH):
                peaks = sheet.peaks[start : start + _BATCH]
                found = {"speck": speck_suspects(sheet, peaks, scale > 1), "hair": hair_suspects(sheet, peaks, traced)}
                batches = [Batch(kind, dark, scale, each) for kind, each in found.items() if each is not None]
                yield done + share * start / len(sheet.peaks), batches
            done += share
