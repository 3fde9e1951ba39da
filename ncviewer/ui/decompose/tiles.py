"""Reduces the part of a matrix that is in view to the screen's size. Nothing here touches Qt."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ncviewer.media.matrices.matrix import row_blocks
from ncviewer.media.matrices.writing import Entries
from ncviewer.ui.decompose.viewport import Viewport

MISSING = 255  # the colour number of a missing entry; the others run from 0 to 254, so that there is a middle one
_SAMPLED_SIDE = 500  # rows and columns by which the colours' range is chosen
_CLIPPED = 0.005  # of the entries at either end, so that a few wild ones do not leave the rest without contrast
_FAINTEST_ERRORS = 1e-3  # of the data's range; an E below this is the solver's tolerance, and should look empty
_REDUCED_AT_ONCE = 2_000_000  # entries; a larger part is cut from a reduction of the whole, which is kept
_KEPT_REDUCTIONS = 4
_MARGIN = 0.25  # of the view, drawn on each side of it so that a pan shows no gap


@dataclass(frozen=True)
class ColourScale:
    low: float
    high: float

    @property
    def is_signed(self) -> bool:
        return self.low == -self.high

    def sharpened(self, contrast: float) -> "ColourScale":
        if self.is_signed:
            return ColourScale(self.low / contrast, self.high / contrast)
        return ColourScale(self.low, self.low + (self.high - self.low) / contrast)

    def colour_numbers(self, values: np.ndarray) -> np.ndarray:
        shares = np.clip((values.astype(float) - self.low) / (self.high - self.low or 1), 0, 1)
        return np.nan_to_num(shares * (MISSING - 1) + 0.5, copy=False, nan=MISSING).astype(np.uint8)


@dataclass(frozen=True)
class Part:
    """Rows and columns. Each step is a power of two and each start a multiple of it, so a pan changes no pixel."""

    rows: range
    columns: range

    @classmethod
    def around(cls, viewport: Viewport, pixel_ratio: float) -> "Part":
        ranges = []
        for start, span, cell, length in zip(viewport.start, viewport.span, viewport.cell, viewport.shape, strict=True):
            # A step no finer than the screen's, which would drop some of the peaks again.
            step = 2 ** max(0, math.ceil(math.log2(1 / (cell * pixel_ratio)) - 1e-9))
            unit = step * math.ceil(_MARGIN * span / step)
            first, last = math.floor(start / unit) - 1, math.ceil((start + span) / unit) + 1
            ranges.append(range(max(first, 0) * unit, min(last * unit, int(length)), step))
        return cls(*ranges)

    def covers(self, viewport: Viewport) -> bool:
        ends = zip((self.rows, self.columns), viewport.start, viewport.span, strict=True)
        return all(own.start <= start and start + span <= own.stop for own, start, span in ends)

    @property
    def slices(self) -> tuple[slice, slice]:
        rows, columns = (slice(each.start, each.stop, each.step) for each in (self.rows, self.columns))
        return rows, columns


@dataclass(frozen=True, eq=False)
class Tile:
    part: Part
    values: np.ndarray
    colour_numbers: np.ndarray


class Layer:
    """A matrix to show. Where entries share a pixel, it shows the first of them."""

    def __init__(self, entries: Entries, scale: ColourScale) -> None:
        self.entries, self.scale = entries, scale

    def value(self, row: int, column: int) -> float:
        return float(self.entries[row : row + 1, column : column + 1][0, 0])

    def tile(self, part: Part, contrast: float) -> Tile:
        values = self._reduced(part)
        return Tile(part, values, np.ascontiguousarray(self.scale.sharpened(contrast).colour_numbers(values)))

    def _reduced(self, part: Part) -> np.ndarray:
        return self.entries[part.slices]


class PeakLayer(Layer):
    """It shows the entry farthest from zero, so that a single error among millions can be seen."""

    def __init__(self, entries: np.ndarray, scale: ColourScale) -> None:
        super().__init__(entries, scale)
        self._whole = lru_cache(_KEPT_REDUCTIONS)(lambda *steps: _peaks(entries, *steps))

    def _reduced(self, part: Part) -> np.ndarray:
        rows, columns = part.rows, part.columns
        block = self.entries[rows.start : rows.stop, columns.start : columns.stop]
        if block.size <= _REDUCED_AT_ONCE or rows.step == columns.step == 1:
            return _peaks(block, rows.step, columns.step)
        top, left = rows.start // rows.step, columns.start // columns.step
        return self._whole(rows.step, columns.step)[top : top + len(rows), left : left + len(columns)]


def data_scale(data: Entries) -> ColourScale:
    """Centred on zero if the data has both signs."""
    sample = data[:: 1 + data.shape[0] // _SAMPLED_SIDE, :: 1 + data.shape[1] // _SAMPLED_SIDE]
    known = sample[~np.isnan(sample)]
    if not known.any():
        return ColourScale(-1.0, 1.0)
    low, high = np.quantile(known, [_CLIPPED, 1 - _CLIPPED]).tolist()
    if low == high:
        low, high = min(float(known.min()), 0.0), max(float(known.max()), 0.0)
    return ColourScale(-max(-low, high), max(-low, high)) if low < 0 < high else ColourScale(low, high)


def error_scale(sparse: np.ndarray, of_data: ColourScale) -> ColourScale:
    peaks = np.abs(_peaks(sparse, *(1 + side // _SAMPLED_SIDE for side in sparse.shape)))
    faintest = _FAINTEST_ERRORS * (of_data.high - of_data.low)
    errors = peaks[peaks > faintest]
    limit = float(np.quantile(errors, 1 - _CLIPPED)) if len(errors) else faintest
    return ColourScale(-limit, limit)


def _peaks(values: np.ndarray, row_step: int, column_step: int) -> np.ndarray:
    pieces = []
    for groups in row_blocks((math.ceil(len(values) / row_step), row_step * values.shape[1])):
        block = values[groups.start * row_step : groups.stop * row_step]
        highest, lowest = (
            _in_groups(extreme, _in_groups(extreme, block, row_step).T, column_step).T
            for extreme in (np.maximum, np.minimum)
        )
        pieces.append(np.where(highest >= -lowest, highest, lowest))
    return np.concatenate(pieces)


def _in_groups(extreme: np.ufunc, values: np.ndarray, step: int) -> np.ndarray:
    """Of each `step` rows. `reduceat` would do the same, but many times more slowly."""
    if step == 1:
        return values
    whole = len(values) // step * step
    groups = extreme.reduce(values[:whole].reshape(-1, step, values.shape[1]), axis=1)
    return groups if whole == len(values) else np.vstack([groups, extreme.reduce(values[whole:])])
