"""What decomposing gives, and the three matrices as they are shown and exported."""

from dataclasses import dataclass

import numpy as np

from engine.solvers import Iteration
from ncviewer.media.matrices.matrix import Matrix
from ncviewer.media.matrices.writing import Entries
from ncviewer.workflows.decompose.entries import Factored, PackedSparse
from ncviewer.workflows.decompose.measures import Measures
from ncviewer.workflows.outcome import Outcome


@dataclass(frozen=True, eq=False)
class SampleGroups:
    """Of a low-rank representation."""

    are_rows: bool  # whether the samples are the matrix's rows
    numbers: np.ndarray  # each sample's group, from 1 for the largest; 0 for an outlier
    points: np.ndarray  # the normalised Ũ of (71), a row a sample

    @property
    def count(self) -> int:
        return int(self.numbers.max())

    @property
    def order(self) -> np.ndarray:
        """The samples, group by group, and then the outliers."""
        return np.lexsort((self.numbers, self.numbers == 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class MatrixSplit(Outcome):
    """In the matrix's own shape and units. E is zero where an entry is missing."""

    low_rank: Factored
    sparse: PackedSparse
    measures: Measures
    noise: float  # the level that was allowed for, or 0
    groups: SampleGroups | None = None

    @property
    def rank(self) -> int:
        return len(self.measures.low_rank_values)

    @property
    def error_share(self) -> float:
        return len(self.sparse.values) / (len(self.sparse.pattern) * self.sparse.width)

    def describe(self) -> str:
        said = [f"L has rank {self.rank}", f"E uses {self.error_share:.1%} of the entries"]
        said += [f"noise {self.noise:.2g}"] * bool(self.noise)
        if self.groups is not None:
            outliers = int(np.count_nonzero(self.groups.numbers == 0))
            said.append(f"{self.groups.count} group{'s' * (self.groups.count != 1)}")
            said += [f"{outliers:,} outlier{'s' * (outliers != 1)}"] * bool(outliers)
        return ", ".join(said)

    def parts_of(self, matrix: Matrix) -> "Parts":
        return Parts(matrix, self.low_rank, self.sparse, self.measures, self.groups, self.history)


@dataclass(frozen=True, eq=False)
class Parts:
    """D, L and E, whether D came from a file, from footage or from photos."""

    matrix: Matrix
    low_rank: Entries
    sparse: Entries
    measures: Measures
    groups: SampleGroups | None = None
    history: tuple[Iteration, ...] = ()
