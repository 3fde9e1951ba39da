"""Cuts a picture into tiles, and goes between it and its half-size version."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import cv2
import numpy as np

from engine.restoration.levels import Levels
from engine.restoration.smooth import halved

_TILE = 384  # pixels a side; bounds the memory and the time between two pauses, yet leaves the margins a small part
_STRIP = 128  # rows halved at once, so that no float copy of the whole picture is made

Area = tuple[slice, slice]


def tiles_of(shape: tuple[int, ...]) -> Iterator[Area]:
    cuts = (np.linspace(0, length, math.ceil(length / _TILE) + 1).astype(int).tolist() for length in shape[:2])
    rows, columns = ([slice(*ends) for ends in pairwise(each)] for each in cuts)
    return product(rows, columns)


def tightened(area: Area, missing: np.ndarray) -> Area:
    x, y, width, height = cv2.boundingRect(missing[area].astype(np.uint8))
    top, left = area[0].start + y, area[1].start + x
    return slice(top, top + height), slice(left, left + width)


def surroundings(area: Area, shape: tuple[int, ...], margin: int) -> tuple[Area, Area]:
    """The area with a margin, and where the area lies within that."""
    top, left = (max(each.start - margin, 0) for each in area)
    rows, columns = area
    view = slice(top, min(rows.stop + margin, shape[0])), slice(left, min(columns.stop + margin, shape[1]))
    return view, (slice(rows.start - top, rows.stop - top), slice(columns.start - left, columns.stop - left))


def half_size(picture: np.ndarray, missing: np.ndarray, levels: Levels) -> tuple[np.ndarray, np.ndarray]:
    strips = [slice(top, top + _STRIP) for top in range(0, len(picture), _STRIP)]
    halves, unknown = zip(*(halved(levels.to_unit(picture[s]), missing[s, :, None]) for s in strips), strict=True)
    return np.concatenate(halves), np.concatenate(unknown)[..., 0]


def doubled(coarse: np.ndarray, view: Area) -> np.ndarray:
    """A view of the picture, as its half-size version has it."""
    rows, columns = view
    top, left = max(rows.start // 2 - 2, 0), max(columns.start // 2 - 2, 0)
    part = coarse[top : rows.stop // 2 + 3, left : columns.stop // 2 + 3]
    large = np.atleast_3d(cv2.resize(part, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC))
    return large[rows.start - 2 * top : rows.stop - 2 * top, columns.start - 2 * left : columns.stop - 2 * left]
