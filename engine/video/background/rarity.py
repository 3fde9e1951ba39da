"""How unlike the empty scene each frame's view of each cell is, judged by whether other frames show it again.

The scene comes back exactly, however seldom. Whatever moves is never quite the same twice. A few witnesses are all
that counts, so that someone who stands there for most of the clip does not outvote the scene.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.video.cells import as_cells, in_blocks, squared_distances
from engine.video.pictures import all_resized

CELL = 4  # pixels
WITNESSES = np.array([0.012, 0.024, 0.048])  # shares of the frames: a view is as rare as its nth best match is poor
REACH = 2  # cells to each side in the wide view, which is then about an eighth of the picture
LEAST_TOLERANCE = 1.4  # levels, for rounding and compression
MOST_NOISE = 10  # levels: if nowhere do views agree better than this, noise is not the cause
TEXTURE_TOLERANCE = 0.1  # of a cell's own contrast, for a trace of shake or blur
UNLIKE, WIDELY_UNLIKE = 5, 10  # tolerances, beyond which a difference says no more
PLAINNESS = 1.2  # the rarity that a match in a plain cell leaves, since plain things match while they move
MOST_RARITY = (4, 48), (1.4, 2.3)  # by the number of frames: among a few, the scene may well be seen only once
COPY = 3, 0.5  # levels: frames that differ by less, in any cell and on average, are one witness
FROZEN = 0.9  # the rarity of such a frame at most. It may be a still scene, or a recording that stalled.
POPULARITY = 0.015  # the weight of the median distance, which settles ties in favour of the usual light
FAR = 100  # levels: the distance to a view that is no witness


@dataclass(frozen=True)
class Comparison:
    grid: tuple[int, int]  # rows and columns of cells
    distances: np.ndarray  # cells×frames×frames, in levels
    seen: np.ndarray  # cells×frames
    rarity: np.ndarray  # cells×frames, in logarithms of a tolerance: 0 is a view that comes back
    unpopularity: np.ndarray  # cells×frames
    contrast: np.ndarray  # cells×frames: the standard deviation within the cell
    closest: np.ndarray  # cells: the distance between the views that agree best, which is the cell's own unrest
    noise: float  # the camera's: that distance in the calmest quarter of the picture


def compare(frames: np.ndarray, visible: np.ndarray, is_witness: np.ndarray) -> Generator[None, None, Comparison]:
    """`frames` are RGB under one exposure, with sides that are multiples of `CELL`."""
    count, grid = len(frames), (frames.shape[1] // CELL, frames.shape[2] // CELL)
    ranks = np.minimum(np.maximum(np.round(WITNESSES * count).astype(int), 1), count - 1)
    cells, seen = as_cells(frames, CELL), all_resized(visible.astype(np.float32), grid[::-1]).reshape(count, -1).T
    seen = seen >= seen.max(axis=1, keepdims=True)
    distances = np.empty((len(cells), count, count), np.float32)

    def measure(block: slice) -> np.ndarray:
        table = np.sqrt(squared_distances(cells[block]), out=distances[block])
        return np.stack([table.max(axis=0), table.sum(axis=0) / len(cells)])[None]

    parts = yield from in_blocks(measure, len(cells))
    copies = (parts[:, 0].max(axis=0) < COPY[0]) & (parts[:, 1].sum(axis=0) < COPY[1])
    runs = np.append(0, np.cumsum(~copies.diagonal(1)))  # a coder goes on refining a frozen frame
    copies = (copies | (runs[:, None] == runs)) & is_witness & ~np.eye(count, dtype=bool)
    excluded = np.where(is_witness & ~copies, 0, FAR).astype(np.float32)

    def rank(block: slice) -> np.ndarray:
        table = np.maximum(distances[block], excluded)
        np.maximum(table, np.float32(FAR) * ~seen[block, None], out=table)
        table.sort()
        return table[..., [*ranks, count // 2]]

    witnesses, median = np.split((yield from in_blocks(rank, len(cells))), [-1], axis=2)
    closest = np.where(seen & is_witness, witnesses[..., -1], FAR).min(axis=1)
    closest *= (closest < FAR) | ~copies.any()
    noise = LEAST_TOLERANCE + min(float(np.quantile(closest, 0.25)), MOST_NOISE)

    averaging = np.full(CELL * CELL, CELL**-2, np.float32)
    colours = averaging @ cells
    contrast = np.sqrt(np.maximum(averaging @ np.square(cells) - np.square(colours), 0).mean(axis=2))
    tolerance = noise + TEXTURE_TOLERANCE * contrast
    rarity = _rarity(witnesses / tolerance[..., None], UNLIKE)
    rarity += PLAINNESS / (1 + np.square(contrast / (2 * noise)))
    rarity = np.minimum(rarity, (yield from _wide_rarity(colours.reshape(*grid, count, 3), ranks, excluded)))
    rarity = np.minimum(rarity, np.interp(count, *MOST_RARITY))
    rarity = np.where(copies.any(axis=1), np.minimum(rarity, FROZEN), rarity)
    unpopularity = POPULARITY * np.log(median[..., 0] + tolerance)
    return Comparison(grid, distances, seen, rarity, unpopularity, contrast, closest, noise)


def _wide_rarity(colours: np.ndarray, ranks: np.ndarray, excluded: np.ndarray) -> Generator[None, None, np.ndarray]:
    """From the mean colours of the cells around. Ripples average out of these, and a plain thing's edges come in."""
    rows, columns, count = colours.shape[:3]
    padded = np.pad(colours, ((REACH, REACH), (REACH, REACH), (0, 0), (0, 0)), mode="edge")
    windows = sliding_window_view(padded, (2 * REACH + 1,) * 2, (0, 1))[::2, ::2]
    views = windows.reshape(-1, count, windows[0, 0, 0].size)

    def rank(block: slice) -> np.ndarray:
        return np.sqrt(np.sort(squared_distances(views[block]) + np.square(excluded))[..., ranks])

    rarity = _rarity((yield from in_blocks(rank, len(views))) / LEAST_TOLERANCE, WIDELY_UNLIKE)
    return rarity.reshape(windows.shape[:3]).repeat(2, 0).repeat(2, 1)[:rows, :columns].reshape(-1, count)


def _rarity(tolerances: np.ndarray, most: float) -> np.ndarray:
    return np.log(np.clip(tolerances, 1, most)).mean(axis=2)
