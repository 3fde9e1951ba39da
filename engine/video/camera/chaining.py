"""Chains the poses of all shots and windows into one account, by which painted regions and the panorama go."""

from collections.abc import Sequence

import numpy as np

from engine.video.camera.pinning import Poses
from engine.video.camera.trajectory import FIXED, LOST, CameraTrajectory

_UNSET = -3


def chained(
    shots: Sequence[tuple[range, CameraTrajectory]], count: int
) -> tuple[Poses, list[dict[int, tuple[int, np.ndarray]]]]:
    """Shots that overlap get one plane. Also gives, for each plane of each shot, its new number and the pose to it."""
    poses, planes, moving, links = np.tile(np.eye(3), (count, 1, 1)), np.full(count, _UNSET), [LOST], []
    for span, trajectory in shots:
        positions, linked = np.array(span), {}
        for own in np.unique(trajectory.planes).tolist():
            members, local = positions[trajectory.planes == own], trajectory.poses[trajectory.planes == own]
            plane, link = LOST if own == LOST else max(planes.max() + 1, 0), np.eye(3)
            if own != LOST and len(shared := np.flatnonzero(planes[members] >= 0)):
                plane, link = planes[members[shared[-1]]], poses[members[shared[-1]]] @ np.linalg.inv(local[shared[-1]])
            new = planes[members] == _UNSET
            poses[members[new]], planes[members[new]] = link @ local[new], plane
            moving += [plane] * (own != FIXED)
            linked[own] = int(plane), link
        links.append(linked)
    planes[~np.isin(planes, moving)] = FIXED
    return Poses(poses, planes), links
