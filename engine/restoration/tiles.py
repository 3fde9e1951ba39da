"""Restores a picture of any size tile by tile, so that the working memory is that of one tile.

Pictures are (height, width, channels), of any depth, and are restored in place.
"""

import math
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import zip_longest

import cv2
import numpy as np

from engine.restoration.areas import Area, doubled, half_size, surroundings, tightened, tiles_of
from engine.restoration.gaps import are_clumped
from engine.restoration.levels import Levels
from engine.restoration.noise import LIKELY_NOISE, Noise, find_noise
from engine.restoration.reports import PatchStep, Report
from engine.restoration.smooth import smooth_fill
from engine.restoration.solver import (
    HOLES,
    NOISE,
    SCATTERED,
    ErrorModel,
    Gaps,
    PatchParameters,
    Schedule,
    TileState,
    solve_tile,
)
from engine.running import core_count
from engine.solvers import Iteration, ProblemError, Spectrum, as_surrogate

SMALLEST_SIDE = 8  # pixels; a smaller picture holds too few patches for a group
_MARGIN = 20  # pixels that a tile sees of its neighbours; over half the widest search
_DEEP = np.ones((7, 7), np.uint8)  # pixels; a hole that holds this square can hide a patch, so is first halved
_HALF_SIZE_SHARE = 0.25  # of the progress, as of the pixels
_DOUBTED = 0.1  # a probability; a pixel less suspect than this would hardly move, and keeps its exact value

Steps = Generator[PatchStep, None, Report]


def fill_steps(picture: np.ndarray, missing: np.ndarray, parameters: PatchParameters) -> Steps:
    """Fills missing pixels in place, from groups of similar patches.

    Parameters
    ----------
    picture : (height, width, channels) array
        With 1 or 3 channels. At each yield it holds the estimate so far. Known pixels are never written.
    missing : (height, width) bool
        What these pixels hold makes no difference.
    parameters : PatchParameters

    Raises
    ------
    ProblemError
        If every pixel is missing.

    Notes
    -----
    1. Fill wide holes in the picture at half its size, recursively.
    2. In each damaged tile, start from that and from a thin plate.
    3. Group similar patches by block matching [1]_, shrink each group's singular values by weights that spare the
       large ones [2]_, and average the patches back.
    4. Put the known pixels back, update the multiplier, lower the cut-off, and repeat from 3.

    References
    ----------
    .. [1] K. Dabov, A. Foi, V. Katkovnik and K. Egiazarian, "Image Denoising by Sparse 3-D Transform-Domain
           Collaborative Filtering", IEEE Transactions on Image Processing 16(8), 2007.
    .. [2] S. Gu, L. Zhang, W. Zuo and X. Feng, "Weighted Nuclear Norm Minimization with Application to Image
           Denoising", CVPR 2014.
    """
    if missing.all():
        raise ProblemError("No pixel of the picture is known.")
    levels = Levels.of(picture, ~missing[..., None])
    deep = cv2.morphologyEx(missing.view(np.uint8), cv2.MORPH_OPEN, _DEEP).view(bool)
    areas = [area for area in tiles_of(missing.shape) if missing[area].any()]
    coarse, share = None, 0.0
    if deep.any():
        share = _HALF_SIZE_SHARE
        coarse, unknown = half_size(picture, missing, levels)
        with closing(fill_steps(coarse, unknown, parameters)) as steps:
            for step in steps:
                yield PatchStep(share * step.share_done, step.iteration, step.spectrum)

    # A finished tile counts as known to the next, which therefore joins it without a seam.
    waiting, log = missing.copy(), _Log(parameters, share, len(areas))
    with ThreadPoolExecutor(core_count()) as pool:
        for area in (tightened(area, missing) for area in areas):
            view, inner = surroundings(area, missing.shape, _MARGIN)
            gaps = waiting[view][..., None]
            data = np.where(gaps, np.float32(0), levels.to_unit(picture[view]))
            seeded = gaps & deep[view][..., None]
            start = data if coarse is None else np.where(seeded, doubled(coarse, view), data)
            start = smooth_fill(start, gaps & ~seeded)
            np.copyto(picture[area], levels.from_unit(start[inner]), where=gaps[inner])
            if min(missing.shape) >= SMALLEST_SIDE:
                for state in log.solve(data, start, Gaps(gaps.astype(np.float32)), _schedule_for(gaps), pool):
                    np.copyto(picture[area], levels.from_unit(state.estimate[inner]), where=gaps[inner])
                    yield log.step(state)
            waiting[area] = False
            yield log.tile_done()
    return log.report()


def denoise_steps(picture: np.ndarray, noisy: np.ndarray, parameters: PatchParameters) -> Steps:
    """Takes sparse noise out of a picture, by groups of similar patches.

    Parameters
    ----------
    picture : (height, width, channels) array
        Starts as a copy of `noisy`. At each yield it holds the estimate so far.
    noisy : (height, width, channels) array
        With 1 or 3 channels. It is only read.
    parameters : PatchParameters

    Raises
    ------
    ProblemError
        If a side is under `SMALLEST_SIDE`.

    Notes
    -----
    1. In each tile, fit a mixture of clean and replaced values by expectation-maximisation [1]_. That gives each
       pixel's probability of being noise.
    2. Shrink groups of similar patches, as `fill_steps` does.
    3. Revise the probabilities against the shrunk picture, move each pixel that far towards it, and repeat from 2.

    References
    ----------
    .. [1] A. P. Dempster, N. M. Laird and D. B. Rubin, "Maximum Likelihood from Incomplete Data via the EM
           Algorithm", Journal of the Royal Statistical Society B 39(1), 1977.
    """
    if min(noisy.shape[:2]) < SMALLEST_SIDE:
        raise ProblemError(f"Noise cannot be told from detail in a picture under {SMALLEST_SIDE} pixels a side.")
    levels, areas = Levels.of(noisy, True), list(tiles_of(noisy.shape))
    log = _Log(parameters, 0.0, len(areas))

    def examine(area: Area) -> tuple[Area, Noise, np.ndarray]:
        view, inner = surroundings(area, noisy.shape, _MARGIN)
        return inner, *find_noise(levels.to_unit(noisy[view]), parameters.lam or 1.0)

    with ThreadPoolExecutor(core_count()) as pool:
        examined = pool.submit(examine, areas[0])
        for area, following in zip_longest(areas, areas[1:]):
            inner, noise, start = examined.result()
            if following:  # examined while this tile is solved
                examined = pool.submit(examine, following)
            if noise.probability[inner].max() > LIKELY_NOISE:
                for state in log.solve(noise.picture, start, noise, NOISE, pool):
                    doubted = state.errors.probability[inner] > _DOUBTED
                    picture[area] = np.where(doubted, levels.from_unit(state.estimate[inner]), noisy[area])
                    yield log.step(state)
            yield log.tile_done()
    return log.report()


class _Log:
    """Solves tiles, and keeps count of the progress and of their histories."""

    def __init__(self, parameters: PatchParameters, share_before: float, tile_count: int) -> None:
        self._parameters, self._surrogate = parameters, as_surrogate(parameters.surrogate)
        self._done, self._tile_share = share_before, (1 - share_before) / max(tile_count, 1)
        self._histories: list[list[Iteration]] = []
        self._spectrum: Spectrum | None = None
        self._converged = True

    def solve(
        self, data: np.ndarray, start: np.ndarray, errors: ErrorModel, schedule: Schedule, pool: ThreadPoolExecutor
    ) -> Iterator[TileState]:
        self._histories.append([])
        for state in solve_tile(data, start, errors, schedule, self._parameters, self._surrogate, pool):
            self._histories[-1].append(state.iteration)
            yield state
        self._spectrum, self._converged = state.spectrum, self._converged and state.converged

    def step(self, state: TileState) -> PatchStep:
        return PatchStep(self._done + self._tile_share * state.share_done, state.iteration, state.spectrum)

    def tile_done(self) -> PatchStep:
        self._done += self._tile_share
        return PatchStep(self._done)

    def report(self) -> Report:
        history = []
        for index in range(max(map(len, self._histories), default=0)):
            rows = [each[min(index, len(each) - 1)] for each in self._histories]
            residual = math.sqrt(sum(row.residual**2 for row in rows) / len(rows))
            rank, sparsity = np.mean([(row.rank, row.sparsity) for row in rows], axis=0).tolist()
            objective, seconds = np.sum([(row.objective, row.seconds) for row in rows], axis=0).tolist()
            history.append(Iteration(index + 1, residual, objective, round(rank), sparsity, seconds))
        return Report(tuple(history), self._spectrum, self._converged)


def _schedule_for(gaps: np.ndarray) -> Schedule:
    return HOLES if are_clumped(gaps) else SCATTERED
