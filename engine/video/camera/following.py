"""Finds a shot's camera trajectory. Tracking is slow, so it is tried only if the thumbnails lose their landmarks."""

import itertools
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from engine.running import relay
from engine.video.camera.landmarks import SMALLEST_SIDE, Landmarks
from engine.video.camera.overlays import find_bars, within_bars
from engine.video.camera.poses import distances
from engine.video.camera.tracking import track_camera
from engine.video.camera.trajectory import LOST, CameraTrajectory
from engine.video.pictures import Size, evenly, size_of

PROBES, PROBE_STEP, MOST_PROBES = 48, 12, 160  # thumbnails that are judged: one in so many, within these bounds
HANDFUL = 12  # fewer frames are photos, or too brief a stretch to show a move
ENOUGH = 0.2  # of the landmarks: people and water hide the rest, and chance or a logo gives fewer
UNCHANGED, FEW_THINGS = 4, 0.12  # levels, and a share of the picture
SUBJECT = 0.25, 0.22  # of the height lies above a subject that fills the middle, and of the width to each side of it
SHORT_WAY = 0.1  # of the longer side
AWAY = 0.1  # of the probes may lack them while the camera stays, as when something passes near the lens


def may_move(thumbnails: np.ndarray) -> Generator[None, None, bool]:
    """For all of a shot's 8-bit thumbnails."""
    if len(thumbnails) < HANDFUL or min(thumbnails.shape[1:]) < SMALLEST_SIDE:
        return False
    probes = thumbnails[_probes(len(thumbnails))]
    if min((cropped := probes[:, *within_bars(probes)]).shape[1:]) >= SMALLEST_SIDE:
        probes = cropped
    # A plain scene, such as a tank, has no landmarks. But most of it then never changes, in whatever light.
    changes = probes - np.median(probes, axis=0)
    changes -= np.median(changes, axis=(1, 2), keepdims=True)
    is_changed = np.mean(np.abs(changes) > UNCHANGED, axis=(1, 2)) > FEW_THINGS
    return bool(
        is_changed.mean() > AWAY and np.mean(is_changed & ((yield from Landmarks(probes).at_home()) < ENOUGH)) > AWAY
    )


def follow_camera(
    read: Callable[[], Generator[np.ndarray, None, None]], thumbnails: np.ndarray
) -> Generator[int, None, CameraTrajectory]:
    """`read` gives all of the shot's frames as 8-bit RGB. Each pause tells how many are done.

    A subject that fills the middle passes for the scene, and the camera then seems to go nowhere. So if it does, the
    frames are followed again by their rim alone. If that goes much further, a subject was followed.
    """
    unused, size = find_bars(thumbnails[_probes(len(thumbnails))]), size_of(thumbnails[0])

    def tracked() -> Generator[int, None, CameraTrajectory]:
        done = itertools.count(1)
        with closing(read()) as frames:
            return (yield from relay(track_camera(frames, unused), lambda _: next(done)))

    found = yield from tracked()
    if (found.planes == 0).all() and _farthest(found, size) < SHORT_WAY:
        top, side = (round(share * length) for share, length in zip(SUBJECT, unused.shape, strict=True))
        unused[top:, side : size[0] - side] = True
        by_rim = yield from tracked()
        if np.mean(by_rim.planes == LOST) < 0.5 and _farthest(by_rim, size) > 2 * _farthest(found, size):
            return replace(by_rim, following=np.ones(len(by_rim.planes)))
    return found


def judge_trajectory(trajectory: CameraTrajectory, thumbnails: np.ndarray) -> tuple[bool, bool]:
    """Whether the landmarks move as it says; and if not, whether the scene is unsettled.

    They do not if it followed a crowd, behind which they stay. In an unsettled scene, such as open water, something
    can be followed from frame to frame, and yet no landmark lasts.
    """
    numbers = _probes(len(thumbnails))
    borne_out, in_place = Landmarks(thumbnails[numbers]).weigh(trajectory[numbers])
    is_unsettled = max(borne_out, in_place) <= ENOUGH and np.mean(trajectory.planes == LOST) < 0.5
    return borne_out > max(ENOUGH, in_place), bool(is_unsettled)


def _farthest(trajectory: CameraTrajectory, size: Size) -> float:
    return float(distances(trajectory.poses[0], trajectory.poses, size).max())


def _probes(count: int) -> np.ndarray:
    return evenly(np.arange(count), min(max(PROBES, count // PROBE_STEP), MOST_PROBES))
