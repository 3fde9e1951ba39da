"""Rough models to look at while the real one is learned."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.video.background.lifting import Factors
from engine.video.background.model import BackgroundModel
from engine.video.levels import Levels, as_rgb, find_levels, like
from engine.video.pictures import resized, size_of


def first_look(frames: Sequence[np.ndarray], white: float) -> BackgroundModel:
    """The median of a few frames."""
    ordered = list(frames)
    # An odd-even sorting network takes whole pictures at a time, which is far quicker than np.median.
    for turn in range(len(ordered)):
        for place in range(turn % 2, len(ordered) - 1, 2):
            pair = ordered[place : place + 2]
            ordered[place : place + 2] = np.minimum(*pair), np.maximum(*pair)
    return draft_model(ordered[len(ordered) // 2], find_levels(ordered, white))


def draft_model(plate: np.ndarray, levels: Levels) -> BackgroundModel:
    """`plate` is in the footage's own depth and channels."""
    return BackgroundModel(plate, np.zeros((0, 32, 32, 3), np.float16), None, levels)


def redrafted(model: BackgroundModel, factors: Factors, is_solved: np.ndarray) -> BackgroundModel:
    """A draft's fine detail under the solver's present L. That is 0 wherever the solver is shown nothing."""
    plate = model.levels.scaled(model.plate)
    shading = (factors.mean - as_rgb(resized(plate, size_of(factors.mean)))) * is_solved[..., None]
    plate += resized(like(shading, plate), size_of(plate))
    return replace(model, plate=model.levels.restored(plate, model.plate.dtype), basis=factors.relative_basis)
