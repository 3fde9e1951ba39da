"""Keeps what a person painted on one frame in its place in the scene, as the camera moves."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from engine.video.camera.poses import from_pixels, moved, to_pixels
from engine.video.camera.warps import mapped, warped
from engine.video.pictures import Size, size_of


@dataclass(frozen=True, eq=False)
class Poses:
    """Of every frame of some footage."""

    poses: np.ndarray
    planes: np.ndarray


@dataclass(frozen=True, eq=False)
class Painted:
    frame: int
    region: np.ndarray  # true where it was painted, at any size
    erases: bool = False


def region_in(camera: Poses, frame: int, painted: Iterable[Painted], size: Size) -> np.ndarray:
    """What the strokes leave, in order, as `frame` sees it."""
    region = np.zeros(size[::-1], bool)
    for each in painted:
        if camera.planes[each.frame] == camera.planes[frame]:
            move = np.linalg.inv(camera.poses[each.frame]) @ camera.poses[frame]
            move = to_pixels(size_of(each.region)) @ move @ from_pixels(size)
            places = mapped(partial(moved, move), size)
            region[warped(each.region * np.uint8(255), places, cv2.BORDER_CONSTANT) > 127] = not each.erases
    return region
