"""A fill for someone who is waiting: a little less exact, in a time that hardly grows with a stroke's width."""

from dataclasses import replace

import cv2
import numpy as np

from engine.restoration.areas import doubled, half_size, surroundings, tightened, tiles_of
from engine.restoration.levels import Levels
from engine.restoration.smooth import smooth_fill
from engine.restoration.solver import PatchParameters
from engine.restoration.tiles import Steps, fill_steps

_WIDE = np.ones((21, 21), np.uint8)  # pixels; in a hole that holds this square, finer patches add little
_RIM = np.ones((7, 7), np.uint8)  # pixels; an enlarged fill is joined to the known ones over half of this
_FEW = 2500  # missing pixels, which the whole schedule fills at once
_HASTY_KAPPA = 1.2  # gives a third of the passes, for about a fifth of a decibel


def quick_fill_steps(picture: np.ndarray, missing: np.ndarray, parameters: PatchParameters) -> Steps:
    """As `fill_steps`, but wide holes are solved at a smaller size only, and large ones in fewer passes."""
    wide = cv2.morphologyEx(missing.view(np.uint8), cv2.MORPH_OPEN, _WIDE).view(bool)
    if missing.all() or 2 * np.count_nonzero(wide) <= np.count_nonzero(missing):
        hasty = parameters.kappa is None and np.count_nonzero(missing) > _FEW
        return (
            yield from fill_steps(picture, missing, replace(parameters, kappa=_HASTY_KAPPA) if hasty else parameters)
        )
    levels = Levels.of(picture, ~missing[..., None])
    coarse, unknown = half_size(picture, missing, levels)
    report = yield from quick_fill_steps(coarse, unknown, parameters)
    inside = cv2.erode(missing.view(np.uint8), _RIM).view(bool)
    for area in (tightened(area, missing) for area in tiles_of(missing.shape) if missing[area].any()):
        view, inner = surroundings(area, missing.shape, len(_RIM))
        gaps = missing[view][..., None]
        start = np.where(gaps, doubled(coarse, view), levels.to_unit(picture[view]))
        joined = smooth_fill(start, gaps & ~inside[view][..., None])
        np.copyto(picture[area], levels.from_unit(joined[inner]), where=gaps[inner])
    return report
