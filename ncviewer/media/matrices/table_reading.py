"""Reads a matrix from CSV, TSV or columns of text, a row at a time."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.limits import check_matrix_size, check_matrix_text_size
from ncviewer.media.matrices.cells import is_missing, is_number, number_in, numbers_in
from ncviewer.media.matrices.encoding import finding_encoding
from ncviewer.media.matrices.layout import DELIMITERS, Layout, Row, find_delimiter, find_layout, is_comment, split_rows
from ncviewer.media.matrices.matrix import AmbiguousMatrixError, Labels, Matrix, ReadingHints
from ncviewer.media.sources import Counting
from ncviewer.media.tables import from_cell

_SAMPLE_LINES, _FEWEST_SAMPLE_LINES = 200, 8  # by which the layout is judged
_SAMPLE_CHARACTERS = 2**20  # a very wide table is judged by fewer lines
_CELLS_AT_ONCE = 50_000  # between two chances to cancel
_CHUNK = 4 * 2**20  # characters
_DECIMALS = {"point": ".", "comma": ","}


def reading_table(path: Path, hints: ReadingHints) -> Counting[Matrix]:
    check_matrix_text_size(path, path.stat().st_size)
    encoding, is_guess = yield from finding_encoding(path, hints.encoding)
    try:
        with path.open(encoding=encoding, errors="replace" if is_guess else "strict") as file:
            lines = _first_lines(path, file)
            delimiter = DELIMITERS[hints.delimiter] if hints.delimiter else find_delimiter(lines)
            layout = find_layout(path, [row for _, row in split_rows(lines, delimiter)], hints)
            table = _Table(path, file, delimiter, layout, (yield from _counting_lines(path, file, layout)))
            decimal = _DECIMALS[hints.decimal] if hints.decimal else (yield from table.finding_decimal())
            values, labels, notes = yield from table.reading(decimal)
    except UnicodeError:
        raise InputError(f"{path} is not text in the encoding {encoding}.") from None
    except csv.Error:
        raise InputError(f"{path} has a quotation mark that is not closed, or is no table.") from None
    notes += [f"Its text is not Unicode, and was read as {encoding}."] * is_guess
    written_delimiter = ";" if decimal == "," or delimiter == ";" else ","
    return Matrix(path, values, "csv", "", labels, written_delimiter, decimal, (*layout.notes, *notes))


def _first_lines(path: Path, file: TextIO) -> list[str]:
    lines, length = [], 0
    for line in islice(filter(str.strip, file), _SAMPLE_LINES):
        lines.append(line)
        if (length := length + len(line)) > _SAMPLE_CHARACTERS and len(lines) >= _FEWEST_SAMPLE_LINES:
            break
    if not lines:
        raise InputError(f"{path} is empty.")
    return lines


def _counting_lines(path: Path, file: TextIO, layout: Layout) -> Counting[int]:
    """Refuses too large a table before any room is made for it."""
    file.seek(0)
    count = 0
    while chunk := file.read(_CHUNK):
        count += chunk.count("\n")
        yield count, None
    check_matrix_size(path, (count - layout.first_row, len(layout.number_places)))
    return count + 1


@dataclass
class _Table:
    path: Path
    file: TextIO
    delimiter: str
    layout: Layout
    line_count: int
    places: list[int] = field(init=False)

    def __post_init__(self) -> None:
        self.places = self.layout.number_places

    def finding_decimal(self) -> Counting[str]:
        """By the first number that only one of the two marks explains."""
        doubtful = ""
        for count, (line, row) in enumerate(self._rows()):
            for cell in self._number_cells(row):
                if "," in cell or "." in cell:
                    fitting = [mark for mark in ".," if number_in(cell, mark) is not None]
                    if len(fitting) == 1:
                        return fitting[0]
                    if fitting and not is_missing(cell) and "," not in doubtful:
                        doubtful = cell.strip()
            if count % self._rows_at_once == 0:
                yield line, self.line_count
        usual = "," if self.delimiter == ";" else "."
        if doubtful and usual not in doubtful:
            readings = {f"{number_in(doubtful, mark):g}": name for name, mark in _DECIMALS.items()}
            question = f"In {self.path}, “{doubtful}” may mean {' or '.join(readings)}."
            raise AmbiguousMatrixError(question, "decimal", readings)
        return usual

    def reading(self, decimal: str) -> Counting[tuple[np.ndarray, Labels, list[str]]]:
        values = np.empty((self.line_count, len(self.places)))
        texts: list[list[str]] = [[] for _ in self.layout.text_places]
        count, blank = 0, set(self.places)
        # Rows without a number are missing rows if more numbers follow, and otherwise perhaps a footnote.
        waiting: list[tuple[int, Row]] = []

        def keep(line: int, row: Row) -> None:
            nonlocal count, blank
            values[count] = self._numbers(line, row, decimal)
            blank = {place for place in blank if not row[place].strip()}
            for column, place in zip(texts, self.layout.text_places, strict=True):
                column.append(from_cell(row[place]))
            count += 1

        for done, (line, row) in enumerate(self._rows()):
            if not is_comment(row, self.layout.width, self.layout.text_places):
                waiting.append((line, row))
                if any(map(is_number, self._number_cells(row))):
                    for each in waiting:
                        if any(each[1]) or not self.layout.text_places:  # among labelled rows, it only makes room
                            keep(*each)
                    waiting.clear()
            if done % self._rows_at_once == 0:
                yield line, self.line_count
        while waiting and self._is_missing_row(waiting[0][1]):
            keep(*waiting.pop(0))
        notes = [f"The text from line {line} on was left out." for line, row in waiting if any(row)][:1]
        return *self._without_margins(values[:count], texts, blank), notes

    @property
    def _rows_at_once(self) -> int:
        return max(1, _CELLS_AT_ONCE // self.layout.width)

    def _rows(self) -> Iterator[tuple[int, Row]]:
        self.file.seek(0)
        return islice(split_rows(self.file, self.delimiter), self.layout.first_row, None)

    def _number_cells(self, row: Row) -> Row:
        cells = row[: self.layout.width]
        for place in reversed(self.layout.text_places):
            del cells[place : place + 1]
        return cells

    def _is_missing_row(self, row: Row) -> bool:
        return len(row) == self.layout.width and any(row) and all(map(is_missing, self._number_cells(row)))

    def _numbers(self, line: int, row: Row, decimal: str) -> np.ndarray:
        width = self.layout.width
        if len(row) < width or any(map(str.strip, row[width:])):
            raise InputError(f"{self.path}, line {line}, has {len(row)} cells, but the other rows have {width}.")
        numbers = numbers_in(self._number_cells(row), decimal)
        if numbers is not None:
            return numbers
        place = next(each for each in self.places if number_in(row[each], decimal) is None)
        mark = next(name for name, each in _DECIMALS.items() if each == decimal)
        fault = f"{self.path}, line {line}, column {place + 1}: “{row[place][:40]}” is not a number."
        if is_number(row[place]):
            raise InputError(f"{fault} The table is read with a decimal {mark}.")
        if place == 0:
            raise AmbiguousMatrixError(f"{fault} Does that column hold labels?", "row_labels", {"Labels": "yes"})
        raise InputError(f"{fault} Correct it, or empty the cell to make it a missing entry.")

    def _without_margins(
        self, values: np.ndarray, texts: list[list[str]], blank: set[int]
    ) -> tuple[np.ndarray, Labels]:
        """A spreadsheet also saves the empty columns on either side of a table."""
        header, text_places = self.layout.header, self.layout.text_places

        def is_used(column: int) -> bool:
            return any(row[self.places[column]] for row in header) or self.places[column] not in blank

        columns = range(len(self.places))
        first, last = (next(filter(is_used, order), 0) for order in (columns, reversed(columns)))
        kept = {old: new for new, old in enumerate(sorted([*self.places[first : last + 1], *text_places]))}
        labels = Labels(
            tuple(tuple(from_cell(row[place]) for place in kept) for row in header),
            tuple(kept[place] for place in text_places),
            tuple(map(tuple, texts)),
        )
        return values[:, first : last + 1], labels
