"""Frames cut into square cells, so that every frame can be compared with every other, place by place."""

from collections.abc import Callable, Generator

import numpy as np

from engine.running import collected

BLOCK = 48  # cells


def as_cells(frames: np.ndarray, side: int) -> np.ndarray:
    """frames×h×w×channels, as cells×frames×pixels×channels. Cells run along the rows, and a remainder is left out."""
    count, rows, columns = len(frames), frames.shape[1] // side, frames.shape[2] // side
    # A cell's rows are copied as wholes, since NumPy is slow along an axis of three.
    blocks = frames[:, : rows * side, : columns * side].reshape(count, rows, side, columns, -1)
    cells = blocks.transpose(1, 3, 0, 2, 4).astype(np.float32, order="C")
    return cells.reshape(rows * columns, count, side * side, -1)


def squared_distances(cells: np.ndarray) -> np.ndarray:
    """cells×frames×frames: the mean squared difference between each two frames' views of a cell."""
    vectors = cells.reshape(*cells.shape[:2], -1)
    vectors = (vectors - vectors[:, :1]) / np.float32(np.sqrt(vectors.shape[2]))  # small numbers keep float32 precise
    table = vectors @ np.ascontiguousarray(-2 * vectors.transpose(0, 2, 1))
    squares = np.einsum("cfp,cfp->cf", vectors, vectors)
    table += squares[:, :, None]
    table += squares[:, None]
    return np.maximum(table, 0, out=table)


def in_blocks(function: Callable[[slice], np.ndarray], count: int) -> Generator[None, None, np.ndarray]:
    """Joins what `function` gives for a few of `count` cells at a time, whose tables then stay in cache."""
    return np.concatenate((yield from collected(function, (slice(at, at + BLOCK) for at in range(0, count, BLOCK)))))
