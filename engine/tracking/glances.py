"""What a scan can tell of events from frames that lie apart, before anything is linked."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.tracking.events import FROZEN, PLAINLY, SETTLED, SIZEABLE
from engine.video import AREA, BOX, CENTROID, OPACITY, Detections, boxes

NEARLY = 0.7  # the frames that are looked at may miss both ends of a rest
STAYS = 0.4  # of a thing's contrast lies on pixels that it still covers in the next frame, as a raindrop's does not


def are_plain_things(found: Detections, next_change: np.ndarray | None, stretch: float, pixels: int) -> np.ndarray:
    """True for the rows that make an event if they move.

    `next_change` is how much each pixel differs in the next frame, which `stretch` turns into 8-bit levels.
    """
    rows, (x, y, own, contrast) = found.rows, found.pixels.T
    if next_change is None:
        return np.zeros(len(rows), bool)
    stays = next_change[y, x] * stretch < contrast / 6  # half that of one channel
    kept, whole = (np.bincount(own + 1, each, len(rows) + 1)[1:] for each in (contrast * stays, contrast))
    return (rows[:, AREA] >= SIZEABLE * pixels) & (rows[:, OPACITY] >= PLAINLY) & (kept > STAYS * whole)


def are_still_there(rows: np.ndarray, others: np.ndarray, are_plain: np.ndarray) -> np.ndarray:
    """True for those that are in place, or mostly lie within one of the plain `others`, as a part of it may."""
    shared = boxes.shared_area(rows[:, None, BOX], others[are_plain, BOX]).max(axis=1, initial=0)
    return _in_place(rows, others, SETTLED).any(axis=1) | (shared > boxes.areas(rows[:, BOX]) / 2)


def may_rest(frames: Sequence[np.ndarray], times: np.ndarray) -> list[np.ndarray]:
    """For each frame's rows: whether it is in place for nearly as long as a rest takes, or up to either end."""
    frozen, settled = (_stay(frames, times, rest) for rest in (FROZEN, SETTLED))
    return list(map(np.logical_or, frozen, settled))


def _stay(frames: Sequence[np.ndarray], times: np.ndarray, rest: tuple[float, float, float]) -> list[np.ndarray]:
    stays = []
    for way in (1, -1):
        seconds = [np.zeros(len(frames[::way][0]))]
        reach_end = [seconds[0] == 0]
        for (last, rows), gap in zip(pairwise(frames[::way]), np.diff(times)[::way], strict=True):
            matches = _in_place(rows, last, rest)
            seconds.append((matches * (seconds[-1] + gap)).max(axis=1, initial=0))
            reach_end.append(matches @ reach_end[-1])
        stays.append(list(zip(seconds, reach_end, strict=True))[::way])
    return [
        (before + after > NEARLY * rest[2]) | ((from_start | to_end) & (before + after > 0))
        for (before, from_start), (after, to_end) in zip(*stays, strict=True)
    ]


def _in_place(rows: np.ndarray, others: np.ndarray, rest: tuple[float, float, float]) -> np.ndarray:
    """True for each of the rows and each of the others that are so close that it may be at rest."""
    shifts = np.abs(rows[:, None, CENTROID] - others[:, CENTROID]).max(axis=2)
    return shifts <= np.maximum(rest[0], rest[1] * np.sqrt(rows[:, AREA, None]))
