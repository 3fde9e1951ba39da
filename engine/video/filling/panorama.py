"""The clean still of a moving camera: as much of the move as one picture can hold."""

from dataclasses import dataclass, replace

import numpy as np

from engine.video.camera.poses import normalised, overlaps, scales
from engine.video.camera.trajectory import LOST, PARALLAX, CameraTrajectory
from engine.video.filling.mosaic import Surface, outline
from engine.video.pictures import Size, evenly

ANCHORS, PLACED = 9, 200  # frames that are tried as the one that it faces, and that are placed to judge that
FLAT_REACH, CYLINDER_REACH = (1.6, 1.6), (6, 1.2)  # from the middle, across and down, in a frame's longer sides
ZOOM = 2.2  # to each side of the middle frame's
WALKED = 40  # frames: where there is parallax, no more than so many agree on what is where
MOST_PIXELS = 16_000_000
RADII = np.geomspace(0.4, 5, 40)  # focal lengths, from a very wide lens to one so long that a plane will do


@dataclass(frozen=True, eq=False)
class Panorama:
    picture: np.ndarray  # in the footage's own depth and channels, and black where the camera never looked
    surface: Surface
    plane: int
    frames: int  # how many it holds


def plan_panorama(track: CameraTrajectory, size: Size) -> tuple[Surface, np.ndarray]:
    """Also gives the numbers of the frames that it holds."""
    numbers = np.flatnonzero(track.planes == np.bincount(track.planes[track.planes != LOST]).argmax())
    parallax = np.nan_to_num(track.parallax[numbers])
    if len(numbers) > WALKED and track[numbers].usual_parallax > np.mean(PARALLAX):
        start = int(np.convolve(parallax, np.ones(WALKED), "valid").argmin())
        numbers = numbers[start : start + WALKED]
    poses, rim = track.poses[numbers], outline(size)

    def holds(surface: Surface, poses: np.ndarray) -> np.ndarray:
        places = surface.pixels(poses, rim)
        reach = (
            FLAT_REACH if surface.radius is None else (min(CYLINDER_REACH[0], 3 * surface.radius), CYLINDER_REACH[1])
        )
        zoom = np.linalg.norm(np.diff(places, axis=1), axis=2).sum(axis=1) / np.abs(np.diff(rim, axis=0)).sum()
        return (np.abs(places) < reach).all(axis=(1, 2)) & (zoom > 1 / ZOOM) & (zoom < ZOOM)

    def merit(surface: Surface) -> tuple[int, bool, float]:
        held = evenly(poses, PLACED)[holds(surface, evenly(poses, PLACED))]
        return len(held), surface.radius is None, -np.abs(np.log(np.abs(scales(surface.view @ held)))).sum()

    radii = None, _focal_length(poses, size)
    anchors = np.linalg.inv(evenly(poses, ANCHORS))
    surface = max((Surface(view, radius, (0, 0), 1, size) for view in anchors for radius in radii), key=merit)
    held = holds(surface, poses)
    places = surface.pixels(poses[held], rim).reshape(-1, 2)
    low, extent = places.min(axis=0), np.ptp(places, axis=0)
    density = min(max(size), np.sqrt(max(MOST_PIXELS, 2 * np.prod(size)) / np.prod(extent)))
    width, height = np.maximum(np.round(extent * density), 1).astype(int).tolist()
    left, top = (low + 0.5 / density).tolist()
    return replace(surface, origin=(left, top), density=float(density), size=(width, height)), numbers[held]


def _focal_length(poses: np.ndarray, size: Size) -> float:
    """The one with which the moves between overlapping frames are most nearly turns."""
    poses = evenly(poses, PLACED // 5)
    moves = normalised(np.linalg.inv(poses)[:, None] @ poses).reshape(-1, 3, 3)
    moves = moves[overlaps(moves, size) > 0.3]

    def misfit(radius: float) -> float:
        turns = np.diag([1, 1, radius]) @ moves @ np.diag([1, 1, 1 / radius])
        return float(np.abs(turns[:, 2, :2] + turns[:, :2, 2]).sum() / (np.abs(turns[:, :2, 2]).sum() + 1e-9))

    return float(min(RADII, key=misfit))
