"""Continues a picture's texture across its filled holes, tile by tile and from coarse to fine."""

import math
from collections.abc import Generator
from contextlib import closing

import cv2
import numpy as np

from engine.restoration.areas import Area, doubled, half_size, surroundings, tightened, tiles_of
from engine.restoration.gaps import are_clumped
from engine.restoration.grain import SIDE, lacking_grain, whole_patches
from engine.restoration.levels import Levels

_NARROWEST = 3  # pixels; the fill of a narrower gap keeps its detail
_CHANCE = 1e-7  # that scattered pixels leave a square empty; a hole that is less likely than this is real
_WIDE = np.ones((17, 17), np.uint8)  # pixels; a hole that holds this square lacks coarser texture as well
_MARGINS = (32, 96, 288, 864)  # pixels around a tile; the wider ones serve the middle of a large hole
_FEWEST_SOURCES = 400  # places of a known patch; these overlap, and amount to a handful
_COARSE_SHARE = 0.65  # of the half-size grain; much of it is as fine as the next, and would leave that no room
_HALF_SIZE_SHARE = 0.25  # of the progress, as of the pixels


def texture_steps(
    picture: np.ndarray, missing: np.ndarray, wanted: np.ndarray | None = None
) -> Generator[float, None, None]:
    """Gives filled holes the fine detail of their surroundings, in place. Yields the share done.

    Parameters
    ----------
    picture : (height, width, channels) array
        As `fill_steps` leaves it. Known pixels are never written.
    missing : (height, width) bool
        The pixels that were filled. Those that lie as if at random stay as they are.
    wanted : (height, width) bool, optional
        Those of them that may be changed.

    Notes
    -----
    1. Treat wide holes in the picture at half its size, recursively.
    2. For each patch of a hole, choose a known one of like colours and strength of detail.
    3. Quilt their detail together, and add as much of it as the fill lacks.
    """
    wanted = missing if wanted is None else wanted
    if min(missing.shape) < SIDE or missing.all():
        return
    levels, share = Levels.of(picture, ~missing[..., None]), 0.0
    areas = [tightened(area, wanted) for area in tiles_of(missing.shape) if wanted[area].any()]
    holes = np.zeros_like(wanted)
    for area in areas:
        view, inner = surroundings(area, missing.shape, _MARGINS[0])
        holes[area] = wanted[area] & _real_holes(missing[view])[inner]
    areas = [area for area in areas if holes[area].any()]
    wide = cv2.morphologyEx(holes.view(np.uint8), cv2.MORPH_OPEN, _WIDE).view(bool)
    if wide.any():
        share = _HALF_SIZE_SHARE
        coarse, unknown = half_size(picture, np.zeros_like(missing), levels)[0], _halved(missing)
        smooth = coarse.copy()
        with closing(texture_steps(coarse, unknown, _halved(wide))) as steps:
            for done in steps:
                yield share * done
        coarse = _COARSE_SHARE * (coarse - smooth)
        for area in areas:
            _add(picture[area], doubled(coarse, area), holes[area], levels)
    for done, area in enumerate(areas):
        yield share + (1 - share) * done / len(areas)
        _add_grain(picture, missing, holes, area, levels)


def _real_holes(missing: np.ndarray) -> np.ndarray:
    side = _NARROWEST
    if not are_clumped(missing):
        side = max(math.ceil(math.sqrt(math.log(_CHANCE) / math.log(missing.mean()))), side)
    square = np.ones((side | 1, side | 1), np.uint8)
    cores = cv2.erode(missing.astype(np.uint8), square, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    return cv2.dilate(cores, square).view(bool)


def _halved(mask: np.ndarray) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), np.ones((2, 2), np.uint8), anchor=(0, 0))[::2, ::2].astype(bool)


def _add_grain(picture: np.ndarray, missing: np.ndarray, holes: np.ndarray, area: Area, levels: Levels) -> None:
    for margin in _MARGINS:
        view, inner = surroundings(area, missing.shape, margin)
        known = ~missing[view]
        if len(sources := whole_patches(known)) >= _FEWEST_SOURCES:
            break
    if len(sources):
        wanted = np.zeros_like(known)
        wanted[inner] = holes[area]
        grain = lacking_grain(levels.to_unit(picture[view]), known, wanted, sources)
        _add(picture[area], grain[inner], holes[area], levels)


def _add(pixels: np.ndarray, change: np.ndarray, where: np.ndarray, levels: Levels) -> None:
    np.copyto(pixels, levels.from_unit(levels.to_unit(pixels) + change), where=where[..., None])
