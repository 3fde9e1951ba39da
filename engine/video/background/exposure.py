"""Each frame's exposure, found before anything is known of the scene.

Where two frames show the same texture they show the same thing, so the ratio of their colours there is the ratio of
their exposures, however much else is covered. Least squares makes one set of gains from all pairs.
"""

from functools import lru_cache

import cv2
import numpy as np

from engine.video.cells import as_cells, squared_distances
from engine.video.levels import FLARE
from engine.video.pictures import Size, all_resized, quadratic_terms, size_of, size_with

PIXELS, CELL = 12_000, 8  # of a frame, and along a cell: enough to tell one texture from another
WHOLE = 0.9  # of a cell must be usable
GRAIN = 0.02  # texture fainter than this share of the brightness may be noise
CHANCE = 0.003  # the weight of a cell that has no texture in common, which decides only where none has
LEEWAYS = (0.2, 0.1, 0.05, 0.03)  # in log ratio: cells further than this from a pair's ratio lose their say, by rounds
SHADING_LEEWAYS, SHADING_RIDGE = (0.15, 0.1, 0.07, 0.05, 0.05), 0.003  # the ridge holds where few pixels agree
CONTINUITY = 0.02  # in cells: a frame that shares nothing with any other has its neighbours' exposure


def find_exposures(frames: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """frames×3 gains with a median of 1, for 8-bit RGB frames whose `usable` pixels are neither unseen nor clipped."""
    count, size = len(frames), size_with(size_of(frames[0]), PIXELS, CELL)
    logs = np.log(all_resized(frames, size) + np.float32(FLARE))
    colours = np.full(CELL**2, CELL**-2, np.float32) @ as_cells(logs, CELL)
    detail = as_cells(logs[..., 1], CELL)
    detail -= detail.mean(axis=2, keepdims=True)
    power = np.square(detail).mean(axis=(2, 3))
    shared = 1 - (squared_distances(detail) + GRAIN**2) / (power[:, :, None] + power[:, None] + GRAIN**2)
    is_usable = as_cells(all_resized(usable.astype(np.float32), size), CELL).mean(axis=(2, 3)) > WHOLE
    matches = (
        (np.square(np.square(np.square(np.maximum(shared, 0)))) + CHANCE) * is_usable[:, :, None] * is_usable[:, None]
    )

    brightness = colours.mean(axis=2)
    ratios = brightness[:, :, None] - brightness[:, None]
    steps = np.diff(np.eye(count), axis=0)
    weights = matches
    for leeway in (*LEEWAYS, None):
        pairs = weights.sum(axis=0)
        pulls = np.einsum("cf,cfk->fk", weights.sum(axis=2), colours) - (weights @ colours).sum(axis=0)
        laplacian = np.diag(pairs.sum(axis=1)) - pairs + CONTINUITY * steps.T @ steps + 1e-6 * np.eye(count)
        gains = np.linalg.solve(laplacian, pulls).astype(np.float32)
        if leeway:
            level = gains.mean(axis=1)
            weights = matches / np.square(1 + np.square((ratios - (level[:, None] - level)) / np.float32(leeway)))
    return np.exp(gains - np.median(gains, axis=0))


def exposed(picture: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """An RGB picture times `gains`, which are three or a picture of them. As floats, and not clipped."""
    if gains.ndim == 1:
        return cv2.transform(picture.astype(np.float32), np.column_stack([np.diag(gains), FLARE * (gains - 1)]))
    return (picture + np.float32(FLARE)) * gains - FLARE


def shading(frame: np.ndarray, background: np.ndarray) -> np.ndarray:
    """A picture of gains that vary smoothly, fitted to the pixels that nearly agree, so that objects have no say."""
    ratios = np.log((frame[::4, ::4] + np.float32(FLARE)) / np.maximum(background[::4, ::4] + FLARE, 1)).reshape(-1, 3)
    everywhere = _terms(size_of(frame))
    terms, errors = everywhere[::4, ::4].reshape(-1, 6), ratios
    for leeway in SHADING_LEEWAYS:
        weighted = terms.T / (1 + errors**2 @ np.full(3, 1 / (3 * leeway**2), np.float32)) ** 2 / len(terms)
        fitted = np.linalg.solve(weighted @ terms + SHADING_RIDGE * np.eye(6), weighted @ ratios).astype(np.float32)
        errors = ratios - terms @ fitted
    return np.exp(everywhere.reshape(-1, 6) @ fitted).reshape(frame.shape)


@lru_cache(maxsize=2)
def _terms(size: Size) -> np.ndarray:
    return quadratic_terms(np.dstack(np.meshgrid(*map(np.arange, size))), size).astype(np.float32)
