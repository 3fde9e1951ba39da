"""How near L is to the true low-rank matrix."""

import math
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.matrices.matrix import AmbiguousMatrixError, Matrix, row_blocks
from ncviewer.workflows.decompose.result import MatrixSplit
from ncviewer.workflows.decompose.settings import MatrixReading
from ncviewer.workflows.decompose.source import open_matrix
from ncviewer.workflows.progress import Progress, Work

_TRUE_NAMES = ("L", "L0", "low_rank")  # of the variable, where a file holds several


def open_truth(path: Path, matrix: Matrix) -> Work[Matrix]:
    try:
        truth = yield from open_matrix(path, MatrixReading())
    except AmbiguousMatrixError as doubt:
        name = next((each for each in _TRUE_NAMES if each in doubt.answers.values()), None)
        if name is None:
            raise InputError(f"{doubt.question} Save the true L as a .npy file of its own.") from None
        truth = yield from open_matrix(path, MatrixReading(variable=name))
    if truth.values.shape != matrix.values.shape:
        sizes = ("{} × {}".format(*each.values.shape) for each in (truth, matrix))
        raise InputError(f"{path} is {next(sizes)}, but {matrix.path} is {next(sizes)}.")
    return truth


def scoring(result: MatrixSplit, truth: Matrix) -> Work[str]:
    """‖L − truth‖ / ‖truth‖, over the entries that the truth has."""
    missed = whole = 0.0
    for rows in row_blocks(truth.values.shape):
        missed += float(np.nansum(np.square(result.low_rank[rows, :] - truth.values[rows], dtype=float)))
        whole += float(np.nansum(np.square(truth.values[rows], dtype=float)))
        yield Progress("Scoring")
    return f"relative error of L {math.sqrt(missed / (whole or 1)):.1e}"
