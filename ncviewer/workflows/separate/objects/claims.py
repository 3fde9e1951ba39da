"""Finds a person's claims again among the rows of a run's tracks."""

from collections.abc import Sequence

import numpy as np

from engine.video import boxes as box
from ncviewer.workflows.separate.objects.review import Claim

SAME = 0.4  # the overlap of a row with a claim's box
MOSTLY, SURELY = 0.5, 10  # a run's object is meant if this share of it matches; or of a stretch with so many rows
STUB = 0.25  # of the matched stretch: what the object has before or after it goes along, if it is shorter than this


def claimed_numbers(frames: np.ndarray, boxes: np.ndarray, numbers: np.ndarray, claims: Sequence[Claim]) -> np.ndarray:
    """Each row's number. A run's own object that has a claim's number gets one after all the others."""
    if not claims:
        return numbers
    order = np.argsort(numbers, kind="stable")
    starts = np.searchsorted(numbers[order], np.arange(numbers.max(initial=0) + 2))
    stubs, matched = np.zeros((2, len(numbers)), np.int32)
    for claim in claims:
        rows = _matching(frames, boxes, numbers, claim)
        for number in np.unique(numbers[rows]):
            own, found = order[starts[number] : starts[number + 1]], rows[numbers[rows] == number]
            first, last = np.searchsorted(own, [found.min(), found.max()])
            comparable = np.isin(frames[own], claim.frames)
            is_stretch = len(found) >= max(SURELY, MOSTLY * comparable[first : last + 1].sum())
            if is_stretch or len(found) >= MOSTLY * comparable.sum():
                matched[own[first : last + 1]] = claim.number
                for stub in (own[:first], own[last + 1 :]):
                    stubs[stub] = claim.number if len(stub) < max(STUB * (last - first), SURELY) else stubs[stub]
    claimed, taken = np.where(matched > 0, matched, stubs), [each.number for each in claims]
    renumbered, clashing = np.arange(len(starts), dtype=np.int32), np.intersect1d(numbers[claimed == 0], taken)
    renumbered[clashing] = max(len(starts) - 2, *taken) + 1 + np.arange(len(clashing))
    return np.where(claimed > 0, claimed, renumbered[numbers])


def _matching(frames: np.ndarray, boxes: np.ndarray, numbers: np.ndarray, claim: Claim) -> np.ndarray:
    """The row that fits each of its boxes best, where one does."""
    first, stop = (np.searchsorted(frames, claim.frames.astype(frames.dtype), side) for side in ("left", "right"))
    own = np.repeat(np.arange(len(first)), stop - first)
    rows = np.arange(len(own)) + (stop - np.cumsum(stop - first))[own]
    overlaps = box.overlap(claim.boxes[own], boxes[rows])
    own, rows, overlaps = (each[overlaps > SAME] for each in (own, rows, overlaps))
    # Two objects can have one box while they cross. Then the one that fits for longer is meant.
    order = np.lexsort((-np.bincount(numbers[rows], overlaps)[numbers[rows]], -overlaps.round(3), own))
    return np.unique(rows[order][np.unique(own[order], return_index=True)[1]])
