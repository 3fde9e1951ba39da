"""`ncviewer.decompose`."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.media.arrays import as_numbers
from ncviewer.media.limits import check_matrix_size
from ncviewer.media.matrices.matrix import Matrix
from ncviewer.media.matrices.reading import checking
from ncviewer.scripting.calls import ARRAY_NAME, AnyPath, PathOrArray, Result, Watcher, path_in, run
from ncviewer.workflows.decompose import solving
from ncviewer.workflows.decompose.entries import as_dense
from ncviewer.workflows.decompose.exporting import export
from ncviewer.workflows.decompose.result import MatrixSplit
from ncviewer.workflows.decompose.settings import DecomposeSettings, MatrixExport, MatrixReading
from ncviewer.workflows.decompose.source import open_matrix
from ncviewer.workflows.progress import Progress, Work, during


def decompose(source: PathOrArray, *, progress: Watcher = None, **settings: Any) -> "DecomposedMatrix":
    """Splits a matrix into a low-rank part and its errors, and fills its missing entries.

    `source` is a path, or a matrix in which NaN or a mask marks what is missing. The `settings` are the flags of
    `ncviewer decompose`, such as `method="lrr"` or `variable="M"`.
    """
    of_file = {each.name: settings.pop(each.name) for each in MatrixReading.options() if each.name in settings}
    chosen, reading = DecomposeSettings.from_keywords(settings), MatrixReading.from_keywords(of_file)
    matrix = run(open_matrix(path, reading) if (path := path_in(source)) else _matrix_of(source), progress)
    return DecomposedMatrix(matrix, run(solving.decompose(matrix, chosen), progress))


class DecomposedMatrix(Result):
    """The arrays have the matrix's own shape and units."""

    def __init__(self, matrix: Matrix, split: MatrixSplit) -> None:
        super().__init__(split)
        self._matrix, self._split = matrix, split
        self.warnings = (*matrix.notes, *split.warnings)
        self.rank: int = split.rank
        # Of low-rank representation: each sample's group, from 1 for the largest, or 0 for an outlier.
        self.groups: np.ndarray | None = None if split.groups is None else split.groups.numbers.copy()

    @cached_property
    def low_rank(self) -> np.ndarray:
        """L, which has a value for the missing entries too."""
        return as_dense(self._split.low_rank)

    @cached_property
    def sparse(self) -> np.ndarray:
        """E, which is zero where an entry is missing."""
        return as_dense(self._split.sparse)

    def export(self, out: AnyPath, *, overwrite: bool = False, progress: Watcher = None, **choices: Any) -> list[Path]:
        """Writes the folder `out` as the command does, and gives the paths. `choices` are its export flags."""
        work = export(self._split.parts_of(self._matrix), Path(out), MatrixExport.from_keywords(choices), overwrite)
        return list(run(work, progress).paths)

    def __repr__(self) -> str:
        return f"<DecomposedMatrix: {self._split.describe()}>"


def _matrix_of(given: Any) -> Work[Matrix]:
    name = Path(ARRAY_NAME)
    if hasattr(given, "toarray"):  # one of SciPy's sparse arrays
        check_matrix_size(name, given.shape)
        given = given.toarray()
    values = as_numbers(given, ARRAY_NAME)
    if np.ma.is_masked(given):
        values = np.where(given.mask, np.nan, values)
    return during(Progress("Checking the matrix"), checking(Matrix(name, values)))
