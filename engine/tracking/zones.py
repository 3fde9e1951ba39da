"""Points and boxes against a polygon, which is rows of its corners' x and y."""

import numpy as np

from engine.video import Size, boxes


def contains(polygon: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A point on the line between two polygons is in just one of them."""
    x, y, is_inside = points[:, 0], points[:, 1], np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        if y0 != y1:
            is_inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return is_inside


def touches(polygon: np.ndarray, rectangles: np.ndarray) -> np.ndarray:
    middles, halves = boxes.centres(rectangles), boxes.sides(rectangles) / 2
    touch = contains(polygon, middles)
    for start, end in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        away, normal = middles - (start + end) / 2, (end - start)[::-1] * (1, -1)
        is_near = (np.abs(away) < halves + np.abs(end - start) / 2).all(axis=1)
        touch |= is_near & (np.abs(away @ normal) < halves @ np.abs(normal))
    return touch


def filled(polygon: np.ndarray, size: Size) -> np.ndarray:
    """1 at the pixels whose middles it contains."""
    middles = np.indices(size[::-1])[::-1].reshape(2, -1).T + 0.5
    return contains(polygon, middles).reshape(size[::-1]).view(np.uint8)
