"""A pose is a 3×3 homography that takes a point of a frame to a plane that many frames share.

Points are measured from the frame's centre, in units of its longer side, so a pose holds at any size. Its determinant
is 1, and so a point behind the plane keeps a negative last coordinate.
"""

import numpy as np

from engine.video.pictures import Size

BEHIND = 1e-3  # the last coordinate that such a point is given, which puts it far outside


def to_pixels(size: Size) -> np.ndarray:
    side = max(size)
    return np.array([[side, 0, (size[0] - 1) / 2], [0, side, (size[1] - 1) / 2], [0, 0, 1]])


def from_pixels(size: Size) -> np.ndarray:
    side = max(size)
    return np.array([[1, 0, (1 - size[0]) / 2], [0, 1, (1 - size[1]) / 2], [0, 0, side]]) / side


def normalised(poses: np.ndarray) -> np.ndarray:
    return poses / np.cbrt(np.linalg.det(poses))[..., None, None]


def rays(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
    """n×2 points under one pose, or under each of many, with their third coordinate."""
    return points @ np.swapaxes(poses[..., :2], -1, -2) + poses[..., None, :, 2]


def moved(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
    placed = rays(poses, points)
    return placed[..., :2] / np.maximum(placed[..., 2:], BEHIND)


def corners(size: Size) -> np.ndarray:
    """Clockwise from the top left."""
    return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * np.array(size) / (2 * max(size))


def scales(poses: np.ndarray) -> np.ndarray:
    """By how much each pose enlarges the middle of its frame."""
    return np.maximum(poses[..., 2, 2], BEHIND) ** -1.5


def overlaps(poses: np.ndarray, size: Size) -> np.ndarray:
    """The share of its frame that each pose puts within a frame."""
    half, steps = corners(size)[2], np.linspace(-7 / 8, 7 / 8, 8)
    points = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * half
    return (np.abs(moved(poses, points)) < half).all(axis=-1).mean(axis=-1)


def distances(first: np.ndarray, second: np.ndarray, size: Size) -> np.ndarray:
    """How far the corners of one frame lie from another's, on average."""
    points = corners(size)
    return np.linalg.norm(moved(np.linalg.inv(first) @ second, points) - points, axis=-1).mean(axis=-1)
