"""The records of a Matrix project."""

from typing import Self

import numpy as np

from ncviewer.project.records.common import OutcomeRecord, SolverSettingsRecord, TaskRecords, record, require
from ncviewer.workflows.decompose.entries import Factored, PackedSparse
from ncviewer.workflows.decompose.measures import Measures
from ncviewer.workflows.decompose.result import MatrixSplit, SampleGroups
from ncviewer.workflows.decompose.settings import DecomposeSettings, MatrixReading


@record
class DecomposeSettingsRecord(SolverSettingsRecord):
    method: str
    noisy: bool
    rescale: str
    samples: str
    groups: int | None
    noise: float | None
    max_rank: int | None
    error_norm: str

    def revived(self) -> DecomposeSettings:
        return DecomposeSettings(**vars(self))


@record
class MatrixReadingRecord:
    variable: str | None
    delimiter: str | None
    decimal: str | None
    header: str | None
    row_labels: str | None
    encoding: str | None

    @classmethod
    def of(cls, reading: MatrixReading) -> Self:
        return cls(**vars(reading))

    def revived(self) -> MatrixReading:
        return MatrixReading(**vars(self))


@record
class FactoredRecord:
    left: np.ndarray
    right: np.ndarray

    @classmethod
    def of(cls, factored: Factored) -> Self:
        return cls(left=factored.left, right=factored.right)

    def revived(self) -> Factored:
        require(_are_floats(2, self.left, self.right) and self.left.shape[1] == len(self.right), "two factors")
        return Factored(left=self.left, right=self.right)


@record
class PackedSparseRecord:
    width: int
    pattern: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, sparse: PackedSparse) -> Self:
        return cls(width=sparse.width, pattern=sparse.pattern, values=sparse.values)

    def revived(self) -> PackedSparse:
        pattern, spare_bits = self.pattern, -self.width % 8
        require(pattern.dtype == np.uint8 and pattern.shape[1:] == ((self.width + 7) // 8,), "a bit for each entry")
        require(not (pattern[:, -1] % 2**spare_bits).any(), "no bit beyond the last entry")
        sparse = PackedSparse(width=self.width, pattern=pattern, values=self.values)
        require(_are_floats(1, self.values) and sparse.row_starts[-1] == len(self.values), "a value for each bit")
        return sparse


@record
class MeasuresRecord:
    data_values: np.ndarray
    low_rank_values: np.ndarray
    row_errors: np.ndarray
    column_errors: np.ndarray

    @classmethod
    def of(cls, measures: Measures) -> Self:
        return cls(
            data_values=measures.data_values,
            low_rank_values=measures.low_rank_values,
            row_errors=measures.row_errors,
            column_errors=measures.column_errors,
        )

    def revived(self) -> Measures:
        require(_are_floats(1, *vars(self).values()), "rows of numbers")
        return Measures(
            data_values=self.data_values,
            low_rank_values=self.low_rank_values,
            row_errors=self.row_errors,
            column_errors=self.column_errors,
        )


@record
class SampleGroupsRecord:
    are_rows: bool
    numbers: np.ndarray
    points: np.ndarray

    @classmethod
    def of(cls, groups: SampleGroups) -> Self:
        return cls(are_rows=groups.are_rows, numbers=groups.numbers, points=groups.points)

    def revived(self) -> SampleGroups:
        numbers = self.numbers
        require(_are_floats(2, self.points) and numbers.shape == self.points.shape[:1], "a point for each sample")
        require(numbers.dtype.kind == "i" and 0 <= numbers.min() <= numbers.max() <= len(numbers), "groups' numbers")
        return SampleGroups(are_rows=self.are_rows, numbers=numbers, points=self.points)


@record
class MatrixSplitRecord(OutcomeRecord):
    low_rank: FactoredRecord
    sparse: PackedSparseRecord
    measures: MeasuresRecord
    noise: float
    groups: SampleGroupsRecord | None

    @classmethod
    def of(cls, split: MatrixSplit) -> Self:
        return cls(
            **cls.outcome_of(split),
            low_rank=FactoredRecord.of(split.low_rank),
            sparse=PackedSparseRecord.of(split.sparse),
            measures=MeasuresRecord.of(split.measures),
            noise=split.noise,
            groups=None if split.groups is None else SampleGroupsRecord.of(split.groups),
        )

    def revived(self) -> MatrixSplit:
        low_rank, sparse, measures = self.low_rank.revived(), self.sparse.revived(), self.measures.revived()
        groups = None if self.groups is None else self.groups.revived()
        require(low_rank.shape == sparse.shape == (len(measures.row_errors), len(measures.column_errors)), "one shape")
        require(groups is None or len(groups.numbers) == sparse.shape[not groups.are_rows], "a group for each sample")
        return MatrixSplit(
            **self.revived_outcome(),
            low_rank=low_rank,
            sparse=sparse,
            measures=measures,
            noise=self.noise,
            groups=groups,
        )


def _are_floats(dimensions: int, *arrays: np.ndarray) -> bool:
    return all(each.ndim == dimensions and each.dtype in (np.float32, np.float64) for each in arrays)


RECORDS = TaskRecords(DecomposeSettingsRecord, MatrixSplitRecord, MatrixReadingRecord)
