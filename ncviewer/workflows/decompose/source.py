"""Opens a matrix, and knows it again later."""

import hashlib
from pathlib import Path

import numpy as np

from ncviewer.media.matrices.matrix import Matrix, ReadingHints, row_blocks
from ncviewer.media.matrices.reading import reading_matrix
from ncviewer.workflows.decompose.settings import MatrixReading
from ncviewer.workflows.progress import Progress, Work, relay


def open_matrix(path: Path, reading: MatrixReading) -> Work[Matrix]:
    steps = reading_matrix(path, ReadingHints(**vars(reading)))
    return relay(steps, lambda at: Progress(f"Reading {path.name}", *at))


def digest_of_values(matrix: Matrix) -> Work[np.ndarray]:
    """Of the numbers alone, so that a label may be corrected, or the file saved in another format."""
    digest = hashlib.sha256()
    for rows in row_blocks(matrix.values.shape):
        block = matrix.values[rows]
        # NaN and zero can each be stored in several ways.
        digest.update(np.where(np.isnan(block), np.inf, block + 0).astype("<f8", copy=False).data)
        yield Progress("Checking the matrix", rows.stop, len(matrix.values))
    return np.frombuffer(digest.digest(), np.uint8)


def describe_matrix(matrix: Matrix) -> str:
    said = [f"{matrix.variable}: " * bool(matrix.variable) + "{:,} × {:,}".format(*matrix.values.shape)]
    said += ["with a header"] * bool(matrix.labels.header) + ["with row labels"] * bool(matrix.labels.text_columns)
    said += ["decimal comma"] * (matrix.decimal == ",")
    return ", ".join(said + [f"{matrix.missing_count:,} missing"] * bool(matrix.missing_count))
