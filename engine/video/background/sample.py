"""The frames that a scene is learned from, and the same frames made comparable."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.running import collected
from engine.video.background.rarity import CELL
from engine.video.camera.shake import Shake
from engine.video.levels import Levels
from engine.video.pictures import Size, all_masks_resized, resized_by_halves, size_of, size_with

SMALL_PIXELS, MOST_SMALL_PIXELS = 1_900_000, 80_000  # in all and in each small frame: fewer frames get a closer look


@dataclass(frozen=True)
class Sample:
    """Frames spread over one scene, in the footage's own depth and channels."""

    frames: list[np.ndarray]  # at the working size
    positions: np.ndarray  # where each lies in the footage
    empty: np.ndarray  # which of them a person marked as showing only the scene
    white: float
    length: int  # the number of frames that they were taken from
    size: Size  # of the footage
    originals: Mapping[int, np.ndarray]  # a few at full size, by their place in `frames`; none if that adds nothing
    read_original: Callable[[int], np.ndarray]  # any other, which is slow


@dataclass(frozen=True)
class Views:
    """A sample as 8-bit RGB on one canvas."""

    frames: np.ndarray  # at the working size
    small: np.ndarray
    visible: np.ndarray  # at the small size: what lies within each frame's edges
    levels: Levels
    shake: Shake | None
    covered: np.ndarray  # at the working size: what lies within any frame's edges

    @property
    def margins(self) -> tuple[float, float]:
        return self.shake.margins if self.shake else (0, 0)


def make_views(frames: np.ndarray, levels: Levels, shake: Shake | None) -> Generator[None, None, Views]:
    """`frames` are the sample's as 8-bit RGB."""
    seen = np.ones((len(frames), 1, 1), bool)
    if shake is not None:
        stabilised = yield from collected(lambda number: shake.stabilised(frames[number], number), range(len(frames)))
        frames, seen = (np.stack(each) for each in zip(*stabilised, strict=True))
    size = size_with(size_of(frames[0]), min(SMALL_PIXELS // len(frames), MOST_SMALL_PIXELS), CELL)
    visible = all_masks_resized(seen, size, 0.99)
    small = np.stack((yield from collected(lambda frame: resized_by_halves(frame, size), frames)))
    return Views(frames, small, visible | ~visible.any(axis=0), levels, shake, np.logical_or.reduce(seen))
