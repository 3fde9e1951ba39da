"""All that the window shows of the measures."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.measures.objects import Measures, measuring_objects, unit_of
from ncviewer.workflows.separate.measures.warnings import measure_warnings, track_warnings
from ncviewer.workflows.separate.objects.maps import heat_and_seconds
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation


@dataclass(frozen=True, eq=False)
class Report:
    measures: list[Measures]
    unit: str
    seconds: np.ndarray  # of each of the footage's frames
    heat: np.ndarray
    hottest: float  # seconds
    pixel_aspect: float
    warnings: list[str]


def make_report(footage: Footage, separation: Separation, review: Review) -> Work[Report]:
    """Of the frames that an export would have."""
    frames = separation.selection.frame_numbers
    first, last = review.span or (0, frames[-1])
    frames = frames[bisect_left(frames, first) : bisect_right(frames, last)] or frames
    measures = yield from measuring_objects(footage, separation, review, frames)
    warnings = (yield from track_warnings(footage, separation, measures)) + measure_warnings(
        footage, separation, review
    )
    heat, hottest = heat_and_seconds(footage, separation, review, frames)
    return Report(
        measures, unit_of(review), clock_of(footage).seconds, heat, hottest, float(footage.pixel_aspect), warnings
    )
