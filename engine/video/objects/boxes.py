"""Boxes as rows of left, top, right and bottom. A pixel at (x, y) has the box x, y, x + 1, y + 1."""

import numpy as np


def sides(boxes: np.ndarray) -> np.ndarray:
    return boxes[..., 2:] - boxes[..., :2]


def centres(boxes: np.ndarray) -> np.ndarray:
    return (boxes[..., 2:] + boxes[..., :2]) / 2


def areas(boxes: np.ndarray) -> np.ndarray:
    return (boxes[..., 2] - boxes[..., 0]) * (boxes[..., 3] - boxes[..., 1])


def common(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sides of the intersection, which are negative across a gap."""
    return np.minimum(first[..., 2:], second[..., 2:]) - np.maximum(first[..., :2], second[..., :2])


def shared_area(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = np.maximum(common(first, second), 0)
    return both[..., 0] * both[..., 1]


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Intersection over union."""
    shared = shared_area(first, second)
    return shared / (areas(first) + areas(second) - shared + 1e-9)


def united(boxes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The box around each run of them."""
    return np.hstack([np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)])
