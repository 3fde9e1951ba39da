"""tracks.csv."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.video import boxes as box
from ncviewer.media.footage import Footage
from ncviewer.media.tables import write_table
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks

_HEADER = "frame", "object", "x", "y", "width", "height", "seconds", "centre_x", "centre_y", "area", "alone"
_BATCH = 5000  # rows


def write_tracks(path: Path, footage: Footage, tracks: EditedTracks, frames: range) -> Work[None]:
    parts, numbers = [np.zeros((0, len(_HEADER)), np.float32)], tracks.accepted
    for done, number in enumerate(numbers):
        own = tracks.path(number)
        same, times = np.full(len(own.frames), number), np.zeros(len(own.frames))
        columns = own.frames, same, own.boxes[:, :2], box.sides(own.boxes), times, own.centres, own.areas, own.alone
        parts.append(np.column_stack(columns)[(own.frames >= frames[0]) & (own.frames <= frames[-1])])
        yield Progress("Listing objects", done, len(numbers))
    table = np.vstack(parts)
    order = np.argsort(table[:, 0], kind="stable")

    def rows() -> Iterator[tuple[object, ...]]:
        for start in range(0, len(order), _BATCH):
            for frame, number, *place, _, x, y, area, alone in table[order[start : start + _BATCH]].round(1).tolist():
                seconds = round(float(footage.timestamps[int(frame)]), 6)
                yield int(frame), int(number), *place, seconds, x, y, round(area), int(alone)

    write_table(path, _HEADER, rows())
