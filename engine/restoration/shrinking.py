"""Generalised singular value thresholding (12) of every group of similar patches, put back as one picture."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

import cv2
import numpy as np

from engine.restoration.eigen import eigen_rows
from engine.restoration.matching import find_similar, gather, scatter
from engine.running import single_threaded_blas
from engine.solvers import Spectrum, Surrogate, shrink_spectrum

GROUP_SIZE = 16  # patches; larger groups cost far more and restore no better
_BATCH = 128  # groups; a batch stays in a core's cache
_STRUCTURE = 1.5  # a singular value this many times the cut-off is surely structure
_FLAT = 1e-4  # of white, added to a group's contrast, so that a flat group has some
_WIDEST_STEP = 7  # pixels between the grid's patches, so that large ones overlap
_GRID_SHIFTS = (0.755, 0.570)  # steps a pass, down and across: 1/ρ and 1/ρ² of the plastic number, which spread evenly


@dataclass(frozen=True)
class Pass:
    """One pass over a picture."""

    number: int
    side: int  # of a patch
    search: int  # the side of the square in which similar patches are sought
    cutoff: float  # 1/μ, as a share of each group's own norm


@dataclass(frozen=True)
class Shrunk:
    picture: np.ndarray
    spectrum: Spectrum  # the mean over the groups, as shares of a group's norm
    rank: int  # of an average group, counting its mean patch
    penalty: float


def shrink_groups(
    picture: np.ndarray, likeness: np.ndarray, wanted: np.ndarray, plan: Pass, surrogate: Surrogate, pool: Executor
) -> Shrunk:
    """Shrinks groups that cover every `wanted` pixel. Patches are grouped by how alike they are in `likeness`."""
    side = plan.side
    guide = likeness[..., 0] if likeness.shape[2] == 1 else cv2.transform(likeness, np.full((1, 3), 1 / 3))

    def shrink_batch(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        groups = find_similar(guide, corners, side, plan.search, GROUP_SIZE)
        patches, means = gather(picture, groups, side)
        # The copy steers numpy from its symmetric product, which is slower at this size.
        squares, vectors = eigen_rows(patches @ patches.copy().transpose(0, 2, 1))
        sigma = np.sqrt(np.maximum(squares, 1e-12))
        norm = np.linalg.norm(sigma, axis=1, keepdims=True) + np.float32(_FLAT * np.sqrt(patches[0].size))
        sigma /= norm
        rule = _calibrated(surrogate, plan, sigma)
        keep = (shrink_spectrum(sigma, rule, plan.cutoff / rule.strength) / sigma).astype(np.float32)
        patches = vectors.transpose(0, 2, 1) @ (vectors * keep[..., None]) @ patches
        patches += means[:, None]
        # Where groups overlap, the plainer one is the surer.
        return groups, patches, 1 / norm[:, 0], sigma

    total, cover, spectra = np.zeros_like(picture), np.zeros(picture.shape[:2], np.float32), []
    with single_threaded_blas():
        # Adding up in order keeps the result the same on any number of threads.
        for groups, patches, weights, sigma in pool.map(shrink_batch, _corner_batches(wanted, plan)):
            scatter(patches, weights, groups, side, total, cover)
            spectra.append(sigma)
    ones = np.ones(side, np.float32)
    weight = cv2.sepFilter2D(cover, -1, ones, ones, anchor=(side - 1, side - 1), borderType=cv2.BORDER_CONSTANT)
    shrunk = np.divide(total, weight[..., None], out=picture.copy(), where=weight[..., None] > 0)

    sigma = np.concatenate(spectra)
    rule = _calibrated(surrogate, plan, sigma)
    kept = shrink_spectrum(sigma, rule, plan.cutoff / rule.strength)
    spectrum = Spectrum(np.sort(sigma).mean(axis=0)[:0:-1], rule.bends)  # taking out the mean patch leaves one zero
    return Shrunk(shrunk, spectrum, 1 + round(np.count_nonzero(kept) / len(kept)), float(rule.penalty(kept).sum()))


def _calibrated(surrogate: Surrogate, plan: Pass, sigma: np.ndarray) -> Surrogate:
    return surrogate.calibrated(_STRUCTURE * plan.cutoff, sigma.ravel())


def _corner_batches(wanted: np.ndarray, plan: Pass) -> Iterator[np.ndarray]:
    """The patches of a grid that hold a wanted pixel. The grid moves at each pass, so that it leaves no trace."""
    step = min(plan.side, _WIDEST_STEP)
    rows, columns = (
        np.unique(np.clip(np.arange(int(plan.number * turn % 1 * step) - step, length, step), 0, length - plan.side))
        for length, turn in zip(wanted.shape, _GRID_SHIFTS, strict=True)
    )
    holds = cv2.dilate(wanted.astype(np.uint8), np.ones((plan.side, plan.side), np.uint8), anchor=(0, 0))
    down, across = np.nonzero(holds[np.ix_(rows, columns)])
    corners = np.stack([rows[down], columns[across]], axis=1).astype(np.int32)
    return (corners[start : start + _BATCH] for start in range(0, len(corners), _BATCH))
