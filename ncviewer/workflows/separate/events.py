"""The spans in which something happens."""

from dataclasses import dataclass

import numpy as np

from engine.video import boxes as box
from engine.video import runs_of
from ncviewer.workflows.separate.objects.edited_tracks import edited_tracks
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation

LONGEST_PAUSE = 1.0  # seconds of quiet that do not end an event
# An event is plainly large in a few frames, or however small in several running: noise is neither.
LARGE, FEWEST_LARGE = 0.0005, 2  # of the picture, and frames
FEWEST_RUNNING = 5


@dataclass(frozen=True)
class Event:
    """In the footage's own frame numbers and seconds."""

    first_frame: int
    last_frame: int
    start_seconds: float
    end_seconds: float
    peak_frame: int
    peak_activity: float


def find_events(activity: np.ndarray, frames: range, timestamps: np.ndarray, least_length: float = 0) -> list[Event]:
    """`activity` is that of the `frames`, and `timestamps` are the whole footage's."""
    is_active, seconds = activity >= LARGE, timestamps[frames.start : frames.stop : frames.step].round(6)
    for start, stop in runs_of(activity > 0):
        is_active[start:stop] |= stop - start >= FEWEST_RUNNING
    active, events = np.flatnonzero(is_active), []
    breaks = np.flatnonzero((np.diff(seconds[active]) > LONGEST_PAUSE) & (np.diff(active) > 1)) + 1
    for run in np.split(active, breaks):
        # The last frame lasts too.
        if len(run) >= FEWEST_LARGE and np.ptp(seconds[run]) * (1 + 1 / np.ptp(run)) + 1e-6 >= least_length:
            first, last, peak = run[0], run[-1], run[np.argmax(activity[run])]
            times = float(seconds[first]), float(seconds[last])
            events.append(Event(frames[first], frames[last], *times, frames[peak], round(float(activity[peak]), 6)))
    return events


def reviewed_activity(separation: Separation, review: Review) -> np.ndarray:
    """As it was measured, less what is not an object."""
    tracks = edited_tracks(separation, review)
    if not tracks.rejected:
        return separation.activity
    left = separation.activity - _activity_of(separation, ~tracks.are_accepted)
    return np.where(left * np.prod(separation.selection.working_size) < 0.5, 0, left)


def watched_activity(separation: Separation, review: Review) -> np.ndarray:
    """That of the objects that are large enough, while their boxes touch the events' region."""
    tracks = edited_tracks(separation, review)
    counts = tracks.are_accepted & (tracks.linked.areas * tracks.scale.prod() >= review.least_size)
    if review.event_region is not None:
        x, y, width, height = review.event_region
        counts &= box.shared_area(tracks.boxes(slice(None)), np.array([x, y, x + width, y + height])) > 0
    return _activity_of(separation, counts)


def reviewed_events(separation: Separation, review: Review, timestamps: np.ndarray) -> list[Event]:
    activity = (watched_activity if review.filters_objects else reviewed_activity)(separation, review)
    return find_events(activity, separation.selection.frame_numbers[: len(activity)], timestamps, review.least_length)


def _activity_of(separation: Separation, rows: np.ndarray) -> np.ndarray:
    tracks, count = separation.tracks, len(separation.activity)
    if tracks is None:
        return np.zeros(count)
    return np.bincount(tracks.positions, tracks.areas * rows, count) / np.prod(separation.selection.working_size)
