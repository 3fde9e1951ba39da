"""How unlike the empty scene each frame's view of each cell is, judged by whether other frames show it again.

The scene comes back exactly, however seldom. Whatever moves is never quite the same twice. A few witnesses are all
that counts, so that someone who stands there for most of the clip does not outvote the scene.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from engine.video.cells import as_cells, in_blocks, squared_distances
from engine.video.pictures import all_resized

CELL = 4  # pixels
WITNESSES = np.array([0.012, 0.024, 0.048])  # shares of the frames: a view is as rare as its nth best match is poor
LEAST_TOLERANCE = 1.4  # levels, for rounding and compression
MOST_NOISE = 10  # levels: if nowhere do views agree better than this, noise is not the cause
TEXTURE_TOLERANCE = 0.1  # of a cell's own contrast, for a trace of shake or blur
UNLIKE = 5  # tolerances, beyond which a difference says no more
PLAINNESS = 1.2  # the rarity that a match in a plain cell leaves, since plain things match while they move
MOST_RARITY = (4, 48), (1.4, 2.3)  # by the number of frames: among a few, the scene may well be seen only once
FAR = 100  # levels: the distance to a view that is no witness


@dataclass(frozen=True)
class Comparison:
    grid: tuple[int, int]  # rows and columns of cells
    distances: np.ndarray  # cells×frames×frames, in levels
    seen: np.ndarray  # cells×frames
    rarity: np.ndarray  # cells×frames, in logarithms of a tolerance: 0 is a view that comes back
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
    excluded = np.where(is_witness, 0, FAR).astype(np.float32)

    def rank(block: slice) -> np.ndarray:
        table = np.maximum(np.sqrt(squared_distances(cells[block]), out=distances[block]), excluded)
        np.maximum(table, np.float32(FAR) * ~seen[block, None], out=table)
        table.sort()
        return table[..., ranks]

    witnesses = yield from in_blocks(rank, len(cells))
    closest = np.where(seen & is_witness, witnesses[..., -1], FAR).min(axis=1)
    noise = LEAST_TOLERANCE + min(float(np.quantile(closest, 0.25)), MOST_NOISE)

    averaging = np.full(CELL * CELL, CELL**-2, np.float32)
    colours = averaging @ cells
    contrast = np.sqrt(np.maximum(averaging @ np.square(cells) - np.square(colours), 0).mean(axis=2))
    tolerance = noise + TEXTURE_TOLERANCE * contrast
    rarity = np.log(np.clip(witnesses / tolerance[..., None], 1, UNLIKE)).mean(axis=2)
    rarity += PLAINNESS / (1 + np.square(contrast / (2 * noise)))
    rarity = np.minimum(rarity, np.interp(count, *MOST_RARITY))
    return Comparison(grid, distances, seen, rarity, contrast, closest, noise)
