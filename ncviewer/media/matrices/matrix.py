"""A matrix with its labels, and what a person can say about how its file is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError

_BLOCK_ENTRIES = 2_000_000  # 16 MB of float64: the bound on a temporary, and on the work between two pauses


@dataclass(frozen=True)
class ReadingHints:
    """None leaves it to the file."""

    variable: str | None = None
    delimiter: str | None = None  # a key of `layout.DELIMITERS`
    decimal: str | None = None  # "point" or "comma"
    header: str | None = None  # "yes" or "no"
    row_labels: str | None = None  # likewise
    encoding: str | None = None


class AmbiguousMatrixError(InputError):
    """The file can be read in several ways. `answers` has each in words, with the value of `hint` that it means."""

    def __init__(self, question: str, hint: str, answers: Mapping[str, str]) -> None:
        flag = "--" + hint.replace("_", "-")
        flags = " or ".join(f"{flag} {each}" for each in answers.values())
        super().__init__(f"{question} {'Say which, with' if len(answers) > 1 else 'If so, add'} {flags}.")
        self.question, self.hint, self.answers = question, hint, answers


@dataclass(frozen=True)
class Labels:
    """The text of a table. A place counts all of the table's columns, those of text too."""

    header: tuple[tuple[str, ...], ...] = ()  # rows, each with a cell for every place
    text_places: tuple[int, ...] = ()
    text_columns: tuple[tuple[str, ...], ...] = ()  # for each of those places, a cell for every row

    def of_row(self, row: int) -> str:
        return " ".join(filter(None, (column[row] for column in self.text_columns)))

    def of_column(self, column: int) -> str:
        for place in self.text_places:
            column += place <= column
        return " ".join(filter(None, (row[column] for row in self.header)))


@dataclass(frozen=True, eq=False)
class Matrix:
    path: Path
    values: np.ndarray  # float32 or float64 in C order, with NaN where an entry is missing
    format: str = "npy"  # the export format that is most like its file's
    variable: str = ""
    labels: Labels = Labels()
    delimiter: str = ","  # with `decimal`, what the owner's spreadsheet expects of a CSV file
    decimal: str = "."
    notes: tuple[str, ...] = ()  # what was guessed in reading it, as sentences
    missing_count: int = 0


def row_blocks(shape: tuple[int, ...], entries: int = _BLOCK_ENTRIES) -> list[slice]:
    step = max(1, entries // max(shape[1], 1))
    return [slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step)]
