"""Maps between a frame and its canvas.

A warp is a 3×3 pose (see `poses`), or a 6×2 quadratic in the position that says how far each point of the canvas has
moved in the frame, in units of the picture's longer side. A quadratic also covers the wobble of a rolling shutter.
"""

import math
from collections.abc import Callable

import cv2
import numpy as np

from engine.video.camera.poses import from_pixels, moved, to_pixels
from engine.video.pictures import Size, quadratic_terms

Margins = tuple[float, float]  # as shares of the width and the height

SPACING = 16  # pixels: a warp is as good as straight over this


def shifts(motion: np.ndarray, points: np.ndarray, size: Size) -> np.ndarray:
    """How far `points` of a reference of `size` have moved, in pixels."""
    return quadratic_terms(points, size) @ motion * max(size)


def travel(motion: np.ndarray) -> float:
    """The typical shift across the picture, as a share of its longer side."""
    points = np.array([[x, y] for x in (20, 50, 80) for y in (30, 50, 70)])
    return float(np.median(np.linalg.norm(shifts(motion, points, (100, 100)), axis=1))) / 100


def canvas_size(size: Size, margins: Margins) -> Size:
    """The canvas is the reference with a margin all round, for what the camera sees only at the ends of its swing."""
    return max(round(size[0] * (1 + 2 * margins[0])), 1), max(round(size[1] * (1 + 2 * margins[1])), 1)


def is_pose(motion: np.ndarray) -> bool:
    return motion.shape == (3, 3)


def stabilising_map(motion: np.ndarray, size: Size, margins: Margins) -> np.ndarray:
    """For `warped`: takes a frame of `size` to the canvas."""
    canvas = canvas_size(size, margins)
    offset = (np.array(canvas) - size) / 2
    if is_pose(motion):
        return mapped(lambda points: _posed(np.linalg.inv(motion), points - offset, size), canvas)
    return mapped(lambda points: points - offset + shifts(motion, points - offset, size), canvas)


def shaking_map(motion: np.ndarray, size: Size, margins: Margins) -> np.ndarray:
    """The inverse of `stabilising_map`."""
    offset = (np.array(canvas_size(size, margins)) - size) / 2
    if is_pose(motion):
        return mapped(lambda points: _posed(motion, points, size) + offset, size)

    def unshifted(points: np.ndarray) -> np.ndarray:
        source = points
        for _ in range(3):
            source = points - shifts(motion, source, size)
        return source + offset

    return mapped(unshifted, size)


def in_view(places: np.ndarray, size: Size) -> np.ndarray:
    """Where a map points inside a picture of `size`."""
    return cv2.inRange(places, np.array([-0.5, -0.5]), np.array(size) - 0.5) > 0


def warped(
    picture: np.ndarray, places: np.ndarray, border: int = cv2.BORDER_REPLICATE, method: int = cv2.INTER_LINEAR
) -> np.ndarray:
    return cv2.remap(picture, places, None, method, borderMode=border)


def mapped(place: Callable[[np.ndarray], np.ndarray], size: Size) -> np.ndarray:
    """A map of `size` for `warped`. `place` is asked only at the centres of cells, and one beyond each edge."""
    across, down = ((np.arange(-1, math.ceil(side / SPACING) + 1) + 0.5) * SPACING - 0.5 for side in size)
    lattice = place(np.stack(np.meshgrid(across, down), axis=-1)).astype(np.float32)
    dense = cv2.resize(lattice, None, fx=SPACING, fy=SPACING, interpolation=cv2.INTER_LINEAR)
    return dense[SPACING : SPACING + size[1], SPACING : SPACING + size[0]]


def _posed(pose: np.ndarray, pixels: np.ndarray, size: Size) -> np.ndarray:
    return moved(to_pixels(size) @ pose @ from_pixels(size), pixels)
