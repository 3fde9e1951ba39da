"""Finds cuts, lasting changes of scene and camera moves, in small grey thumbnails of consecutive frames."""

import itertools
from collections.abc import Generator

import cv2
import numpy as np

from engine.running import collected
from engine.video.pictures import evenly, resized, size_of
from engine.video.registration import Aligner, travel

THUMBNAIL_SIDE, SMALLEST_SIDE = 64, 16  # pixels; with fewer, nothing can be aligned
LASTING = 25  # frames that each side of a change is judged by
SHORTEST_SHOT = 5  # frames
# Differences between thumbnails, in mean levels.
JUMP, SUDDEN, RECENT = 4, 2, 8  # a cut has so many, and so many times what is usual within so many frames
IDENTICAL, ALIKE = 3, 6  # below these nothing has moved, and the view is the same, whatever the correlation
RELIT, RELIT_SHARE = 15, 0.15  # lamps change this share of the picture by so much
# Correlations of detail.
SAME_VIEW = 0.4  # two pictures show one view
FOLLOWED, STEADY, IN_PLACE = 0.5, 0.6, 0.7  # a move can be trusted; a view holds; no move need be looked for
SOFT_LIGHT = 0.8  # new light that keeps the detail so well is for L to learn, which then has the views from both sides
FREE_TILE, FREE_TILES = 0.85, 2  # nor need one if so many tiles match so well
PAN, ZOOM = 0.15, 0.1  # of the picture's longer side: a camera that goes further than this is not merely shaking
CREEP = 0.01  # of that side: too small a move to confirm, and to do harm if it is false
PROBES, STRAYS = 60, 1 / 12  # frames tried for a move, and the share of them that may be covered or jolted
TRIMMED = 0.05  # of the poses at each end, which may be false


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
    if min(thumbnails.shape[1:]) < SMALLEST_SIDE:
        return []
    cuts = [0]
    jumps = np.array([cv2.norm(*pair, cv2.NORM_L1) for pair in itertools.pairwise(thumbnails)]) / thumbnails[0].size
    for place in np.flatnonzero(jumps > JUMP) + 1:
        if jumps[place - 1] > SUDDEN * np.quantile(jumps[max(place - 1 - RECENT, 0) : place + RECENT], 0.6):
            if _is_cut(thumbnails[max(place - LASTING, cuts[-1]) : place], thumbnails[place : place + LASTING]):
                cuts.append(int(place))
            yield
    for start, stop in itertools.pairwise([*cuts, len(thumbnails)]):
        cuts += yield from _gradual_changes(thumbnails, start, stop)
    return sorted(cuts)[1:]


def camera_travels(thumbnails: np.ndarray, scene: np.ndarray) -> Generator[None, None, bool]:
    """Whether the camera pans or zooms. `scene` is a thumbnail of the empty scene, as far as one was found.

    Small moves are chained from one key frame to the next.
    """
    if min(thumbnails.shape[1:]) < SMALLEST_SIDE:
        return False
    # If nearly every frame shows that scene, close to its place, nothing needs following.
    probes = evenly(thumbnails, PROBES)
    typical = Aligner(scene)
    found = yield from collected(typical.motion, [each for each in probes if not _is_in_place(typical, each)])
    if sum(match < SAME_VIEW or np.abs(_pose(motion)).max() > 0.5 for motion, match in found) <= STRAYS * len(probes):
        return False
    origin = key = Aligner(thumbnails[0])
    poses = [np.zeros(3)]
    for picture in thumbnails[:: 2 if len(thumbnails) > 100 else 1]:
        if key.match_in_place(picture) > IN_PLACE:
            continue
        # Errors in a chain add up, so the first frame is used for as long as it is in sight.
        for aligner, start in ((origin, poses[0]), (key, poses[-1])):
            motion, match = aligner.motion(picture)
            if match > FOLLOWED and (aligner.confirms(picture, motion) or travel(motion) < CREEP):
                poses.append(start + _pose(motion))
                break
        key = Aligner(picture)
        yield
    return bool(np.ptp(np.quantile(poses, [TRIMMED, 1 - TRIMMED], axis=0), axis=0).max() > 1 - 2 * TRIMMED)


def _is_in_place(scene: Aligner, picture: np.ndarray) -> bool:
    """As a whole, or in the few parts that someone close to the lens leaves free."""
    return (
        scene.match_in_place(picture) > IN_PLACE or int(np.sum(scene.tiles_in_place(picture) > FREE_TILE)) >= FREE_TILES
    )


def _pose(motion: np.ndarray) -> np.ndarray:
    """The shift across and down and the zoom, each as a share of what is allowed."""
    return np.append(motion[0] / PAN, np.trace(motion[1:3]) / ZOOM)


def _is_cut(before: np.ndarray, after: np.ndarray) -> bool:
    first, second = _typical(before), _typical(after)
    # A flash or a passing shape is gone again, so the frames at the jump are not typical of their sides.
    jump = _distance(before[-1], after[0])
    if _distance(first, second) < jump / 2 or _distance(before[-1], second) < jump / 2:
        return (
            not _same_view(before[-1], after[0]) and _holds(before[-SHORTEST_SHOT:]) and _holds(after[:SHORTEST_SHOT])
        )
    if _distance(after[0], first) < jump / 2:
        return False
    if not _same_view(before[-1], after[0]):
        return not _same_view(first, second)
    # The same view, but much of it changed at a stroke and for good, as when lamps are switched.
    if Aligner(first).match_in_place(second) > SOFT_LIGHT:
        return False
    pairs = (first, second), (second, first), (before[-1], after[0]), (after[0], before[-1])
    changed = min(_beyond_exposure(*pair) for pair in pairs)
    return min(len(before), len(after)) == LASTING and changed > RELIT_SHARE and _holds(before) and _holds(after)


def _beyond_exposure(first: np.ndarray, second: np.ndarray) -> float:
    """The share of `second` that no change of tone makes from `first`."""
    first, second = (cv2.blur(each, (5, 5)) for each in (first, second))  # light is broad, unlike leaves
    matched = np.empty(first.size, np.int16)
    matched[np.argsort(first, axis=None, kind="stable")] = np.sort(second, axis=None)
    return float(np.mean(np.abs(matched - second.ravel()) > RELIT))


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
    aligner = Aligner(typical)
    return len(thumbnails) >= SHORTEST_SHOT and all(
        _distance(typical, each) < IDENTICAL or aligner.match_in_place(each) > STEADY for each in thumbnails
    )


def _same_view(first: np.ndarray, second: np.ndarray) -> bool:
    return _distance(first, second) < ALIKE or Aligner(first).motion(second)[1] > SAME_VIEW
