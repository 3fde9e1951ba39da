"""A person's decisions about objects. Each gives a new review, and refuses a number that the run does not have."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ncviewer.errors import InputError
from ncviewer.workflows.separate.objects.review import Claim, Review
from ncviewer.workflows.separate.objects.roster import Roster


def reject(roster: Roster, review: Review, numbers: Iterable[int], is_rejected: bool = True) -> Review:
    return _with(review, [replace(_claim(roster, each), is_rejected=is_rejected, is_chosen=False) for each in numbers])


def choose(roster: Roster, review: Review, numbers: Iterable[int], is_chosen: bool = True) -> Review:
    return _with(review, [replace(_claim(roster, each), is_chosen=is_chosen, is_rejected=False) for each in numbers])


def with_none_chosen(review: Review) -> Review:
    return replace(review, claims=tuple(replace(each, is_chosen=False) for each in review.claims))


def join(roster: Roster, review: Review, numbers: Sequence[int]) -> Review:
    """It keeps the lowest number."""
    parts = [_claim(roster, each) for each in sorted(set(numbers))]
    frames, boxes = (np.concatenate([getattr(each, name) for each in parts]) for name in ("frames", "boxes"))
    order = np.argsort(frames, kind="stable")
    whole = Claim(parts[0].number, frames[order], boxes[order], is_chosen=any(each.is_chosen for each in parts))
    return _with(review, [whole], numbers)


def cut(roster: Roster, review: Review, number: int, frame: int) -> Review:
    """From that frame on, it is a new object with the next free number."""
    whole, (first, last) = _claim(roster, number), roster.spans[number]
    if not first < frame <= last:
        raise InputError(f"Object {number} lasts from frame {first} to {last}, so it cannot be cut at frame {frame}.")
    place, new = np.searchsorted(whole.frames, frame), next_number(roster)
    before = replace(whole, frames=whole.frames[:place], boxes=whole.boxes[:place])
    return _with(review, [before, replace(whole, number=new, frames=whole.frames[place:], boxes=whole.boxes[place:])])


def next_number(roster: Roster) -> int:
    return max(len(roster.tracks.looks), *roster.spans, *(each.number for each in roster.claims)) + 1


def _claim(roster: Roster, number: int) -> Claim:
    """On all of the object as it is now, and on what was claimed in frames that this run leaves out."""
    rows, earlier = roster.rows_of(number), next((each for each in roster.claims if each.number == number), None)
    frames, boxes = roster.frames[rows], roster.boxes(rows)
    if earlier is None:
        return Claim(number, frames, boxes)
    beyond = (earlier.frames < frames[0]) | (earlier.frames > frames[-1])
    frames, boxes = np.append(frames, earlier.frames[beyond]), np.vstack([boxes, earlier.boxes[beyond]])
    order = np.argsort(frames, kind="stable")
    return replace(earlier, frames=frames[order], boxes=boxes[order])


def _with(review: Review, claims: list[Claim], without: Iterable[int] = ()) -> Review:
    gone = {*without, *(each.number for each in claims)}
    return replace(review, claims=(*(each for each in review.claims if each.number not in gone), *claims))
