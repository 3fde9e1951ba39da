"""One table of the events of all inputs of a batch."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ncviewer.media.exports.record import Kind, read_record
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.sources import reading
from ncviewer.media.tables import from_cell, write_table
from ncviewer.workflows.separate.reports import EVENTS

_ORIGIN = "batch"


def write_all_events(
    folder: Path, finished: Sequence[tuple[Path, Path]], spared: Iterable[Path], overwrite: bool
) -> None:
    """`finished` are the inputs with their own folders, whose tables are read: an earlier run may have made them."""
    header = list(dict.fromkeys(name for _, own in finished for name in next(_rows(own / EVENTS), ())))
    header = list(dict.fromkeys([*header, "file", "folder"]))

    def rows() -> Iterator[list[str]]:
        for source, own in finished:
            names = next(table := _rows(own / EVENTS), [])
            for row in table:
                cells = {"file": source.name, "folder": own.name} | dict(zip(names, map(from_cell, row), strict=False))
                yield [cells.get(name, "") for name in header]

    with ExportStaging(folder, Kind.VIDEO, overwrite, spared) as staging:
        # Only a batch's own table is replaced unasked, and not that of one input that was scanned into this folder.
        if (earlier := read_record(folder).get(EVENTS)) and earlier.origin == _ORIGIN:
            staging.renew(folder / EVENTS)
        staging.label(folder / EVENTS, _ORIGIN)
        write_table(staging.file(folder / EVENTS), header, rows())


def _rows(path: Path) -> Iterator[list[str]]:
    with reading(path, "a table"), path.open(encoding="utf-8-sig", newline="") as file:
        return iter(list(csv.reader(file)))
