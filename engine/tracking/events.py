"""When an object makes an event: it is a thing that lasts, holds together and goes somewhere, or arrives or leaves.

A stint is a stretch of a track in which each step follows from the last. Rain and insects that flit past have none.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from engine.video import AREA, BOX, CENTROID, OPACITY, Linked, boxes

# A step holds if the two boxes overlap. A leap holds if it is like the one before or after, within part of its length.
OVERLAP, STRAIGHT, LIKE_SIZE, LONGEST_STEP = 0.2, 0.2, 2.5, 2.5  # the last in seconds
FEWEST_STEPS, FEWEST_LEAPS = 2, 5  # a stint lasts if it has so many of either,
LASTING = 0.6  # or so many seconds: one photo of a time lapse is enough
SIZEABLE = 0.001  # of the picture. A smaller thing must go somewhere, as a leaf that sways does not:
FAR, ONWARD, DIRECT = 3, 1, 0.7  # so many times its width; or so many, which are this share of its whole way
# With less opacity a stint is light or shade, but for where it has plainly more for so many seconds.
OPAQUE, PLAINLY, OPAQUE_SECONDS = 0.45, 0.65, 0.5
# It rests if it stays within so many pixels, or this share of its width, for so many seconds. A reader does not.
FROZEN, SETTLED = (0.4, 0, 5), (2, 0.04, 15)
CUT_SHORT = 1  # seconds that are enough where the footage does not show how the rest began or ended
MOST_TICKS = 30  # for each row, where the frames come at uneven times
STEADYING = 5  # frames, whose median is its place: a drop that crosses a parked car does not move it
# Small things that are swift or do not last, and that come in numbers, are weather.
SMALL, SWIFT = 0.003, 4  # of the picture; and its lengths a second
MANY, NEARBY = 8, 5  # so many within so many seconds, each way
# Among them, a small thing must be slower than this, as someone who walks is; or so many times the larger ones' area.
BRISK, STANDS_OUT = 1.5, 3
CONTEXT = 2 * SETTLED[2]  # seconds before and after a frame that have a say in whether it is in an event


@dataclass(frozen=True)
class Timeline:
    """Arrays are by position."""

    seconds: np.ndarray
    durations: np.ndarray
    is_cut: np.ndarray  # the first frame of a view, or after a gap
    is_fresh: np.ndarray  # or else of the footage or of a background: nothing arrives there
    camera_moves: np.ndarray
    pixels: int  # of a frame

    @classmethod
    def joined(cls, parts: Sequence["Timeline"]) -> "Timeline":
        arrays = {each.name: [getattr(part, each.name) for part in parts] for each in fields(cls)[:-1]}
        return cls(**{name: np.concatenate(each) for name, each in arrays.items()}, pixels=parts[0].pixels)

    def at(self, positions: np.ndarray) -> "Timeline":
        """Of only these frames. A cut between two of them goes to the later."""
        counts = (np.cumsum(each[positions[0] : positions[-1] + 1]) for each in (self.is_cut, self.is_fresh))
        is_cut, is_fresh = (np.diff(each[positions - positions[0]], prepend=0) > 0 for each in counts)
        seconds, durations, moves = (each[positions] for each in (self.seconds, self.durations, self.camera_moves))
        return Timeline(seconds, durations, is_cut, is_fresh, moves, self.pixels)

    def is_edge(self, position: int, way: int) -> bool:
        """Whether nothing is known of the time before it (0), or after it (1)."""
        return position + way in (0, len(self.seconds)) or bool(self.is_fresh[position + way])


class _Stint(NamedTuple):
    start: float  # seconds
    area: float
    pace: float  # its lengths a second; infinite if it does not last
    is_brief: bool
    rows: np.ndarray


def find_eventful(linked: Linked, timeline: Timeline) -> Generator[None, None, np.ndarray]:
    """True for each row in which its object makes an event."""
    eventful, seen = np.zeros(len(linked.numbers), bool), np.flatnonzero(linked.figures[:, AREA] > 0)
    seen, stints = seen[np.argsort(linked.numbers[seen], kind="stable")], []
    for rows in np.split(seen, np.flatnonzero(np.diff(linked.numbers[seen])) + 1) if len(seen) else ():
        figures, positions = linked.figures[rows], linked.positions[rows]
        times = timeline.seconds[positions]
        overlaps, holds = _steps(figures, positions, times)
        for start, stop in pairwise([0, *np.flatnonzero(~holds) + 1, len(rows)]):
            own, seconds = figures[start:stop], timeline.durations[positions[start:stop]].sum()
            area, pace = float(own[0, AREA]), math.inf
            if overlaps[start : stop - 1].sum() >= FEWEST_STEPS or stop - start > FEWEST_LEAPS or seconds >= LASTING:
                area, length = float(np.median(own[:, AREA])), np.median(boxes.sides(own[:, BOX]).max(axis=1))
                pace = np.ptp(own[:, CENTROID], axis=0).max() / length / max(times[stop - 1] - times[start], 1e-6)
                if area >= SIZEABLE * timeline.pixels or _goes_somewhere(own[:, CENTROID], np.sqrt(area)):
                    eventful[rows[start:stop]] = _is_thing(own[:, OPACITY], seconds)
            if area >= SMALL * timeline.pixels or pace > BRISK or seconds < LASTING:
                stints.append(_Stint(times[start], area, pace, bool(seconds < LASTING), rows[start:stop]))
        if eventful[rows].any():
            eventful[rows] &= ~_rests(figures, positions, timeline)
        yield
    yield from _clear_weather(eventful, linked.figures[:, AREA], stints, SMALL * timeline.pixels)
    return eventful


def _clear_weather(
    eventful: np.ndarray, areas: np.ndarray, stints: list[_Stint], largest: float
) -> Generator[None, None, None]:
    """Swift things put all brisk ones in doubt. Those that do not last put only the brief in doubt."""
    swift = np.array(sorted(each[:3] for each in stints if each.pace > SWIFT and each.area < largest)).reshape(-1, 3)
    pools = [each.T.copy() for each in (swift[np.isfinite(swift[:, 2])], swift)]
    for stint in (each for each in stints if eventful[each.rows].any()):
        starts, sizes, _ = pools[stint.is_brief]
        around = sizes[slice(*np.searchsorted(starts, [stint.start - NEARBY, stint.start + NEARBY]))]
        if len(around) >= MANY:  # row by row, since a flake may be linked to the visitor whom it passes
            least = min(STANDS_OUT * np.quantile(around, 0.9), math.inf if stint.is_brief else largest)
            eventful[stint.rows] &= _running_median(areas[stint.rows], STEADYING) > least
        yield


def _steps(figures: np.ndarray, positions: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each step from a row to the next: whether it is one frame's and overlaps, and whether it holds."""
    gaps, growth = np.maximum(np.diff(times), 1e-6), np.abs(np.diff(np.log(figures[:, AREA])))
    overlaps = boxes.overlap(figures[:-1, BOX], figures[1:, BOX]) > OVERLAP
    # Something that comes in from the side grows, and its box holds the earlier one.
    smaller = np.minimum(boxes.areas(figures[:-1, BOX]), boxes.areas(figures[1:, BOX]))
    is_within = boxes.shared_area(figures[:-1, BOX], figures[1:, BOX]) > smaller / 2
    velocities = np.diff(figures[:, CENTROID], axis=0) / gaps[:, None]
    turns, speeds = np.hypot(*np.diff(velocities, axis=0).T), np.hypot(*velocities.T)
    is_straight = np.minimum(np.append(np.inf, turns), np.append(turns, np.inf))[: len(gaps)] < STRAIGHT * speeds
    is_next, is_alike = np.diff(positions) == 1, (growth < np.log(LIKE_SIZE)) & (gaps <= LONGEST_STEP)
    return is_next & overlaps, is_next & (overlaps | is_within) | is_alike & (overlaps | is_straight)


def _goes_somewhere(places: np.ndarray, width: float) -> bool:
    places = _running_median(places, STEADYING)
    onward, whole = np.hypot(*(places[-1] - places[0])), np.hypot(*np.diff(places, axis=0).T).sum()
    return bool(np.ptp(places, axis=0).max() > FAR * width or onward > max(ONWARD * width, DIRECT * whole))


def _is_thing(opacities: np.ndarray, seconds: float) -> np.ndarray | bool:
    """Someone may walk into a patch of light, and be one region with it."""
    if np.median(opacities) >= OPAQUE:
        return True
    return _running_median(opacities, round(OPAQUE_SECONDS / seconds * len(opacities)) | 1) >= PLAINLY


def _rests(figures: np.ndarray, positions: np.ndarray, timeline: Timeline) -> np.ndarray:
    """True for the rows of one object in which it rests. Those in which it arrives, stops or leaves are not."""
    times = timeline.seconds[positions] - timeline.seconds[positions[0]]
    if times[-1] < CUT_SHORT:
        return np.zeros(len(times), bool)
    # At even steps, so that it makes no difference which frames a scan has left out.
    step = max(float(np.median(timeline.durations[positions])), times[-1] / (MOST_TICKS * len(times)))
    ticks = np.arange(round(times[-1] / step) + 1) * step
    places = np.column_stack([np.interp(ticks, times, each) for each in figures[:, CENTROID].T])
    places = _running_median(places, min(STEADYING, int(CUT_SHORT / step) | 1)).astype(np.float32)
    width, is_still = np.sqrt(np.median(figures[:, AREA])), np.zeros(len(ticks) - 1, bool)  # from a tick to the next
    for pixels, share, seconds in (FROZEN, SETTLED):
        reach, steps = max(pixels, share * width), math.ceil(seconds / step)
        if steps < len(ticks):
            onward = np.ones((steps + 1, 1), np.uint8)
            ranges = cv2.dilate(places, onward, anchor=(0, 0)) - cv2.erode(places, onward, anchor=(0, 0))
            is_still |= np.convolve(ranges[:-steps].max(axis=1) <= reach, np.ones(steps)) > 0
    for way, own in ((0, np.s_[:]), (1, np.s_[::-1])):
        steps = np.argmax(np.append(np.abs(places[own] - places[own][0]).max(axis=1) > reach / 2, True)) - 1
        is_still[own][:steps] |= timeline.is_edge(positions[-way], way) and steps * step >= CUT_SHORT
    is_still = np.append(is_still[0] and timeline.is_edge(positions[0], 0), is_still)
    is_still[-1] &= timeline.is_edge(positions[-1], 1)
    return is_still[np.rint(times / step).astype(int)] & ~timeline.camera_moves[positions]


def _running_median(values: np.ndarray, rows: int) -> np.ndarray:
    padded = np.pad(values, [(rows // 2, rows // 2), *[(0, 0)] * (values.ndim - 1)], "edge")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, rows, axis=0), axis=-1)
