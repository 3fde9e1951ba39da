"""Writes a matrix as .npy, .mat or CSV, a block of rows at a time."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ncviewer.media.matrices.matrix import Labels, Matrix, row_blocks
from ncviewer.media.output import writing
from ncviewer.media.sources import Counting
from ncviewer.media.tables import as_cell

_CELLS_AT_ONCE = 50_000  # of text, between two chances to cancel


class Entries(Protocol):
    """An array, or something that computes any block of one."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, block: tuple[slice, slice], /) -> np.ndarray: ...


def writing_npy(path: Path, entries: Entries) -> Counting[None]:
    header = {"descr": entries[:1, :1].dtype.str, "fortran_order": False, "shape": entries.shape}
    with writing(path), path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for rows in row_blocks(entries.shape):
            file.write(np.ascontiguousarray(entries[rows, :]).data)
            yield rows.stop, entries.shape[0]


def writing_mat(path: Path, entries: Entries, variable: str, labels: Labels) -> Counting[None]:
    from scipy.io import savemat

    (height, width), values = entries.shape, np.empty(entries.shape, entries[:1, :1].dtype, order="F")
    for rows in row_blocks(entries.shape):
        values[rows] = entries[rows, :]
        yield rows.stop, height
    variables = {variable: values}
    if labels.text_columns:
        variables["row_labels"] = np.array([labels.of_row(row) for row in range(height)], object)[:, None]
    if labels.header:
        variables["column_labels"] = np.array([labels.of_column(column) for column in range(width)], object)
    with writing(path), path.open("wb") as file:
        savemat(file, variables)


def writing_csv(path: Path, entries: Entries, labels: Labels, like: Matrix) -> Counting[None]:
    """With the delimiter and the decimal mark of `like`, and every digit that the numbers have."""
    # Excel needs the byte-order mark for labels, and `numpy.loadtxt` stumbles over it.
    encoding = "utf-8-sig" if labels.header or labels.text_columns else "utf-8"
    with writing(path), path.open("w", encoding=encoding, errors="backslashreplace", newline="\r\n") as file:
        file.writelines(like.delimiter.join(map(_quoted, row)) + "\n" for row in labels.header)
        for rows in row_blocks(entries.shape, _CELLS_AT_ONCE):
            for row, cells in enumerate(_as_text(entries[rows, :], like.decimal), rows.start):
                for place, column in zip(labels.text_places, labels.text_columns, strict=True):
                    cells.insert(place, _quoted(column[row]))
                file.write(like.delimiter.join(cells) + "\n")
            yield rows.stop, entries.shape[0]


def write_listing(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], like: Matrix) -> None:
    """A small table about a matrix, for the same spreadsheet."""

    def cell(value: object) -> str:
        return _quoted(value) if isinstance(value, str) else as_cell(value).replace(".", like.decimal)

    with writing(path), path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="\r\n") as file:
        file.write(like.delimiter.join(header) + "\n")
        file.writelines(like.delimiter.join(map(cell, row)) + "\n" for row in rows)


def _as_text(block: np.ndarray, decimal: str) -> Iterable[list[str]]:
    # Adding zero turns −0 into 0. NumPy knows the shortest text of a float32, and Python is quicker for a float64.
    for row in ((block + 0).astype(str) if block.dtype == np.float32 else block + 0).tolist():
        yield " ".join(map(str, row)).replace("nan", "").replace(".", decimal).split(" ")


def _quoted(label: str) -> str:
    return '"' + as_cell(label).replace('"', '""') + '"' if label else ""
