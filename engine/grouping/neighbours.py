"""The strongest affinities of each sample, found a block of rows at a time so that W is never held whole."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import sparse

T = TypeVar("T")
Ticks: TypeAlias = Generator[None, None, T]  # long work, which yields wherever it can be paused

_BLOCK_ENTRIES = 4_000_000  # 16 MB of float32: the bound on a temporary, and on the work between two pauses
CACHE_BLOCKS = 16  # parts of a block, of 1 MB each, so that gathered rows are multiplied while still in the cache
_RUN = 32  # columns a comb; a maximum is far cheaper than a partition, which then sees this many times fewer


def row_blocks(rows: int, width: int) -> list[slice]:
    """Slices that keep a rows × `width` temporary small."""
    step = max(1, _BLOCK_ENTRIES // max(width, 1))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


def neighbour_graph(points: np.ndarray, neighbours: int) -> Ticks[sparse.csr_array]:
    """A symmetric graph in which each sample shares one unit of weight among its closest neighbours."""
    if len(points) < 2:
        return sparse.csr_array((len(points), len(points)), dtype=np.float32)
    directed = as_graph(*(yield from nearest_rows(points, neighbours))) / 2
    return (directed + directed.T).tocsr()


def as_graph(chosen: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
    """From each row to those `chosen` for it, with weights that add up to 1."""
    (count, neighbours), weights = chosen.shape, weights + np.float32(1e-9)
    weights /= weights.sum(axis=1, keepdims=True)
    return sparse.csr_array(
        (weights.ravel(), (np.repeat(np.arange(count), neighbours), chosen.ravel())), (count, count)
    )


def nearest_rows(points: np.ndarray, neighbours: int) -> Ticks[tuple[np.ndarray, np.ndarray]]:
    """For each of two or more rows, its closest others and their squared cosines.

    scikit-learn's `kneighbors_graph` cannot pause, and none of its fast metrics ignores the cosine's sign as W does.
    """
    count = len(points)
    neighbours = min(neighbours, count - 1)
    padded = np.pad(points, ((0, -count % _RUN), (0, 0)))
    chosen, weights = np.empty((count, neighbours), np.int64), np.empty((count, neighbours), np.float32)
    for rows in row_blocks(count, count):
        block = points[rows] @ padded.T
        block *= block
        block[:, count:] = -1
        block[np.arange(len(block)), np.arange(rows.start, rows.stop)] = -1
        chosen[rows] = _largest_columns(block, neighbours)
        weights[rows] = np.take_along_axis(block, chosen[rows], axis=1)
        yield
    return chosen, weights


def _largest_columns(block: np.ndarray, count: int) -> np.ndarray:
    """Each row's largest entries lie in the combs with the largest maxima, so only those are searched."""
    combs = block.shape[1] // _RUN
    if combs <= 2 * count:
        return np.argpartition(block, -count, axis=1)[:, -count:]
    best = np.argpartition(block.reshape(len(block), _RUN, combs).max(axis=1), -count, axis=1)[:, -count:]
    columns = (best[:, :, None] + combs * np.arange(_RUN)).reshape(len(block), -1)
    within = np.argpartition(np.take_along_axis(block, columns, axis=1), -count, axis=1)[:, -count:]
    return np.take_along_axis(columns, within, axis=1)


def membership(labels: np.ndarray, count: int | None = None) -> sparse.csr_array:
    """Groups × samples, with a 1 for each member. A negative label is in no group."""
    members = np.flatnonzero(labels >= 0)
    shape = (int(labels.max(initial=-1)) + 1 if count is None else count, len(labels))
    return sparse.csr_array((np.ones(len(members), np.float32), (labels[members], members)), shape=shape)


def members_by_label(labels: np.ndarray, count: int) -> list[np.ndarray]:
    order = np.argsort(labels, kind="stable")
    edges = np.searchsorted(labels[order], np.arange(count + 1))
    return [order[edges[label] : edges[label + 1]] for label in range(count)]


def paired_products(vectors: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The dot product of each pair of rows."""
    products = np.empty(len(first), np.float32)
    for pairs in row_blocks(len(first), CACHE_BLOCKS * vectors.shape[1]):
        products[pairs] = np.einsum("ij,ij->i", vectors[first[pairs]], vectors[second[pairs]])
    return products


def entries(matrix: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`matrix[rows, columns]`, which SciPy gives another type when there are none."""
    return np.asarray(matrix[rows, columns]) if len(rows) else np.zeros(0, np.float32)


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same groups, numbered from 0 with no gaps. Negative labels become −1."""
    compact = np.full(len(labels), -1)
    compact[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)[1]
    return compact
