"""Finds cuts, lasting changes of scene and camera moves, in small grey thumbnails of consecutive frames."""

import itertools
from collections.abc import Generator

import cv2
import numpy as np

from engine.running import collected
from engine.video.pictures import evenly, resized, size_of
from engine.video.registration import Aligner, travel

THUMBNAIL_SIDE = 64
LASTING = 25  # frames that each side of a change is judged by
SAME_VIEW = 0.4  # the correlation above which two pictures show one view
PAN = 0.15  # of the picture's longer side: a camera that drifts further than this is not merely shaking
ZOOM = 0.1


def thumbnail(frame: np.ndarray) -> np.ndarray:
    """Grey floats on the frame's own scale."""
    scale = min(THUMBNAIL_SIDE / max(size_of(frame)), 1)
    width, height = (max(round(side * scale), 1) for side in size_of(frame))
    if scale < 1 / 4:  # averaging sixteen of the pixels is enough, and far quicker
        frame = cv2.resize(frame, (4 * width, 4 * height), interpolation=cv2.INTER_NEAREST)
    small = resized(frame, (width, height)).astype(np.float32)
    return small if small.ndim == 2 else cv2.cvtColor(small, cv2.COLOR_RGB2GRAY)


def find_cuts(thumbnails: np.ndarray) -> Generator[None, None, list[int]]:
    """The frames at which a new scene starts. The thumbnails are 8-bit."""
    if min(thumbnails.shape[1:]) < 16:
        return []
    cuts = [0]
    jumps = np.array([cv2.norm(*pair, cv2.NORM_L1) for pair in itertools.pairwise(thumbnails)]) / thumbnails[0].size
    for place in np.flatnonzero(jumps > 4) + 1:
        if jumps[place - 1] > 2 * np.quantile(jumps[max(place - 9, 0) : place + 8], 0.6):
            if _is_cut(thumbnails[max(place - LASTING, cuts[-1]) : place], thumbnails[place : place + LASTING]):
                cuts.append(int(place))
            yield
    for start, stop in itertools.pairwise([*cuts, len(thumbnails)]):
        cuts += yield from _gradual_changes(thumbnails, start, stop)
    return sorted(cuts)[1:]


def camera_travels(thumbnails: np.ndarray) -> Generator[None, None, bool]:
    """Whether the camera pans or zooms within one scene. Small moves are chained from one key frame to the next."""
    if min(thumbnails.shape[1:]) < 16:
        return False
    # If nearly every frame shows the typical view, close to its place, nothing needs following.
    probes = evenly(thumbnails, 60)
    typical = Aligner(_typical(probes))
    found = yield from collected(typical.motion, [each for each in probes if typical.match_in_place(each) < 0.7])
    if sum(match < SAME_VIEW or np.abs(_pose(motion)).max() > 0.5 for motion, match in found) <= len(probes) / 12:
        return False
    origin = key = Aligner(thumbnails[0])
    poses = [np.zeros(3)]
    for picture in thumbnails[:: 2 if len(thumbnails) > 100 else 1]:
        if key.match_in_place(picture) > 0.7:
            continue
        # Errors in a chain add up, so the first frame is used for as long as it is in sight.
        for tracker, start in ((origin, poses[0]), (key, poses[-1])):
            motion, match = tracker.motion(picture)
            if match > 0.5 and (tracker.confirms(picture, motion) or travel(motion) < 0.01):
                poses.append(start + _pose(motion))
                break
        key = Aligner(picture)
        yield
    return bool(np.ptp(np.quantile(poses, [0.05, 0.95], axis=0), axis=0).max() > 0.9)


def _pose(motion: np.ndarray) -> np.ndarray:
    """The shift across and down and the zoom, each as a share of what is allowed."""
    return np.append(motion[0] / PAN, np.trace(motion[1:3]) / ZOOM)


def _is_cut(before: np.ndarray, after: np.ndarray) -> bool:
    first, second = _typical(before), _typical(after)
    # A flash or a passing shape is gone again, so the frames at the jump are not typical of their sides.
    jump = _distance(before[-1], after[0])
    if _distance(first, second) < jump / 2 or _distance(before[-1], second) < jump / 2:
        return not _same_view(before[-1], after[0]) and _holds(before[-5:]) and _holds(after[:5])
    if _distance(after[0], first) < jump / 2:
        return False
    if not _same_view(before[-1], after[0]):
        return not _same_view(first, second)
    # The same view, but much of it changed at a stroke and for good, as when lamps are switched.
    gain = np.median((second + 8.0) / (first + 8.0))
    changed = np.abs((second + 8.0) / gain**0.5 - (first + 8.0) * gain**0.5) > 15
    return min(len(before), len(after)) == LASTING and changed.mean() > 0.15 and _holds(before) and _holds(after)


def _gradual_changes(thumbnails: np.ndarray, start: int, stop: int) -> Generator[None, None, list[int]]:
    """Dissolves and re-aimed cameras: one steady view that gives way to another."""
    cuts, view, last_seen = [], None, start
    for place in range(start, stop - 2 * LASTING + 1, LASTING):
        block = thumbnails[place : place + 2 * LASTING]
        if _holds(block[::7]):
            current = _typical(block[::3])
            if view is not None and not _same_view(view, current):
                between = thumbnails[last_seen : place + LASTING]
                leaning = np.cumsum([_distance(each, view) - _distance(each, current) for each in between])
                cuts.append(last_seen + int(np.argmin(leaning)) + 1)
            view, last_seen = current, place + LASTING
        yield
    return cuts


def _typical(thumbnails: np.ndarray) -> np.ndarray:
    return np.sort(thumbnails, axis=0)[len(thumbnails) // 2]


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    return cv2.norm(first, second, cv2.NORM_L1) / first.size


def _holds(thumbnails: np.ndarray) -> bool:
    """Whether these show one steady view."""
    typical = _typical(thumbnails)
    tracker = Aligner(typical)
    return len(thumbnails) >= 5 and all(
        _distance(typical, each) < 3 or tracker.match_in_place(each) > 0.6 for each in thumbnails
    )


def _same_view(first: np.ndarray, second: np.ndarray) -> bool:
    return _distance(first, second) < 6 or Aligner(first).motion(second)[1] > SAME_VIEW
