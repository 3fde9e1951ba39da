"""Tells the engine which objects a frame has, and what was decided of them."""

from functools import lru_cache

import numpy as np

from engine.video import Cast, Correction
from engine.video import boxes as box
from ncviewer.workflows.separate.objects.blur_doubts import doubtful_pixels
from ncviewer.workflows.separate.objects.review import Retouch, Review
from ncviewer.workflows.separate.objects.roster import Path, Roster, roster_of
from ncviewer.workflows.separate.separation import Separation

FOLLOWED = 15  # frames of the run, each way, through which a stroke follows its object
BESIDE = 0.5  # of an object's longer side: a stroke this close to it is its own
# How far a stroke is looked for, in working pixels: from where its object takes it, or else for each frame.
REACH, PACE = 4, 5


def cast_at(separation: Separation, review: Review, position: int) -> Cast:
    roster, selection = roster_of(separation, review), separation.selection
    tracks, rows, frame = roster.tracks, roster.tracks.rows_at(position), selection.frame_numbers[position]
    numbers = roster.numbers[rows]
    are_chosen = np.array([each in roster.chosen for each in numbers.tolist()], bool)
    near = (each for each in review.retouches if abs(each.frame - frame) <= FOLLOWED * selection.step)
    return Cast(
        numbers=numbers,
        boxes=tracks.boxes[rows],
        areas=tracks.areas[rows],
        looks=tracks.looks[tracks.numbers[rows] - 1],
        are_rejected=~roster.are_accepted[rows],
        are_removed=are_chosen != review.keeps,
        removes_rest=review.keeps or roster.edits_all(review),
        blurs=review.blurs,
        doubtful=doubtful_pixels(separation, review, position) if review.blurs_anything else None,
        corrections=tuple(filter(None, (_placed(roster, each, frame, selection.step) for each in near))),
    )


def _placed(roster: Roster, retouch: Retouch, frame: int, step: int) -> Correction | None:
    place, carrier, away = np.array(retouch.box), _carrier(roster, retouch, step), abs(frame - retouch.frame) / step
    if carrier is not None and away:
        if not carrier.frames[0] <= frame <= carrier.frames[-1]:
            return None
        ways = [np.diff(np.interp([retouch.frame, frame], carrier.frames, each))[0] for each in carrier.centres.T]
        place += np.tile(ways, 2)
    reach = 0 if not away else REACH if carrier is not None else REACH + round(PACE * away)
    place = (place - np.tile(roster.origin, 2)) / np.tile(roster.scale, 2)
    return Correction(retouch.region, retouch.picture, retouch.erases, place, reach, carrier is not None)


@lru_cache(maxsize=256)
def _carrier(roster: Roster, retouch: Retouch, step: int) -> Path | None:
    rows = np.arange(*np.searchsorted(roster.frames, [retouch.frame, retouch.frame + step]))
    boxes, own = roster.boxes(rows), np.array(retouch.box)
    gaps = np.abs(box.centres(boxes) - box.centres(own)) - box.sides(boxes) / 2
    distances = gaps.max(axis=1) / box.sides(boxes).max(axis=1)
    return roster.path(int(roster.numbers[rows[distances.argmin()]])) if (distances < BESIDE).any() else None
