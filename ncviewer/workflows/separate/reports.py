"""What an export holds besides the layers: the clean still and the tables."""

from collections.abc import Sequence
from dataclasses import MISSING, astuple, fields
from datetime import datetime
from pathlib import Path

import numpy as np

from engine.solvers import Iteration
from engine.video import confidences, off_canvas
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.media.recordings.joined import JoinedFootage
from ncviewer.media.tables import write_table
from ncviewer.workflows.separate.events import Event
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.separation import Separation

ACTIVITY, EVENTS = "activity.csv", "events.csv"


def clean_still(separation: Separation) -> np.ndarray:
    """The longest scene with nothing in it, in its average light; or the panorama, if that holds more frames."""
    if panorama := separation.still_panorama:
        return panorama.picture
    model = separation.main_scene.model
    return off_canvas(model.plate, separation.selection.size, model.margins)


def write_activity(path: Path, footage: Footage, frames: range, activity: np.ndarray, doubt: np.ndarray) -> None:
    rows = (
        (number, round(float(footage.timestamps[number]), 6), round(float(share), 6), round(float(sure), 2))
        for number, share, sure in zip(frames, activity, confidences(activity, doubt), strict=True)
    )
    write_table(path, ("frame", "seconds", "activity", "confidence"), rows)


def write_events(path: Path, events: Sequence[Event], footage: Footage, review: Review) -> None:
    """It has only the columns that this footage and review can fill."""
    names = [each.name for each in fields(Event) if each.default is MISSING]
    names += ["start_time", "end_time"] * any(date for _, date in clock_of(footage).dates)
    names += ["zones"] * bool(review.zones) + ["file", "file_seconds"] * isinstance(footage, JoinedFootage)
    write_table(path, names, ([_as_cell(getattr(event, name)) for name in names] for event in events))


def _as_cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "; ".join(value) if isinstance(value, tuple) else value


def write_history(path: Path, separation: Separation) -> None:
    numbers = separation.selection.frame_numbers
    header = ("first_frame", "last_frame", "iteration", *(each.name for each in fields(Iteration)[1:]))
    rows = (
        (numbers[scene.start], numbers[scene.stop - 1], *astuple(iteration))
        for scene in separation.scenes
        for iteration in scene.history
    )
    write_table(path, header, rows)
