"""EXIF's eight orientations, for pictures and for boxes in them."""

import cv2
import numpy as np

# For each orientation, OpenCV's flip code. From 5 on, a transposition comes first.
_FLIPS = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}

Area = tuple[float, float, float, float]  # left, top, width and height, as shares of a picture


def inverse(orientation: int) -> int:
    return {6: 8, 8: 6}.get(orientation, orientation)


def combined(first: int, second: int) -> int:
    """The orientation that does what the two do in turn."""
    probe = 0.0, 0.125, 0.25, 0.5  # every orientation takes it to another place, with no rounding
    goal = upright_area(upright_area(probe, first), second)
    return next(each for each in range(1, 9) if upright_area(probe, each) == goal)


def upright_size(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    return (size[1], size[0]) if 5 <= orientation <= 8 else size


def turned_upright(values: np.ndarray, orientation: int) -> np.ndarray:
    if 5 <= orientation <= 8:
        values = cv2.transpose(values)
    return cv2.flip(values, _FLIPS[orientation]) if orientation in _FLIPS else values


def upright_area(area: Area, orientation: int) -> Area:
    left, top, width, height = area
    if 5 <= orientation <= 8:
        left, top, width, height = top, left, height, width
    flip = _FLIPS.get(orientation)
    return 1 - left - width if flip in (1, -1) else left, 1 - top - height if flip in (0, -1) else top, width, height
