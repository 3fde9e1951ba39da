"""tracks.csv."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from engine.video import boxes as box
from ncviewer.media.footage import Footage
from ncviewer.media.tables import write_table
from ncviewer.workflows.separate.measures.objects import Measures
from ncviewer.workflows.separate.measures.tables import rounded

_HEADER = "frame", "object", "x", "y", "width", "height", "seconds", "centre_x", "centre_y", "area", "alone"
_LATER = "filled", "distance", "speed"
_BATCH = 5000  # rows


def write_tracks(path: Path, footage: Footage, measures: Sequence[Measures]) -> None:
    parts = [np.zeros((0, len(_HEADER) + 1))]
    for each in measures:
        own, same = each.path, np.full(len(each.times), each.number)
        columns = own.frames, same, own.boxes[:, :2], box.sides(own.boxes), own.centres, own.areas, own.alone
        parts.append(np.column_stack([np.column_stack(columns).round(1), np.cumsum(each.steps), each.speeds]))
    table = np.vstack(parts)
    order = np.argsort(table[:, 0], kind="stable")

    def rows() -> Iterator[tuple[object, ...]]:
        for start in range(0, len(order), _BATCH):
            for frame, number, *place, x, y, area, alone, way, speed in table[order[start : start + _BATCH]].tolist():
                seconds = round(float(footage.timestamps[int(frame)]), 6)
                later = int(area == 0), rounded(way), rounded(speed)
                yield int(frame), int(number), *place, seconds, x, y, round(area), int(alone), *later

    write_table(path, (*_HEADER, *_LATER), rows())
