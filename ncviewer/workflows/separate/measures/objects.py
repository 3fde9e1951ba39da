"""Each object's distance, speed and rest, and its time in each zone."""

from dataclasses import dataclass

import numpy as np

from engine.tracking import measure_movement
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.measures.scale import PIXELS
from ncviewer.workflows.separate.objects.edited_tracks import Path, edited_tracks
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.zones.placing import polygon_of

SPEED_OVER = 0.2  # seconds: a speed is the mean of about so long, since one frame's step is too coarse


@dataclass(frozen=True)
class Visits:
    """Of one object to one zone."""

    seconds: float
    entries: int
    distance: float


@dataclass(frozen=True, eq=False)
class Measures:
    """Of one object, in the scale's unit and in real seconds."""

    number: int
    path: Path
    times: np.ndarray  # by row of the path, as the next two are
    steps: np.ndarray
    speeds: np.ndarray
    seconds: float
    seconds_at_rest: float
    seconds_filled: float  # in which it was not seen
    zones: dict[str, Visits]

    @property
    def distance(self) -> float:
        return float(self.steps.sum())

    @property
    def mean_speed(self) -> float:
        return self.distance / self.seconds


def unit_of(review: Review) -> str:
    return (review.scale or PIXELS).unit


def measuring_objects(footage: Footage, separation: Separation, review: Review, frames: range) -> Work[list[Measures]]:
    """Of those that the review reports, within these of the selection's frames."""
    tracks, clock, scale = edited_tracks(separation, review), clock_of(footage), review.scale or PIXELS
    all_durations, numbers, found = clock.durations_of(frames), tracks.reported(review), []
    for done, number in enumerate(numbers):
        yield Progress("Measuring objects", done, len(numbers))
        if not len((path := tracks.path(number).within(frames)).frames):
            continue
        times, durations = clock.seconds[path.frames], all_durations[(path.frames - frames.start) // frames.step]
        width = np.sqrt(np.median(path.areas[path.areas > 0])) if path.areas.any() else 0
        touches, aspect = ~path.alone & (path.areas > 0), float(footage.pixel_aspect)
        movement = measure_movement(path.centres, times, width, tracks.scale.max(), aspect, touches)
        steps, zones = movement.steps * scale.length / scale.pixels, {}
        for zone in review.zones:
            is_inside, entries = movement.within(polygon_of(zone.shape))
            zones[zone.name] = Visits(float(durations[is_inside].sum()), entries, float(steps[is_inside].sum()))
        whole, at_rest, filled = (
            float(durations[each].sum()) for each in (slice(None), movement.rests, path.areas == 0)
        )
        speeds = _speeds(steps, times, durations) * ~movement.rests
        found.append(Measures(number, path, times, steps, speeds, whole, at_rest, filled, zones))
    return found


def _speeds(steps: np.ndarray, times: np.ndarray, durations: np.ndarray) -> np.ndarray:
    rows, way = np.arange(len(steps)), np.cumsum(steps)
    reach = max(round(SPEED_OVER / 2 / max(np.median(durations), 1e-6)), 1)
    first, last = np.maximum(rows - reach, 0), np.minimum(rows + reach, rows[-1])
    return (way[last] - way[first]) / np.maximum(times[last] - times[first], 1e-6)
