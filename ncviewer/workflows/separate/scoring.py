"""The F-measure of a separation's masks against true ones, as changedetection.net defines it."""

import re
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_grey, to_uint8
from ncviewer.media.finding import find_pictures
from ncviewer.media.footage import Footage
from ncviewer.media.footage.folder import FolderFootage
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.separation import Separation

SHADOW, UNSURE = 50, 170  # truth up to the first is background, above the second is foreground, and between is left out


@dataclass(frozen=True)
class MaskScore:
    """Counts of pixels. With nothing to find and nothing found, every measure is 1."""

    hits: int = 0
    false_alarms: int = 0
    misses: int = 0
    frames: int = 0

    @property
    def f_measure(self) -> float:
        return _share(2 * self.hits, self.false_alarms + self.misses)

    @property
    def precision(self) -> float:
        return _share(self.hits, self.false_alarms)

    @property
    def recall(self) -> float:
        return _share(self.hits, self.misses)

    def including(self, mask: np.ndarray, truth: np.ndarray) -> "MaskScore":
        found = cv2.resize(mask, truth.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0
        moving = truth > UNSURE
        return MaskScore(
            self.hits + int(np.count_nonzero(found & moving)),
            self.false_alarms + int(np.count_nonzero(found & (truth <= SHADOW))),
            self.misses + int(np.count_nonzero(~found & moving)),
            self.frames + 1,
        )


def score(footage: Footage, separation: Separation, truth_folder: Path, sensitivity: float) -> Work[MaskScore]:
    """The number that ends a true mask's name says which frame it belongs to. Frames without one are left out."""
    selection, by_frame = separation.selection, match_truth(footage, truth_folder)
    paths = {place: by_frame[number] for place, number in enumerate(selection.frame_numbers) if number in by_frame}
    if not paths:
        raise InputError(f"{truth_folder} holds no masks numbered like the chosen frames, such as gt000123.png.")
    total = MaskScore()
    with closing(render_frames(footage, separation, Request(("mask",), sensitivity, list(paths)))) as rendered:
        for path, frame in zip(paths.values(), rendered, strict=True):
            total = total.including(frame.pictures[0], _read_truth(path, footage, selection.crop))
            yield Progress("Scoring", total.frames, len(paths))
    return total


def match_truth(footage: Footage, folder: Path) -> dict[int, Path]:
    """By frame number. Masks go by the numbers in the frames' names, or else count from 1 unless one is numbered 0."""
    masks = {number: path for path in find_pictures(folder).paths if (number := _number(path.name)) is not None}
    named: list[int | None] = (
        [_number(name) for name in footage.names] if isinstance(footage, FolderFootage) else [None]
    )
    if None in named:
        named = [frame + (0 not in masks) for frame in range(footage.frame_count)]
    return {frame: masks[number] for frame, number in enumerate(named) if number is not None and number in masks}


def _number(name: str) -> int | None:
    found = re.search(r"([0-9]+)$", Path(name).stem)
    return int(found[1]) if found else None


def _read_truth(path: Path, footage: Footage, crop: tuple[int, int, int, int] | None) -> np.ndarray:
    picture = read_picture(path)
    truth = to_grey(to_uint8(picture.pixels, picture.white))
    if truth.max() == 1:
        truth = truth * np.uint8(255)
    if crop is None:
        return truth
    x, y, width, height = crop
    whole = cv2.resize(truth, (footage.width, footage.height), interpolation=cv2.INTER_NEAREST)
    return whole[y : y + height, x : x + width]


def _share(right: int, wrong: int) -> float:
    return right / (right + wrong) if right + wrong else 1.0
