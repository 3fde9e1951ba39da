"""objects.csv and zones.csv."""

from collections.abc import Sequence
from pathlib import Path

from ncviewer.media.tables import write_table
from ncviewer.workflows.separate.measures.objects import Measures

OBJECTS, ZONES = "objects.csv", "zones.csv"
_DIGITS = 6


def write_objects(path: Path, measures: Sequence[Measures], unit: str) -> None:
    header = "seconds", "distance", "mean_speed", "top_speed", "seconds_at_rest", "seconds_filled"
    rows = (
        (
            *(each.number, each.path.frames[0], each.path.frames[-1]),
            *map(rounded, (each.seconds, each.distance, each.mean_speed, each.speeds.max())),
            *(rounded(each.seconds_at_rest), rounded(each.seconds_filled), unit),
        )
        for each in measures
    )
    write_table(path, ("object", "first_frame", "last_frame", *header, "unit"), rows)


def write_zones(path: Path, measures: Sequence[Measures], unit: str) -> None:
    rows = (
        (each.number, name, rounded(visits.seconds), visits.entries, rounded(visits.distance), unit)
        for each in measures
        for name, visits in each.zones.items()
    )
    write_table(path, ("object", "zone", "seconds", "entries", "distance", "unit"), rows)


def rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
