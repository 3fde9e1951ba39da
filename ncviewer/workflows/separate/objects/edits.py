"""A person's decisions about objects. Each gives a new review, and refuses a number that the run does not have."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ncviewer.errors import InputError
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks
from ncviewer.workflows.separate.objects.review import Claim, Review


def reject(tracks: EditedTracks, review: Review, numbers: Iterable[int], is_rejected: bool = True) -> Review:
    return _with(review, [replace(_claim(tracks, each), is_rejected=is_rejected, is_chosen=False) for each in numbers])


def choose(tracks: EditedTracks, review: Review, numbers: Iterable[int], is_chosen: bool = True) -> Review:
    return _with(review, [replace(_claim(tracks, each), is_chosen=is_chosen, is_rejected=False) for each in numbers])


def with_none_chosen(review: Review) -> Review:
    return replace(review, claims=tuple(replace(each, is_chosen=False) for each in review.claims))


def join(tracks: EditedTracks, review: Review, numbers: Sequence[int]) -> Review:
    """It keeps the lowest number."""
    parts = [_claim(tracks, each) for each in sorted(set(numbers))]
    frames, boxes = (np.concatenate([getattr(each, name) for each in parts]) for name in ("frames", "boxes"))
    order = np.argsort(frames, kind="stable")
    whole = Claim(parts[0].number, frames[order], boxes[order], is_chosen=any(each.is_chosen for each in parts))
    return _with(review, [whole], numbers)


def cut(tracks: EditedTracks, review: Review, number: int, frame: int) -> Review:
    """From that frame on, it is a new object with the next free number."""
    whole, (first, last) = _claim(tracks, number), tracks.spans[number]
    if not first < frame <= last:
        raise InputError(f"Object {number} lasts from frame {first} to {last}, so it cannot be cut at frame {frame}.")
    place, new = np.searchsorted(whole.frames, frame), next_number(tracks)
    before = replace(whole, frames=whole.frames[:place], boxes=whole.boxes[:place])
    return _with(review, [before, replace(whole, number=new, frames=whole.frames[place:], boxes=whole.boxes[place:])])


def next_number(tracks: EditedTracks) -> int:
    return max(len(tracks.linked.looks), *tracks.spans, *(each.number for each in tracks.claims)) + 1


def _claim(tracks: EditedTracks, number: int) -> Claim:
    """On all of the object as it is now, and on what was claimed in frames that this run leaves out."""
    rows, earlier = tracks.rows_of(number), next((each for each in tracks.claims if each.number == number), None)
    frames, boxes = tracks.frames[rows], tracks.boxes(rows)
    if earlier is None:
        return Claim(number, frames, boxes)
    beyond = (earlier.frames < frames[0]) | (earlier.frames > frames[-1])
    frames, boxes = np.append(frames, earlier.frames[beyond]), np.vstack([boxes, earlier.boxes[beyond]])
    order = np.argsort(frames, kind="stable")
    return replace(earlier, frames=frames[order], boxes=boxes[order])


def _with(review: Review, claims: list[Claim], without: Iterable[int] = ()) -> Review:
    gone = {*without, *(each.number for each in claims)}
    return replace(review, claims=(*(each for each in review.claims if each.number not in gone), *claims))
