"""Opens a matrix, whatever kind of file holds it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.footage.array_files import find_stack
from ncviewer.media.limits import check_matrix_size
from ncviewer.media.matrices.array_reading import is_matrix, numeric_shapes, read_array
from ncviewer.media.matrices.matrix import Matrix, ReadingHints, row_blocks
from ncviewer.media.matrices.table_reading import reading_table
from ncviewer.media.signatures import Content, content_of
from ncviewer.media.sources import Counting, read_start, reading

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
_ARRAYS = (Content.NPY, Content.ZIP, Content.MAT)
_SAFE_SIZES = 1e-100, 1e100  # of the largest entry; the solvers square sums of entries, and μ spans twenty decades


def holds_matrix(path: Path) -> bool:
    """A quick guess at whether a dropped file is meant as a matrix. One that also holds frames is not."""
    if path.is_dir():
        return False
    if path.suffix.lower() in (*_TABLE_SUFFIXES, *_WORKBOOK_SUFFIXES):
        return True
    if (content := content_of(path)) not in _ARRAYS:
        return content is Content.OTHER and path.suffix.lower() == ".mat"
    try:
        with reading(path, "arrays"):
            shapes = numeric_shapes(path, content).values()
        if not any(len(shape) == 2 and is_matrix(shape) for shape in shapes) or any(len(each) > 2 for each in shapes):
            return False
    except InputError:
        return False
    try:
        with reading(path, "arrays"):
            find_stack(path, content)  # which also looks into cells and movies
    except InputError:
        return True
    return False


def reading_matrix(path: Path, hints: ReadingHints) -> Counting[Matrix]:
    if path.is_dir():
        raise InputError(f"{path} is a folder. A matrix is one .npy, .npz, .mat, CSV or TSV file.")
    content, start = content_of(path), read_start(path)
    is_renamed_workbook = start.startswith(b"\xd0\xcf\x11\xe0") or (content is Content.ZIP and b".xml" in start)
    if is_renamed_workbook or (path.suffix.lower() in _WORKBOOK_SUFFIXES and content is Content.ZIP):
        raise InputError(f"{path} is a workbook. Save its sheet as “CSV UTF-8”.")
    if content is Content.HDF5:
        raise InputError(
            f"{path} is an HDF5 or version 7.3 MAT file, which is not supported. "
            "Save it again with save(..., '-v7') in MATLAB, or as a .npy file."
        )
    # Version 4 of MATLAB's format has no signature, and `save -ascii` writes a table.
    if path.suffix.lower() == ".mat" and content not in _ARRAYS and b"\0" in start:
        content = Content.MAT
    with reading(path, "a matrix"):
        if content in _ARRAYS and (b"\0" in start or content is not Content.MAT):
            matrix = read_array(path, content, hints.variable)
        else:
            matrix = yield from reading_table(path, hints)
    return (yield from checking(matrix))


def checking(matrix: Matrix) -> Counting[Matrix]:
    """Refuses what cannot be decomposed. Gives the matrix as floats, with its missing entries counted."""
    path, shape = matrix.path, matrix.values.shape
    if len(shape) != 2 or min(shape) < 2:
        raise InputError(f"{path} must have at least two rows and two columns of numbers, but its shape is {shape}.")
    check_matrix_size(path, shape)
    is_single = matrix.values.dtype.kind == "f" and matrix.values.dtype.itemsize <= 4
    values = np.ascontiguousarray(matrix.values, np.float32 if is_single else np.float64)
    missing, largest = 0, 0.0
    for rows in row_blocks(shape):
        sizes = np.abs(values[rows])
        missing += int(np.count_nonzero(np.isnan(sizes)))
        largest = max(largest, float(np.fmax.reduce(sizes, axis=None, initial=0)))
        if largest > _SAFE_SIZES[1]:
            row, column = np.argwhere(sizes == largest)[0]
            raise InputError(
                f"{path} holds {values[rows][row, column]:g} in row {rows.start + row + 1}, column {column + 1} of its "
                f"numbers. Entries must lie within ±{_SAFE_SIZES[1]:g}; a missing one is NaN or an empty cell."
            )
        yield rows.stop, shape[0]
    if missing == values.size:
        raise InputError(f"{path} holds no numbers: every entry is missing.")
    if 0 < largest < _SAFE_SIZES[0]:
        raise InputError(f"{path} holds nothing larger than {largest:g}, which is too small to compute with.")
    return replace(matrix, values=values, missing_count=missing)
