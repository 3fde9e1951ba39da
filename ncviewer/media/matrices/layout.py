"""Tells from a table's first rows where its title, header, labels and numbers are."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.matrices.cells import is_missing, is_number, is_text, number_in
from ncviewer.media.matrices.matrix import AmbiguousMatrixError, ReadingHints

# In order of preference, since a file with semicolons may have commas in its numbers.
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_TITLE_ROWS = 40  # how far down the numbers may begin
_CELLS_JUDGED = 50  # of a line, in choosing the delimiter
_FEWEST_IN_A_SERIES = 3  # evenly spaced numbers that are taken for labels
_FEWEST_IN_ORDER = 8  # numbers that only rise; by chance, one row in 40,320 does
_YEARS = 1800, 2200
_LABEL_HEADING = re.compile(
    r"#|no\.?|nr\.?|(.*[ _.])?id|index|row|name|label|sample|subject|year|jahr|année|año|month|week|day|date|time|"
    r"timestamp|frame|unnamed: 0",
    re.IGNORECASE,
)
Row = list[str]


@dataclass(frozen=True)
class Layout:
    first_row: int  # of numbers, among the rows that are not blank lines
    width: int
    header: tuple[tuple[str, ...], ...]
    text_places: tuple[int, ...]
    notes: tuple[str, ...]

    @property
    def number_places(self) -> list[int]:
        return [place for place in range(self.width) if place not in self.text_places]


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """With their line numbers, and without blank lines."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        if delimiter == " " and row[:1] == ["#"]:
            yield reader.line_num, [f"# {''.join(row[1:2])}", *row[2:]]
        elif len(row) > 1 or "".join(row).strip("\x1a \t"):
            yield reader.line_num, row


def is_comment(row: Row, width: int, text_places: Sequence[int]) -> bool:
    """A label such as “# of visits” begins in the same way."""
    return row[0].startswith("# ") and not (len(row) == width and 0 in text_places)


def find_delimiter(lines: Sequence[str]) -> str:
    """The one that leaves the largest share of numbers."""
    if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's own way to say it
        return stated[1]

    def share_of_numbers(delimiter: str) -> float:
        try:
            rows = [row for _, row in split_rows(lines, delimiter)]
        except csv.Error:
            return 0.0
        body = rows[len(rows) // 2 :]
        cells = [cell for row in body for cell in row[:_CELLS_JUDGED] if not is_missing(cell)]
        is_split = 2 * sum(len(row) > 1 for row in body) >= len(body)
        return sum(map(is_number, cells)) / len(cells) if cells and is_split else 0.0

    return max(DELIMITERS.values(), key=share_of_numbers)


def find_layout(path: Path, rows: Sequence[Row], hints: ReadingHints) -> Layout:
    width, text_places = _find_columns(path, rows, hints)
    places = [place for place in range(width) if place not in text_places]
    first, header = _find_text_header(rows, width, text_places)
    notes = []
    if later := [str(place + 1) for at, place in enumerate(text_places) if place != at]:
        notes.append(f"Text among the columns was kept as labels, and is not decomposed: column {', '.join(later)}.")
    if hints.header == "no" and header:
        first, header = first - len(header), []
    elif not header and hints.header != "no":
        body = [_padded(row, width) for row in rows[first:]] or [[""]]
        if hints.header == "yes" or _is_header_of_numbers(path, body, places):
            header, first = body[:1], first + 1
            notes += ["The first row of numbers was taken for the header."] * (hints.header is None)
        elif 0 in text_places:
            notes.append(f"No header was found, so the row “{body[0][0]}” was taken for data.")
    if header and 0 in places and hints.row_labels is None and len(places) > 1:
        heading, column = header[-1][0].strip(), [row[0] for row in rows[first:] if len(row) >= width]
        if not any(map(is_missing, column)) and (not heading or _LABEL_HEADING.fullmatch(heading)):
            text_places = [0, *text_places]
            notes += [f"The column “{heading}” was taken for the rows' labels."] * bool(heading)
        elif _is_series(_numbers(column)):
            notes.append(f"The column “{heading}” counts evenly, as labels do, but was taken for data.")
    return Layout(first, width, tuple(map(tuple, header)), tuple(text_places), tuple(notes))


def _find_columns(path: Path, rows: Sequence[Row], hints: ReadingHints) -> tuple[int, list[int]]:
    """How many there are, and which hold text."""
    numeric = [row for row in rows if any(map(is_number, row))]
    numeric = [row for row in numeric if not row[0].startswith("# ")] or numeric
    if not numeric:
        raise InputError(f"{path} holds no table of numbers in its first {len(rows)} rows.")
    counts = Counter(map(len, numeric))
    width = max(counts, key=lambda each: (counts[each], each))
    body = [row for row in numeric if len(row) == width]
    body = body[len(body) > 1 :]  # the first may be a header with some numbers in it
    text_places = [
        place
        for place, column in enumerate(zip(*body, strict=True))
        if (texts := sum(map(is_text, column))) and texts > sum(map(is_number, column))
    ]
    if hints.row_labels == "yes":
        text_places = sorted({0, *text_places})
    elif hints.row_labels == "no":
        text_places = [place for place in text_places if place]
    return width, text_places


def _find_text_header(rows: Sequence[Row], width: int, text_places: Sequence[int]) -> tuple[int, list[Row]]:
    """Where the numbers begin, and the rows of text just above. Anything above those is a title."""
    first, header = 0, list[Row]()
    places = [place for place in range(width) if place not in text_places]
    used = [place for place in places if any(len(row) > place and row[place].strip() for row in rows)]
    for at, row in enumerate(rows[:_TITLE_ROWS]):
        is_remark, cells = is_comment(row, width, text_places), _as_header(row, width, used)
        numbers, texts = (sum(test(cells[place]) for place in used) for test in (is_number, is_text))
        if (2 * numbers >= len(used) or (header and numbers)) and not is_remark:
            break
        if is_remark and first == at:
            is_header = len(row) == width and 2 * texts > len(used)
            first, header = at + 1, [cells] if is_header else [] if rows[at - 1][0].startswith("# ") else header
        elif 2 * texts > len(used) and not any(cells[width:]) and not is_remark:
            is_continued = first == at and not rows[at - 1][0].startswith("# ")
            first, header = at + 1, [*(header if is_continued else ()), cells[:width]]
        elif first == at and not header and _is_title(row, width, places):
            first = at + 1
    while first < len(rows) and not any(rows[first]):
        first += 1
    return first, header


def _is_title(row: Row, width: int, places: Sequence[int]) -> bool:
    """A full row with a number in it is none, and neither is a row of NaN."""
    if len(row) != width:
        return len(row) == 1 or any(map(is_text, row))
    return all(not row[place] or is_text(row[place]) for place in places)


def _as_header(row: Row, width: int, used: Sequence[int]) -> Row:
    """NumPy writes a header as a comment, and R leaves out the cell above the rows' labels."""
    cells = [row[0].removeprefix("# "), *row[1:]]
    lacks_corner = len(cells) == width - 1 > 1 and width - 1 in used and not any(map(is_number, cells))
    return _padded([""] * lacks_corner + cells, width)


def _is_header_of_numbers(path: Path, body: Sequence[Row], places: Sequence[int]) -> bool:
    """Such as years, wavelengths, or the numbers that pandas gives to columns."""
    if len(body) < 2:
        return False
    top, has_labels = body[0], 0 not in places
    has_corner = not top[0].strip() or bool(_LABEL_HEADING.fullmatch(top[0].strip()))
    places = [place for place in places if (place or not has_corner) and any(row[place] for row in body)]
    cells = [top[place] for place in places]
    if any(map(is_missing, cells)):
        return False
    if has_corner and (has_labels or top[0].strip() or _is_series(_numbers([row[0] for row in body[1:]]))):
        return True
    first, *others = (_numbers([row[place] for place in places]) for row in body[:_TITLE_ROWS])
    if _is_series(first) and not any(map(_is_series, others)):
        are_years = _YEARS[0] <= first.min() and first.max() <= _YEARS[1]
        if has_labels or are_years or first[:2].tolist() == [0, 1]:
            return True
    is_in_order = len(first) >= _FEWEST_IN_ORDER and _rises(first) and not any(map(_rises, others))
    if is_in_order or any(map(is_text, cells)):
        raise AmbiguousMatrixError(
            f"The first row of {path}, which begins “{', '.join(top[:4])}”, may be a header or data.",
            "header",
            {"A header": "yes", "Data": "no"},
        )
    return False


def _numbers(cells: Sequence[str]) -> np.ndarray:
    """With NaN for text."""
    return np.array([number_in(cell, "," if "," in cell else ".") for cell in cells], float)


def _rises(numbers: np.ndarray) -> bool:
    return bool(np.isfinite(numbers).all() and (np.diff(numbers) > 0).all())


def _is_series(numbers: np.ndarray) -> bool:
    return len(numbers) >= _FEWEST_IN_A_SERIES and _rises(numbers) and len(set(np.diff(numbers))) == 1


def _padded(row: Row, width: int) -> Row:
    return row + [""] * (width - len(row))
