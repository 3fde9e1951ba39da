"""Tells the engine which objects a frame has, and what was decided of them."""

from functools import lru_cache

import numpy as np

from engine.video import Correction, FrameObjects
from engine.video import boxes as box
from ncviewer.workflows.separate.objects.blur_doubts import doubtful_pixels
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks, Path, edited_tracks
from ncviewer.workflows.separate.objects.review import Retouch, Review
from ncviewer.workflows.separate.separation import Separation

FOLLOWED = 15  # frames of the run, each way, through which a stroke follows its object
BESIDE = 0.5  # of an object's longer side: a stroke this close to it is its own
# How far a stroke is looked for, in working pixels: from where its object takes it, or else for each frame.
REACH, PACE = 4, 5


def objects_at(separation: Separation, review: Review, position: int) -> FrameObjects:
    tracks, selection = edited_tracks(separation, review), separation.selection
    linked, rows, frame = tracks.linked, tracks.linked.rows_at(position), selection.frame_numbers[position]
    numbers = tracks.numbers[rows]
    are_chosen = np.array([each in tracks.chosen for each in numbers.tolist()], bool)
    near = (each for each in review.retouches if abs(each.frame - frame) <= FOLLOWED * selection.step)
    return FrameObjects(
        numbers=numbers,
        boxes=linked.boxes[rows],
        areas=linked.areas[rows],
        looks=linked.looks[linked.numbers[rows] - 1],
        are_rejected=~tracks.are_accepted[rows],
        are_removed=are_chosen != review.keeps,
        removes_rest=review.keeps or tracks.edits_all(review),
        blurs=review.blurs,
        doubtful=doubtful_pixels(separation, review, position) if review.blurs_anything else None,
        corrections=tuple(filter(None, (_placed(tracks, each, frame, selection.step) for each in near))),
    )


def _placed(tracks: EditedTracks, retouch: Retouch, frame: int, step: int) -> Correction | None:
    place, carrier, away = np.array(retouch.box), _carrier(tracks, retouch, step), abs(frame - retouch.frame) / step
    if carrier is not None and away:
        if not carrier.frames[0] <= frame <= carrier.frames[-1]:
            return None
        ways = [np.diff(np.interp([retouch.frame, frame], carrier.frames, each))[0] for each in carrier.centres.T]
        place += np.tile(ways, 2)
    reach = 0 if not away else REACH if carrier is not None else REACH + round(PACE * away)
    place = (place - np.tile(tracks.origin, 2)) / np.tile(tracks.scale, 2)
    return Correction(retouch.region, retouch.picture, retouch.erases, place, reach, carrier is not None)


@lru_cache(maxsize=256)
def _carrier(tracks: EditedTracks, retouch: Retouch, step: int) -> Path | None:
    rows = np.arange(*np.searchsorted(tracks.frames, [retouch.frame, retouch.frame + step]))
    boxes, own = tracks.boxes(rows), np.array(retouch.box)
    gaps = np.abs(box.centres(boxes) - box.centres(own)) - box.sides(boxes) / 2
    distances = gaps.max(axis=1) / box.sides(boxes).max(axis=1)
    return tracks.path(int(tracks.numbers[rows[distances.argmin()]])) if (distances < BESIDE).any() else None
