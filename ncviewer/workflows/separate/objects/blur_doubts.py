"""Where and when the masks may miss someone. A blur learns what is in doubt from these two functions alone."""

from functools import lru_cache

import cv2
import numpy as np

from engine.video import DOUBTFUL, Size, off_canvas
from engine.video import boxes as box
from ncviewer.workflows.separate.doubts import frame_confidences
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks, edited_tracks
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Scene, Separation

# Someone who is part of the background shows only while they stir, as an object that never leaves its place.
LINGERS = 0.2  # of a scene's frames: a briefer object may be a flicker, and its place is not worth blurring throughout
IN_PLACE = 2.5  # all its boxes together are at most so many times as wide and as high as the largest


def doubtful_pixels(separation: Separation, review: Review, position: int) -> np.ndarray:
    """0 or 1 at the working size: where this frame may show someone whom its mask lacks."""
    size, tracks = separation.selection.working_size, edited_tracks(separation, review)
    doubtful = np.zeros(size[::-1], np.uint8)
    for scene, _ in separation.scenes_at(position):
        doubtful |= _unseen(scene, position - scene.start, size)
        for left, top, right, bottom in _haunts(scene, tracks, review):
            doubtful[top:bottom, left:right] = 1
    return _with_middles(doubtful)


def doubtful_frames(separation: Separation, review: Review) -> np.ndarray:
    """True by position, where a frame has doubtful pixels or its whole mask is unreliable."""
    tracks, is_poor = edited_tracks(separation, review), frame_confidences(separation) < DOUBTFUL
    doubtful = np.pad(is_poor, (0, separation.selection.count - len(is_poor)))
    for scene in separation.scenes:
        if not scene.trust:
            continue
        doubtful[scene.start : scene.stop] |= scene.model.unsure is not None or bool(_haunts(scene, tracks, review))
        if scene.path is not None:
            doubtful[scene.start : scene.stop] |= scene.path.lost
    return doubtful


def _unseen(scene: Scene, number: int, size: Size) -> np.ndarray | np.uint8:
    """Where the background of the scene's frame `number` is not known."""
    path, model = scene.path, scene.model
    if not scene.trust:  # its masks do not rest on the background
        return np.uint8(0)
    if path is not None and (number not in range(len(path.lost)) or path.lost[number]):
        return np.uint8(1)
    if model.unsure is None:
        return np.uint8(0)
    if path is not None:
        return off_canvas(model.unsure, size, model.margins, path.poses[number])
    # A shaking frame lies anywhere within the canvas's margins.
    across, down = (2 * round(side * margin) + 1 for side, margin in zip(size, model.margins, strict=True))
    return cv2.dilate(off_canvas(model.unsure, size, model.margins), np.ones((down, across), np.uint8))


def _with_middles(places: np.ndarray) -> np.ndarray:
    """Someone who sways stirs only at their edges, which are no farther apart than they are long."""
    if not places.any():
        return places
    reach = int(cv2.connectedComponentsWithStats(places)[2][1:, 2:4].max()) // 2 + 1
    # With running sums, which take the same time at any reach.
    window = (2 * reach + 1,) * 2
    grown = cv2.boxFilter(np.pad(places, reach), cv2.CV_32S, window, normalize=False, borderType=cv2.BORDER_CONSTANT)
    outside = cv2.boxFilter((grown == 0).view(np.uint8), cv2.CV_32S, window, normalize=False)
    return (outside[reach:-reach, reach:-reach] == 0).view(np.uint8)


def _haunts(scene: Scene, tracks: EditedTracks, review: Review) -> list[list[int]]:
    """The boxes, in working pixels, that blurred objects never leave."""
    if scene.path is not None:
        return []
    places = _places_never_left(tracks, scene.start, scene.stop)
    return [place for number, place in places.items() if (number in tracks.chosen) != review.keeps]


@lru_cache(maxsize=64)
def _places_never_left(tracks: EditedTracks, start: int, stop: int) -> dict[int, list[int]]:
    rows = slice(*np.searchsorted(tracks.linked.positions, [start, stop]))
    numbers, places = tracks.numbers[rows] * tracks.are_accepted[rows], {}
    for number in (np.flatnonzero(np.bincount(numbers)[1:] >= LINGERS * (stop - start)) + 1).tolist():
        boxes = tracks.linked.boxes[rows][numbers == number]
        corners = np.append(np.floor(boxes[:, :2].min(axis=0)), np.ceil(boxes[:, 2:].max(axis=0)))
        if (box.sides(corners) <= IN_PLACE * box.sides(boxes).max(axis=0)).all():
            places[number] = corners.clip(0).astype(int).tolist()
    return places
