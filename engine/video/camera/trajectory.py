"""The one account of a camera's motion: a pose for each frame, and how far one picture of the scene can be trusted."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from engine.video.camera.poses import distances
from engine.video.pictures import Size

LOST, FIXED = -1, -2  # planes: of a frame that matched no other, and of all frames from a camera that stays in place
# Shares of the corners, from where they begin to cost confidence to where none is left.
PARALLAX, FOLLOWING = (0.12, 0.24), (0.006, 0.016)
HOLD, LONG_HOLD = 0.015, 100  # a camera rests if it stays within this share of the longer side for so many frames


@dataclass(frozen=True)
class CameraTrajectory:
    poses: np.ndarray  # frames×3×3
    planes: np.ndarray  # numbers: only poses on one plane can be compared
    # The share of the corners that have strayed since the key frame, less that since the last frame; or NaN.
    parallax: np.ndarray
    following: np.ndarray  # the share that keep up with the camera, less those that go against it; NaN if it rests

    @classmethod
    def at_rest(cls, count: int, plane: int = FIXED) -> Self:
        """A camera that shakes is at rest too. Its frames are aligned to the background one by one."""
        return cls(np.tile(np.eye(3), (count, 1, 1)), np.full(count, plane), *np.full((2, count), np.nan))

    def __getitem__(self, frames: slice | np.ndarray) -> "CameraTrajectory":
        return CameraTrajectory(*(each[frames] for each in vars(self).values()))

    @property
    def stays(self) -> bool:
        return bool((self.planes == FIXED).all())

    @property
    def usual_parallax(self) -> float:
        return float(np.quantile(np.append(self.parallax[np.isfinite(self.parallax)], 0), 0.75))

    @property
    def confidence(self) -> float:
        """From 0 to 1. A canvas cannot hold a scene with parallax, and a subject that is followed never uncovers it."""
        is_moving = np.isfinite(self.following)
        following = self.following[is_moving].sum() / max(is_moving.sum(), len(is_moving) / 4)
        parallax = self[is_moving].usual_parallax
        return float(np.interp(parallax, PARALLAX, (1, 0)) * np.interp(following, FOLLOWING, (1, 0)))

    def stretches(self, size: Size) -> list[range]:
        """All frames, in parts that have one confidence each. While a carried camera rests, it can be trusted."""
        if self.confidence == 1:
            return [range(len(self.poses))]

        def held(start: int, most: int) -> int:
            rest = self[start : start + most]
            leaves = (distances(rest.poses[0], rest.poses, size) > HOLD) | (rest.planes != rest.planes[0])
            return int(np.append(leaves | (rest.planes == LOST), True).argmax())

        edges, start = {0, len(self.poses)}, 0
        while start <= len(self.poses) - LONG_HOLD:
            length = held(start, LONG_HOLD)
            if length == LONG_HOLD:
                length = held(start, len(self.poses))
                edges |= {start, start + length}
            start += max(length, 1)
        return [range(*pair) for pair in pairwise(sorted(edges))]
