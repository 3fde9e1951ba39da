"""CSV files that open rightly in a spreadsheet, and labels that come back from one."""

import codecs
import csv
import io
import math
import numbers
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ncviewer.errors import InputError
from ncviewer.media.limits import check_table_size
from ncviewer.media.output import writing
from ncviewer.media.sources import read_start, reading

# A spreadsheet would run these as formulas. Apostrophes in front count too, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
# In order of preference.
_FILE_COLUMNS = ("file", "filename", "filepath", "path", "image", "imagename", "photo", "picture")
_PERSON_COLUMNS = ("person", "personname", "name", "identity", "subject", "label", "class", "cluster")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SWALLOWED_ROW = re.compile(r"[\r\n].*[,;\t|]")
_TITLE_ROWS = 30  # how far down the header may be


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Excel reads UTF-8 only after a byte-order mark.
    with writing(path), path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_cell, header))
        writer.writerows(map(as_cell, row) for row in rows)


def read_labels(path: Path) -> dict[str, str]:
    """The person in each file, or "" for nobody. People who differ only in letter case or spacing are one."""
    with reading(path, "a table"):
        rows, width, file_column, person_column, lists_faces = _find_header(path, _read_text(path))
        labels: dict[str, str] = {}
        spellings: dict[str, str] = {}
        for line, row in rows:
            cells = [from_cell(each) for each in row] + [""] * (width - len(row))
            if any(cells[width:]):
                raise InputError(f"{path}, line {line}, has more cells than its header. Put such names in quotes.")
            file, person = cells[file_column].replace("\\", "/"), " ".join(cells[person_column].split())
            if _key(file) in ("", *_FILE_COLUMNS) and "." not in file:
                continue
            if _SWALLOWED_ROW.search(cells[file_column]) or _SWALLOWED_ROW.search(cells[person_column]):
                raise InputError(f"{path} has a quotation mark that is not closed, before line {line}.")
            person = spellings.setdefault(person.casefold(), person)
            if labels.setdefault(file, person) != person and not lists_faces:
                raise InputError(
                    f"{path}, line {line}, gives {file} to {person!r}, but an earlier line to {labels[file]!r}."
                )
    if not labels:
        raise InputError(f"{path} has a header, but no rows.")
    return labels


def match_labels(labels: Mapping[str, str], paths: Iterable[Path]) -> list[str | None]:
    """For each photo, the label whose path ends most like its own; None if there is none, or they disagree."""
    by_name = defaultdict(list)
    for file, person in labels.items():
        parts = _parts(file)
        by_name[parts[0]].append((parts, file, person))
    photos = [(path, _parts(path.as_posix())) for path in paths]
    namesakes = Counter(own[0] for _, own in photos)
    found: list[str | None] = []
    for path, own in photos:
        # Spreadsheets often list names without their extension.
        candidates = by_name.get(own[0]) or by_name.get(own[0].rpartition(".")[0], [])
        if namesakes[own[0]] > 1:
            candidates = [each for each in candidates if any(_shared(each[0], own))]
        ranked = [((_shared(parts, own), file.endswith(path.name)), person) for parts, file, person in candidates]
        best = max((rank for rank, _ in ranked), default=None)
        people = {person for rank, person in ranked if rank == best}
        found.append(people.pop() if len(people) == 1 else None)
    return found


def as_cell(value: object) -> str:
    if getattr(value, "shape", None) == () and not isinstance(value, numbers.Real):  # NumPy's bool
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return str(value) if math.isfinite(value) else ""
    text = "" if value is None else value.as_posix() if isinstance(value, Path) else str(value)
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(text: str) -> str:
    """Without the guard that `as_cell` puts before a formula."""
    text = unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b\x1a\0")
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def unicode_encoding(start: bytes) -> str:
    """Of a file with these first bytes, if it is in Unicode at all."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) / 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return encoding


def _read_text(path: Path) -> str:
    start = read_start(path)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook. Save it as “CSV UTF-8”.")
    check_table_size(path, path.stat().st_size)
    encoding, data = unicode_encoding(start), path.read_bytes()
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        # Code pages cannot be told apart, and a wrong guess would silently match no file.
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}, is in an unknown text encoding. Save it as “CSV UTF-8”.") from None


def _find_header(path: Path, text: str) -> tuple[Iterable[tuple[int, list[str]]], int, int, int, bool]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        for _, row in zip(range(_TITLE_ROWS), (each for each in reader if any(each)), strict=False):
            keys = [_key(cell) for cell in row]
            file = next((keys.index(name) for name in _FILE_COLUMNS if name in keys), None)
            person = next((keys.index(name) for name in _PERSON_COLUMNS if name in keys), None)
            if file is not None and person is not None:
                if keys.count(keys[file]) > 1 or keys.count(keys[person]) > 1:
                    raise InputError(f"{path} has two columns of the same name. Remove or rename one.")
                rows = ((reader.line_num, each) for each in reader)
                return rows, len(row), file, person, "nearestcluster" in keys
    raise InputError(f"{path} needs a header row with the columns “file” and “person”.")


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _parts(file: str) -> list[str]:
    """From the name upwards."""
    return unicodedata.normalize("NFC", file).casefold().split("/")[::-1]


def _shared(first: list[str], second: list[str]) -> tuple[int, bool]:
    """How many folders agree, and whether all that are named do."""
    pairs = list(zip(first[1:], second[1:], strict=False))
    count = next((place for place, (one, other) in enumerate(pairs) if one != other), len(pairs))
    return count, count == len(pairs)
