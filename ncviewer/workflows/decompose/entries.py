"""Matrices that are held in less room than their entries would take. A block of them is computed when it is wanted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ncviewer.media.matrices.matrix import row_blocks
from ncviewer.media.matrices.writing import Entries


@dataclass(frozen=True, eq=False)
class Factored:
    left: np.ndarray
    right: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left), self.right.shape[1]

    def __getitem__(self, block: tuple[slice, slice]) -> np.ndarray:
        return self.left[block[0]] @ self.right[:, block[1]]


@dataclass(frozen=True, eq=False)
class PackedSparse:
    """A bit for each entry, and the values of those that are not zero.

    SciPy's sparse arrays take twice the room of a dense one when E is dense, as it is for noisy data.
    """

    width: int
    pattern: np.ndarray  # uint8; each row's bits, as `numpy.packbits` gives them
    values: np.ndarray  # row by row

    @classmethod
    def of(cls, dense: np.ndarray) -> Self:
        is_used = dense != 0
        return cls(dense.shape[1], np.packbits(is_used, axis=1), dense[is_used])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.pattern), self.width

    def __getitem__(self, block: tuple[slice, slice]) -> np.ndarray:
        start, stop, step = block[0].indices(len(self.pattern))
        is_used = np.unpackbits(self.pattern[start:stop], axis=1, count=self.width).view(bool)
        rows = np.zeros(is_used.shape, self.values.dtype)
        rows[is_used] = self.values[self.row_starts[start] : self.row_starts[stop]]
        return rows[::step, block[1]]

    @cached_property
    def row_starts(self) -> np.ndarray:
        """In `values`, and then its length."""
        return np.append(0, np.cumsum(np.bitwise_count(self.pattern).sum(axis=1, dtype=np.int64)))


@dataclass(frozen=True, eq=False)
class Filled:
    """The data, with L's entries where its own are missing."""

    data: np.ndarray
    low_rank: Entries

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    def __getitem__(self, block: tuple[slice, slice]) -> np.ndarray:
        given = self.data[block]
        is_missing = np.isnan(given)
        return np.where(is_missing, self.low_rank[block], given) if is_missing.any() else given


@dataclass(frozen=True, eq=False)
class Affinity:
    """W between the samples whose rows of Ũ are `points`, from 0 to 1."""

    points: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.points), len(self.points)

    def __getitem__(self, block: tuple[slice, slice]) -> np.ndarray:
        from engine.grouping import affinity_between

        return np.minimum(affinity_between(self.points[block[0]], self.points[block[1]]), 1)


def as_dense(entries: Entries) -> np.ndarray:
    if isinstance(entries, np.ndarray):
        return entries
    dense = np.empty(entries.shape, entries[:1, :1].dtype)
    for rows in row_blocks(entries.shape):
        dense[rows] = entries[rows, :]
    return dense
