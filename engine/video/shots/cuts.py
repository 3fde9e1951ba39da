"""Finds cuts and lasting changes of scene, in small grey thumbnails of consecutive frames."""

import itertools
from collections.abc import Generator

import cv2
import numpy as np

from engine.video.camera.aligner import Aligner
from engine.video.camera.landmarks import SMALLEST_SIDE
from engine.video.pictures import Size, resized, size_of

THUMBNAIL_SIDE = 64  # pixels
LASTING = 25  # frames that each side of a change is judged by
SHORTEST_SHOT = 5  # frames
# Differences between thumbnails, in mean levels.
JUMP, SUDDEN, RECENT = 4, 2, 8  # a cut has so many, and so many times what is usual within so many frames
IDENTICAL, ALIKE = 3, 6  # below these nothing has moved, and the view is the same, whatever the correlation
RELIT, RELIT_SHARE = 15, 0.15  # lamps change this share of the picture by so much
# Correlations of detail.
SAME_VIEW = 0.4  # two pictures show one view
STEADY = 0.6  # a view holds
SOFT_LIGHT = 0.8  # new light that keeps the detail so well is for L to learn, which then has the views from both sides


def thumbnail(frame: np.ndarray) -> np.ndarray:
    """Grey floats on the frame's own scale."""
    if size_of(frame) != (source := thumbnail_source_size(size_of(frame))):
        frame = cv2.resize(frame, source, interpolation=cv2.INTER_NEAREST)
    small = resized(frame, _thumbnail_size(source)).astype(np.float32)
    return small if small.ndim == 2 else cv2.cvtColor(small, cv2.COLOR_RGB2GRAY)


def thumbnail_source_size(size: Size) -> Size:
    """Averaging sixteen pixels for each of a thumbnail's is enough, and far quicker than all."""
    width, height = _thumbnail_size(size)
    return (4 * width, 4 * height) if max(size) > 4 * THUMBNAIL_SIDE else size


def _thumbnail_size(size: Size) -> Size:
    scale = min(THUMBNAIL_SIDE / max(size), 1)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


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
    return cuts[1:]


def _is_cut(before: np.ndarray, after: np.ndarray) -> bool:
    first, second = _typical(before), _typical(after)
    # A flash or a passing shape is gone again, so the frames at the jump are not typical of their sides.
    jump = distance(before[-1], after[0])
    if distance(first, second) < jump / 2 or distance(before[-1], second) < jump / 2:
        return (
            not _same_view(before[-1], after[0]) and _holds(before[-SHORTEST_SHOT:]) and _holds(after[:SHORTEST_SHOT])
        )
    if distance(after[0], first) < jump / 2:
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


def gradual_changes(thumbnails: np.ndarray) -> Generator[None, None, list[int]]:
    """The frames at which one steady view has dissolved into another."""
    if min(thumbnails.shape[1:]) < SMALLEST_SIDE:
        return []
    cuts: list[int] = []
    view, last_seen = None, 0
    for place in range(0, len(thumbnails) - 2 * LASTING + 1, LASTING):
        block = thumbnails[place : place + 2 * LASTING]
        if _holds(block[::7]):
            current = _typical(block[::3])
            if view is not None and not _same_view(view, current):
                between = thumbnails[last_seen : place + LASTING]
                leaning = np.cumsum([distance(each, view) - distance(each, current) for each in between])
                cuts.append(last_seen + int(np.argmin(leaning)) + 1)
            view, last_seen = current, place + LASTING
        yield
    return cuts


def _typical(thumbnails: np.ndarray) -> np.ndarray:
    return np.sort(thumbnails, axis=0)[len(thumbnails) // 2]


def distance(first: np.ndarray, second: np.ndarray) -> float:
    return cv2.norm(first, second, cv2.NORM_L1) / first.size


def _holds(thumbnails: np.ndarray) -> bool:
    """Whether these show one steady view."""
    typical = _typical(thumbnails)
    aligner = Aligner(typical)
    return len(thumbnails) >= SHORTEST_SHOT and all(
        distance(typical, each) < IDENTICAL or aligner.match_in_place(each) > STEADY for each in thumbnails
    )


def _same_view(first: np.ndarray, second: np.ndarray) -> bool:
    return distance(first, second) < ALIKE or Aligner(first).motion(second)[1] > SAME_VIEW
