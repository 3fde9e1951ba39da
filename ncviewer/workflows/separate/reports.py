"""What an export holds besides the layers: the clean still and the tables."""

from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from engine import video
from engine.solvers import Iteration
from ncviewer.media.footage import Footage
from ncviewer.media.tables import write_table
from ncviewer.workflows.separate.separation import Separation

LONGEST_PAUSE = 1.0  # seconds of quiet that do not end an event
# An event is plainly large in a few frames, or however small in several running: noise is neither.
LARGE, FEWEST_LARGE = 0.0005, 2  # of the picture, and frames
FEWEST_RUNNING = 5


@dataclass(frozen=True)
class Event:
    """A span with activity, as positions."""

    first: int
    last: int
    peak: int


def clean_still(separation: Separation) -> np.ndarray:
    """The longest scene with nothing in it, in its average light; or the panorama, if that holds more frames."""
    scene, panorama = separation.main_scene, separation.panorama
    if panorama is not None and (scene.path is not None or panorama.frames > scene.stop - scene.start):
        return panorama.picture
    return video.clean_still(scene.model, separation.selection.size)


def find_events(activity: np.ndarray, seconds: np.ndarray) -> list[Event]:
    is_active = activity >= LARGE
    for start, stop in video.runs_of(activity > 0):
        is_active[start:stop] |= stop - start >= FEWEST_RUNNING
    active = np.flatnonzero(is_active)
    breaks = np.flatnonzero((np.diff(seconds[active]) > LONGEST_PAUSE) & (np.diff(active) > 1)) + 1
    runs = (run for run in np.split(active, breaks) if len(run) >= FEWEST_LARGE)
    return [Event(int(run[0]), int(run[-1]), int(run[np.argmax(activity[run])])) for run in runs]


def write_activity(path: Path, footage: Footage, separation: Separation) -> None:
    rows = (
        (number, round(float(footage.timestamps[number]), 6), round(float(share), 6))
        for number, share in zip(separation.selection.frame_numbers, separation.activity, strict=True)
    )
    write_table(path, ("frame", "seconds", "activity"), rows)


def write_events(path: Path, footage: Footage, separation: Separation) -> None:
    numbers = separation.selection.frame_numbers
    seconds = footage.timestamps[numbers].round(6)
    rows = (
        (
            *(numbers[event.first], numbers[event.last], float(seconds[event.first]), float(seconds[event.last])),
            *(numbers[event.peak], round(float(separation.activity[event.peak]), 6)),
        )
        for event in find_events(separation.activity, seconds)
    )
    write_table(
        path, ("first_frame", "last_frame", "start_seconds", "end_seconds", "peak_frame", "peak_activity"), rows
    )


def write_history(path: Path, footage: Footage, separation: Separation) -> None:
    numbers = separation.selection.frame_numbers
    header = ("first_frame", "last_frame", "iteration", *(each.name for each in fields(Iteration)[1:]))
    rows = (
        (numbers[scene.start], numbers[scene.stop - 1], *astuple(iteration))
        for scene in separation.scenes
        for iteration in scene.history
    )
    write_table(path, header, rows)


TABLES = {"activity.csv": write_activity, "events.csv": write_events, "history.csv": write_history}
