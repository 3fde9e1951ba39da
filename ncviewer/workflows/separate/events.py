"""The spans in which something happens. `engine.tracking` says which objects make events, and a review limits them."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from engine.tracking import touches
from engine.video import runs_of
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.media.recordings.joined import JoinedFootage
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks, edited_tracks
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.zones.placing import polygon_of

LONGEST_PAUSE = 1.0  # seconds of quiet that do not end an event
# Any change is an event if it is plainly large in a few frames, or however small in several running: noise is neither.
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
    start_time: datetime | None = None  # where the footage tells when it was shot
    end_time: datetime | None = None
    zones: tuple[str, ...] = ()  # that its objects touch
    file: str | None = None  # of a joined recording: the one in which it starts,
    file_seconds: float | None = None  # and how far into that


def find_events(
    footage: Footage, frames: range, activity: np.ndarray, watched: np.ndarray, review: Review
) -> list[Event]:
    """`activity` is the masks' in these `frames`, and `watched` has the rows of `watched_activity` for them."""
    clock, own = clock_of(footage), slice(frames.start, frames.stop, frames.step)
    seconds, durations = clock.seconds[own].round(6), clock.durations_of(frames)
    active, events = np.flatnonzero(_changes(watched[0]) if review.any_change else watched[0]), []
    # Frames that follow each other are one event, however slowly they were shot; but not across a gap.
    is_apart = (np.diff(active) > 1) | (np.diff(seconds[active]) > durations[active[:-1]] + LONGEST_PAUSE)
    for run in np.split(active, np.flatnonzero((np.diff(seconds[active]) > LONGEST_PAUSE) & is_apart) + 1):
        if len(run) < (FEWEST_LARGE if review.any_change else 1):
            continue
        if np.ptp(seconds[run]) + durations[run[-1]] + 1e-5 >= review.least_length:
            shares = (watched[0] if review.filters_objects else activity)[run]
            ends = frames[run[0]], frames[run[-1]]
            start, end = (round(float(footage.timestamps[each]), 6) for each in ends)
            peak = frames[run[shares.argmax()]], round(float(shares.max()), 6)
            zones = tuple(zone.name for zone, each in zip(review.zones, watched[1:], strict=True) if each[run].any())
            events.append(
                _in_its_file(
                    footage, Event(*ends, start, end, *peak, clock.date_of(ends[0]), clock.date_of(ends[1]), zones)
                )
            )
    return events


def reviewed_activity(separation: Separation, review: Review) -> np.ndarray:
    """As it was measured, less what is not an object."""
    tracks = edited_tracks(separation, review)
    if not tracks.rejected:
        return separation.activity
    rejected = np.bincount(
        tracks.linked.positions, tracks.linked.areas * ~tracks.are_accepted, len(separation.activity)
    )
    left = separation.activity * np.prod(separation.selection.working_size) - rejected
    return np.where(left < 0.5, 0, left / np.prod(separation.selection.working_size))


def needs_tracks(review: Review) -> bool:
    """For its events."""
    return not review.any_change or review.filters_objects


def passes_limits(boxes: np.ndarray, areas: np.ndarray, review: Review) -> np.ndarray:
    """A row for the whole picture and one for each zone, true for each object that may make an event there.

    The boxes and areas are in the footage's own pixels.
    """
    passes = areas >= review.least_size
    if review.event_region is not None:
        passes &= touches(polygon_of(review.event_region), boxes)
    zones = [passes & touches(polygon_of(each.shape), boxes) for each in review.zones]
    return np.array([np.any(zones, axis=0) if zones else passes, *zones])


def watched_activity(tracks: EditedTracks, review: Review, count: int, pixels: int) -> np.ndarray:
    """The share of the picture that makes an event, at `count` positions, with the rows of `passes_limits`."""
    linked = tracks.linked
    areas = linked.areas * tracks.are_accepted
    if linked.eventful is not None and not review.any_change:
        areas = areas * linked.eventful
    passes = passes_limits(tracks.boxes(slice(None)), linked.areas * tracks.scale.prod(), review)
    return np.array([np.bincount(linked.positions, areas * each, count) / pixels for each in passes])


def reviewed_events(
    footage: Footage, separation: Separation, review: Review, measured: tuple[range, np.ndarray] | None = None
) -> list[Event]:
    """`measured` are some positions and the activity of their reviewed masks. Else it is of the whole run."""
    selection = separation.selection
    positions, activity = measured or (range(len(separation.activity)), reviewed_activity(separation, review))
    if separation.tracks is not None and separation.tracks.eventful is None:
        review = replace(review, any_change=True)
    own, watched = slice(positions.start, positions.stop), activity[None]
    if needs_tracks(review):
        tracks, pixels = edited_tracks(separation, review), int(np.prod(selection.working_size))
        watched = watched_activity(tracks, review, selection.count, pixels)[:, own]
    return find_events(footage, selection.frame_numbers[own], activity, watched, review)


def passed_over_notes(events: list[Event], activity: np.ndarray, review: Review) -> list[str]:
    """An empty table must not pass for footage in which nothing changes."""
    changing = np.count_nonzero(_changes(activity))
    note = (
        f"There is no event, though the picture changes in {changing:,} frames. That was taken for weather, light or "
        "something at rest. Choose “Any change” (--any-change) to list it."
    )
    is_limited = review.any_change or review.filters_objects or review.least_length
    return [note] if changing >= FEWEST_RUNNING and not (events or is_limited) else []


def _changes(activity: np.ndarray) -> np.ndarray:
    is_active = activity >= LARGE
    for start, stop in runs_of(activity > 0):
        is_active[start:stop] |= stop - start >= FEWEST_RUNNING
    return is_active


def _in_its_file(footage: Footage, event: Event) -> Event:
    if not isinstance(footage, JoinedFootage):
        return event
    part = footage.part_at(event.first_frame)
    seconds = round(float(part.footage.timestamps[event.first_frame - part.start]), 6)
    return replace(event, file=part.footage.path.name, file_seconds=seconds)
