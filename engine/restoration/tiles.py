"""Restores a picture of any size tile by tile, so that the working memory is that of one tile.

Pictures are (height, width, channels), of any depth, and are restored in place.
"""

import math
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise, product, zip_longest

import cv2
import numpy as np

from engine.restoration.noise import Noise, find_noise
from engine.restoration.smooth import halved, smooth_fill
from engine.restoration.solver import HOLES, NOISE, SCATTERED, Damage, Gaps, Parameters, Schedule, TileState, solve_tile
from engine.running import core_count
from engine.solvers import Iteration, ProblemError, Spectrum, as_surrogate

SMALLEST_SIDE = 8  # of a picture that holds enough patches for a group
_TILE = 384
_MARGIN = 20  # what a tile sees of its neighbours
_DEEP = np.ones((7, 7), np.uint8)  # a hole that holds this square is first filled at half the size

Area = tuple[slice, slice]


@dataclass(frozen=True)
class PatchStep:
    share_done: float
    iteration: Iteration | None = None  # of the tile in hand
    spectrum: Spectrum | None = None


@dataclass(frozen=True)
class PatchReport:
    history: tuple[Iteration, ...]  # each row sums up that iteration of all tiles
    spectrum: Spectrum | None
    converged: bool


Steps = Generator[PatchStep, None, PatchReport]


def fill_steps(picture: np.ndarray, missing: np.ndarray, parameters: Parameters) -> Steps:
    """Fills the pixels where `missing` (height, width) is true. What they hold is never read."""
    if missing.all():
        raise ProblemError("No pixel of the picture is known.")
    levels = _Levels.of(picture, ~missing[..., None])
    deep = cv2.morphologyEx(missing.view(np.uint8), cv2.MORPH_OPEN, _DEEP).view(bool)
    areas = [area for area in _tiles(missing.shape) if missing[area].any()]
    coarse, share = None, 0.0
    if deep.any():
        share = 0.25
        coarse, unknown = _half_size(picture, missing, levels)
        with closing(fill_steps(coarse, unknown, parameters)) as steps:
            for step in steps:
                yield PatchStep(share * step.share_done, step.iteration, step.spectrum)

    # A finished tile counts as known to the next, which therefore joins it without a seam.
    waiting, log = missing.copy(), _Log(parameters, share, len(areas))
    with ThreadPoolExecutor(core_count()) as pool:
        for area in (_tightened(area, missing) for area in areas):
            view, inner = _surroundings(area, missing.shape)
            gaps = waiting[view][..., None]
            data = np.where(gaps, np.float32(0), levels.to_unit(picture[view]))
            seeded = gaps & deep[view][..., None]
            start = data if coarse is None else np.where(seeded, _doubled(coarse, view), data)
            start = smooth_fill(start, gaps & ~seeded)
            np.copyto(picture[area], levels.from_unit(start[inner]), where=gaps[inner])
            if min(missing.shape) >= SMALLEST_SIDE:
                for state in log.solve(data, start, Gaps(gaps.astype(np.float32)), _schedule_for(gaps), pool):
                    np.copyto(picture[area], levels.from_unit(state.estimate[inner]), where=gaps[inner])
                    yield log.step(state)
            waiting[area] = False
            yield log.tile_done()
    return log.report()


def denoise_steps(picture: np.ndarray, noisy: np.ndarray, parameters: Parameters) -> Steps:
    """Writes `noisy` into `picture`, which starts as its copy, with sparse noise taken out."""
    if min(noisy.shape[:2]) < SMALLEST_SIDE:
        raise ProblemError(f"Noise cannot be told from detail in a picture under {SMALLEST_SIDE} pixels a side.")
    levels, areas = _Levels.of(noisy, True), list(_tiles(noisy.shape))
    log = _Log(parameters, 0.0, len(areas))

    def examine(area: Area) -> tuple[Area, Noise, np.ndarray]:
        view, inner = _surroundings(area, noisy.shape)
        return inner, *find_noise(levels.to_unit(noisy[view]), parameters.lam or 1.0)

    with ThreadPoolExecutor(core_count()) as pool:
        examined = pool.submit(examine, areas[0])
        for area, following in zip_longest(areas, areas[1:]):
            inner, noise, start = examined.result()
            if following:  # examined while this tile is solved
                examined = pool.submit(examine, following)
            if noise.chance[inner].max() > 0.5:
                for state in log.solve(noise.picture, start, noise, NOISE, pool):
                    doubted = state.damage.chance[inner] > 0.1
                    picture[area] = np.where(doubted, levels.from_unit(state.estimate[inner]), noisy[area])
                    yield log.step(state)
            yield log.tile_done()
    return log.report()


@dataclass(frozen=True)
class _Levels:
    """Maps a picture's values to 0..1 and back, so that depth and exposure make no difference."""

    black: float
    span: float
    dtype: np.dtype

    @classmethod
    def of(cls, picture: np.ndarray, known: np.ndarray | bool) -> "_Levels":
        if picture.dtype == np.uint8:
            return cls(0.0, 255.0, picture.dtype)
        low = float(picture.min(where=known, initial=picture.max()))
        high = float(picture.max(where=known, initial=picture.min()))
        if picture.dtype.kind == "f":
            return cls(low, high - low or 1.0, picture.dtype)
        span = max(high - low, 255.0)  # or else one step of brightness would pass for noise
        return cls(min(low, np.iinfo(picture.dtype).max - span), span, picture.dtype)

    def to_unit(self, values: np.ndarray) -> np.ndarray:
        return (values.astype(np.float32) - self.black) / self.span

    def from_unit(self, values: np.ndarray) -> np.ndarray:
        scaled = np.clip(values, 0, 1) * self.span + self.black
        return (scaled if self.dtype.kind == "f" else np.rint(scaled)).astype(self.dtype)


class _Log:
    """Solves tiles, and keeps count of the progress and of their histories."""

    def __init__(self, parameters: Parameters, share_before: float, tile_count: int) -> None:
        self._parameters, self._surrogate = parameters, as_surrogate(parameters.surrogate)
        self._done, self._tile_share = share_before, (1 - share_before) / max(tile_count, 1)
        self._histories: list[list[Iteration]] = []
        self._spectrum: Spectrum | None = None
        self._converged = True

    def solve(
        self, data: np.ndarray, start: np.ndarray, damage: Damage, schedule: Schedule, pool: ThreadPoolExecutor
    ) -> Iterator[TileState]:
        self._histories.append([])
        for state in solve_tile(data, start, damage, schedule, self._parameters, self._surrogate, pool):
            self._histories[-1].append(state.iteration)
            yield state
        self._spectrum, self._converged = state.spectrum, self._converged and state.converged

    def step(self, state: TileState) -> PatchStep:
        return PatchStep(self._done + self._tile_share * state.share_done, state.iteration, state.spectrum)

    def tile_done(self) -> PatchStep:
        self._done += self._tile_share
        return PatchStep(self._done)

    def report(self) -> PatchReport:
        history = []
        for index in range(max(map(len, self._histories), default=0)):
            rows = [each[min(index, len(each) - 1)] for each in self._histories]
            residual = math.sqrt(sum(row.residual**2 for row in rows) / len(rows))
            rank, sparsity = np.mean([(row.rank, row.sparsity) for row in rows], axis=0).tolist()
            objective, seconds = np.sum([(row.objective, row.seconds) for row in rows], axis=0).tolist()
            history.append(Iteration(index + 1, residual, objective, round(rank), sparsity, seconds))
        return PatchReport(tuple(history), self._spectrum, self._converged)


def _schedule_for(gaps: np.ndarray) -> Schedule:
    """HOLES if missing pixels lie together more than chance would have it."""
    together = max(np.mean(gaps[1:] & gaps[:-1]), np.mean(gaps[:, 1:] & gaps[:, :-1])) / gaps.mean()
    return SCATTERED if together < 0.3 + 0.7 * gaps.mean() else HOLES


def _tiles(shape: tuple[int, ...]) -> Iterator[Area]:
    cuts = (np.linspace(0, length, math.ceil(length / _TILE) + 1).astype(int).tolist() for length in shape[:2])
    rows, columns = ([slice(*ends) for ends in pairwise(each)] for each in cuts)
    return product(rows, columns)


def _tightened(area: Area, missing: np.ndarray) -> Area:
    x, y, width, height = cv2.boundingRect(missing[area].astype(np.uint8))
    top, left = area[0].start + y, area[1].start + x
    return slice(top, top + height), slice(left, left + width)


def _surroundings(area: Area, shape: tuple[int, ...]) -> tuple[Area, Area]:
    """The area with its margin, and where the area lies within that."""
    top, left = (max(each.start - _MARGIN, 0) for each in area)
    rows, columns = area
    view = slice(top, min(rows.stop + _MARGIN, shape[0])), slice(left, min(columns.stop + _MARGIN, shape[1]))
    return view, (slice(rows.start - top, rows.stop - top), slice(columns.start - left, columns.stop - left))


def _half_size(picture: np.ndarray, missing: np.ndarray, levels: _Levels) -> tuple[np.ndarray, np.ndarray]:
    strips = [slice(top, top + 128) for top in range(0, len(picture), 128)]
    halves, unknown = zip(*(halved(levels.to_unit(picture[s]), missing[s, :, None]) for s in strips), strict=True)
    return np.concatenate(halves), np.concatenate(unknown)[..., 0]


def _doubled(coarse: np.ndarray, view: Area) -> np.ndarray:
    """A view of the picture, as its half-size version has it."""
    rows, columns = view
    top, left = max(rows.start // 2 - 2, 0), max(columns.start // 2 - 2, 0)
    part = coarse[top : rows.stop // 2 + 3, left : columns.stop // 2 + 3]
    large = np.atleast_3d(cv2.resize(part, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC))
    return large[rows.start - 2 * top : rows.stop - 2 * top, columns.start - 2 * left : columns.stop - 2 * left]
