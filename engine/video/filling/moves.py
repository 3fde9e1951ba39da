"""A shot's move with its panorama, and all of them put together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.video.camera.chaining import chained
from engine.video.camera.pinning import Poses
from engine.video.camera.trajectory import CameraTrajectory
from engine.video.filling.panorama import Panorama


@dataclass(frozen=True, eq=False)
class Move:
    """A shot within one window. Its planes are its own."""

    span: range
    trajectory: CameraTrajectory
    panorama: Panorama | None = None


def joined(moves: Sequence[Move], count: int) -> tuple[Poses | None, Panorama | None]:
    """The poses of all `count` frames, if the camera ever moves, and the last panorama on their planes."""
    if all(each.trajectory.stays for each in moves):
        return None, None
    poses, links = chained([(each.span, each.trajectory) for each in moves], count)
    panorama = None
    for move, linked in zip(moves, links, strict=True):
        if move.panorama:
            (plane, link), surface = linked[move.panorama.plane], move.panorama.surface
            surface = replace(surface, view=surface.view @ np.linalg.inv(link))
            panorama = replace(move.panorama, surface=surface, plane=plane)
    return poses, panorama
