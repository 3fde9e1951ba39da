"""The real time of each frame. A time lapse plays faster than that, and joined files play without their gaps."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from weakref import WeakKeyDictionary

import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.media.footage.folder import FolderFootage
from ncviewer.media.recordings.dates import photo_date, video_date
from ncviewer.media.recordings.joined import JoinedFootage
from ncviewer.media.sources import Counting, run_to_end
from ncviewer.media.timing import DEFAULT_RATE


@dataclass(frozen=True, eq=False)
class Clock:
    seconds: np.ndarray  # by frame, from the first
    durations: np.ndarray  # likewise; a gap is in none
    dates: tuple[tuple[int, datetime | None], ...] = ()  # of some frames, rising; the others follow from these
    gaps: tuple[int, ...] = ()  # the frames before which part of the recording is missing
    is_assumed: bool = False  # the footage has no times of its own

    def date_of(self, frame: int) -> datetime | None:
        start, date = next((each for each in reversed(self.dates) if each[0] <= frame), (0, None))
        return date and date + timedelta(seconds=float(self.seconds[frame] - self.seconds[start]))

    def durations_of(self, frames: range) -> np.ndarray:
        """Each of these lasts until the next of them."""
        return np.add.reduceat(self.durations[frames.start : frames.stop], np.arange(len(frames)) * frames.step)


_known: WeakKeyDictionary[Footage, Clock] = WeakKeyDictionary()


def clock_of(footage: Footage) -> Clock:
    """At once, if `reading_clock` has been through it."""
    return run_to_end(reading_clock(footage))


def reading_clock(footage: Footage) -> Counting[Clock]:
    if footage not in _known:
        _known[footage] = yield from _reading(footage)
    return _known[footage]


def _reading(footage: Footage) -> Counting[Clock]:
    seconds = footage.timestamps
    durations = np.append(np.diff(seconds), footage.last_duration)
    if isinstance(footage, JoinedFootage):
        starts, gaps = [each.start for each in footage.parts], np.array([each.gap for each in footage.parts])
        missed = np.repeat(np.cumsum(gaps), np.diff([*starts, len(seconds)]))
        dates = tuple((each.start, each.date) for each in footage.parts)
        return Clock(seconds + missed, durations, dates, tuple(each.start for each in footage.parts if each.gap))
    if isinstance(footage, FolderFootage):
        return (yield from _of_photos(footage)) or Clock(seconds, durations, is_assumed=True)
    if hasattr(footage, "index"):  # a video, whose class is slow to import
        return Clock(seconds, durations, ((0, video_date(footage.path)),))
    return Clock(seconds, durations, is_assumed=footage.frame_rate == DEFAULT_RATE)


def _of_photos(footage: FolderFootage) -> Counting[Clock | None]:
    """Only if all have dates, and these rise."""
    dates = []
    for file in footage.files:
        if (date := photo_date(file)) is None:
            return None
        dates.append(date)
        yield len(dates), footage.frame_count
    seconds = np.array([(each - dates[0]).total_seconds() for each in dates])
    if (np.diff(seconds) < 0).any() or not seconds[-1]:
        return None
    # Those of a burst share one second.
    _, firsts, own, counts = np.unique(seconds, return_index=True, return_inverse=True, return_counts=True)
    room = np.minimum(np.diff(seconds[firsts], append=np.inf), 1)
    seconds += (np.arange(len(seconds)) - firsts[own]) * (room / counts)[own]
    return Clock(seconds, np.append(np.diff(seconds), np.median(np.diff(seconds))), ((0, dates[0]),))
