"""What is measured of D, L and E, all in the data's own units."""

from dataclasses import dataclass

import numpy as np

from ncviewer.media.matrices.matrix import row_blocks
from ncviewer.media.matrices.writing import Entries
from ncviewer.workflows.decompose.entries import Factored, Filled
from ncviewer.workflows.progress import Progress, Work

_MEASURING = "Measuring"
_LONGEST_EXACT_SIDE = 2000  # the eigenvalues of a Gram matrix of this side take about a second
_LEADING, _SPARE = 200, 50  # singular values that are estimated of a larger matrix; directions followed besides
_POWER_STEPS = 3
_RESOLVED = 1e-7  # of the largest singular value; a Gram matrix in float64 is blind below this


@dataclass(frozen=True, eq=False)
class Measures:
    data_values: np.ndarray  # singular values, largest first
    low_rank_values: np.ndarray
    row_errors: np.ndarray  # the length of each row of E
    column_errors: np.ndarray


def measuring(data: np.ndarray, low_rank: Entries, sparse: Entries) -> Work[Measures]:
    """For its singular values, D has L's entries where its own are missing."""
    by_row, by_column = np.zeros(data.shape[0]), np.zeros(data.shape[1])
    for rows in row_blocks(data.shape):
        squares = np.square(sparse[rows, :], dtype=float)
        by_row[rows] = squares.sum(axis=1)
        by_column += squares.sum(axis=0)
        yield Progress(_MEASURING)
    data_values = yield from _singular_values(Filled(data, low_rank))
    low_rank_values = yield from _singular_values(low_rank)
    return Measures(data_values, low_rank_values, np.sqrt(by_row), np.sqrt(by_column))


def worst_first(errors: np.ndarray) -> np.ndarray:
    return np.argsort(-errors, kind="stable")


def _singular_values(entries: Entries) -> Work[np.ndarray]:
    if isinstance(entries, Factored):
        left, right = (np.asarray(np.linalg.qr(each.astype(float), "r")) for each in (entries.left, entries.right.T))
        values = np.linalg.svd(left @ right.T, compute_uv=False)
    elif (side := min(entries.shape)) <= _LONGEST_EXACT_SIDE:
        values = np.sqrt(np.abs(np.linalg.eigvalsh((yield from _gram_times(entries, None)))))
    else:
        basis = np.random.default_rng(0).standard_normal((side, _LEADING + _SPARE))
        for _ in range(_POWER_STEPS):
            basis = np.linalg.qr((yield from _gram_times(entries, basis)))[0]
        values = np.sqrt(np.abs(np.linalg.eigvalsh(basis.T @ (yield from _gram_times(entries, basis)))))[-_LEADING:]
    return np.sort(values[values > _RESOLVED * values.max(initial=0)])[::-1].copy()


def _gram_times(entries: Entries, basis: np.ndarray | None) -> Work[np.ndarray]:
    """The Gram matrix of the shorter side, times `basis` if there is one."""
    is_tall, side = entries.shape[0] >= entries.shape[1], min(entries.shape)
    total = np.zeros((side, side) if basis is None else basis.shape)
    for part in row_blocks((max(entries.shape), side)):
        block = (entries[part, :] if is_tall else entries[:, part].T).astype(float, copy=False)
        total += block.T @ (block if basis is None else block @ basis)
        yield Progress(_MEASURING)
    return total
