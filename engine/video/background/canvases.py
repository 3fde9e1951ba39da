"""Shares the frames of a moving camera out among canvases, none so large that memory would grow with the move."""

from dataclasses import dataclass

import numpy as np

from engine.video.camera.poses import corners, distances, moved, normalised, overlaps, scales
from engine.video.camera.trajectory import LOST, CameraTrajectory
from engine.video.camera.warps import Margins
from engine.video.pictures import Size, evenly

MOST_FRAMES, FEWEST_FRAMES, MOST_PIXELS = 3, 1.6, 8_000_000  # a canvas's area, in frames and in pixels
ZOOM = 1.5  # between the frames of one canvas
DONOR_SCALES, DONOR_SHARE = (0.55, 1.3), 0.35  # another frame helps if it is about as sharp, and so much of it shows
BORDER = 0.01  # of the frame's longer side
CANDIDATES = 7  # frames that are tried as the one that the canvas faces
LEAP = 0.05  # of that side: no step counts for more
MOVE_AS_TIME = 0.5  # the share of a sample that is spread over the move rather than over time


@dataclass(frozen=True)
class Canvas:
    view: np.ndarray  # takes the plane to the canvas, whose centre is 0
    margins: Margins  # by how much it is wider and taller than a frame at each side, as for a shaking camera

    def poses(self, poses: np.ndarray) -> np.ndarray:
        return normalised(self.view @ poses)

    def coarseness(self, view: np.ndarray) -> float:
        """How much it is enlarged when seen in another `view` of the plane."""
        return float(scales(normalised(view @ np.linalg.inv(self.view))))


def canvas_around(view: np.ndarray, points: np.ndarray, size: Size, border: float = BORDER) -> Canvas:
    """One that holds n×2 `points`, which `view` has already placed."""
    low, high = points.min(axis=0) - border, points.max(axis=0) + border
    shift = np.eye(3)
    shift[:2, 2] = -(low + high) / 2
    across, down = ((high - low) / (2 * corners(size)[2]) - 1) / 2
    return Canvas(shift @ view, (float(across), float(down)))


def canvas_of(on_plane: np.ndarray, on_canvas: np.ndarray, margins: Margins) -> Canvas:
    """From one frame's two poses."""
    return Canvas(on_canvas @ np.linalg.inv(on_plane), margins)


def facing(poses: np.ndarray, size: Size) -> Canvas:
    """The smallest canvas that holds all these frames, at their middle scale."""

    def candidate(pose: np.ndarray) -> Canvas:
        view = np.linalg.inv(pose)
        sizes = scales(view @ poses)
        view = np.diag([1, 1, np.sqrt(sizes.min() * sizes.max())]) @ view
        return canvas_around(view, moved(view @ poses, corners(size)).reshape(-1, 2), size)

    return min(map(candidate, evenly(poses, CANDIDATES)), key=lambda each: np.prod(0.5 + np.array(each.margins)))


class Extent:
    """The room that some frames take up, as seen from the first."""

    def __init__(self, pose: np.ndarray, plane: int, size: Size) -> None:
        self._view, self._plane, self._corners = np.linalg.inv(pose), plane, corners(size)
        self._low, self._high = np.append(self._corners[0], 1), np.append(self._corners[2], 1)
        self._most = np.clip(MOST_PIXELS / np.prod(size), FEWEST_FRAMES, MOST_FRAMES) * np.prod(2 * self._corners[2])

    def takes(self, pose: np.ndarray, plane: int) -> bool:
        """Grows to hold the frame, if it may."""
        pose = self._view @ pose
        reach = np.column_stack([moved(pose, self._corners), np.full(4, scales(pose))])
        low, high = np.minimum(self._low, reach.min(axis=0)), np.maximum(self._high, reach.max(axis=0))
        if plane != self._plane or high[2] > ZOOM * low[2] or np.prod((high - low)[:2]) > self._most * low[2] * high[2]:
            return False
        self._low, self._high = low, high
        return True


def assign_canvases(track: CameraTrajectory, size: Size) -> np.ndarray:
    """A number for each frame. A camera that comes back uses its old canvas, and a lost frame stays with the last."""
    extents: list[Extent] = []
    numbers, current = [], 0
    for pose, plane in zip(track.poses, track.planes, strict=True):
        if plane != LOST:
            order = sorted(range(len(extents)), key=lambda each: each != current)
            current = next((each for each in order if extents[each].takes(pose, plane)), len(extents))
            if current == len(extents):
                extents.append(Extent(pose, plane, size))
        numbers.append(current)
    return np.array(numbers)


def choose_views(track: CameraTrajectory, own: np.ndarray, canvas: Canvas, size: Size, count: int) -> np.ndarray:
    """Up to `count` frames that show the canvas, from its `own` and from any other time."""
    poses = canvas.poses(track.poses)
    stretch = np.diag([*(1 / (1 + 2 * np.array(canvas.margins))), 1])
    helps = (scales(poses) > DONOR_SCALES[0]) & (scales(poses) < DONOR_SCALES[1])
    helps &= (overlaps(stretch @ poses, size) > DONOR_SHARE) & (track.planes == track.planes[own[0]])
    numbers = np.union1d(np.flatnonzero(helps), own)
    if len(numbers) <= count:
        return numbers
    flat = moved(poses[own], corners(size)).reshape(len(own), -1)
    outermost = np.unique(own[np.append(flat.argmin(axis=0), flat.argmax(axis=0))])
    return np.union1d(numbers[along_the_move(poses[numbers], size, count - len(outermost))], outermost)


def along_the_move(poses: np.ndarray, size: Size, count: int, share: float = MOVE_AS_TIME) -> np.ndarray:
    """Up to `count` frames, with this `share` spread over the way: what is only swept past needs witnesses too."""
    moves = np.minimum(distances(poses[:-1], poses[1:], size), LEAP) + 1e-9
    way = np.cumsum(np.append(0, share * moves / moves.sum() + (1 - share) / max(len(moves), 1)))
    return np.unique(np.searchsorted(way, np.linspace(0, way[-1], count)).clip(max=len(moves)))
