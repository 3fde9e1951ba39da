"""Shapes on the picture."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from engine.tracking import filled, touches
from ncviewer.errors import InputError
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.zones.shapes import Shape, Zone, corners_of


def polygon_of(shape: Shape) -> np.ndarray:
    return np.array(corners_of(shape), float)


@lru_cache(maxsize=2)
def working_mask(shape: Shape, selection: Selection, size: tuple[int, int]) -> np.ndarray:
    """1 within the shape. `size` is the selection's working size, which its equality leaves out."""
    return filled((polygon_of(shape) - (selection.crop or (0, 0))[:2]) * size / selection.size, size)


def outside(zones: Iterable[Zone], arena: Shape | None, area: tuple[int, ...]) -> list[str]:
    """What to call those that miss this rectangle."""
    shapes = {f"The zone “{each.name}”": each.shape for each in zones} | ({"The arena": arena} if arena else {})
    box = polygon_of(area)[::2].reshape(1, 4)
    return [name for name, shape in shapes.items() if not touches(polygon_of(shape), box)[0]]


def check_within(footage: Footage, zones: Iterable[Zone], arena: Shape | None, crop: tuple[int, ...] | None) -> None:
    if missing := outside(zones, arena, (0, 0, footage.width, footage.height)):
        raise InputError(f"{missing[0]} lies outside {footage.path}, which is {footage.width}×{footage.height}.")
    if crop and (missing := outside(zones, arena, crop)):
        raise InputError(f"{missing[0]} lies outside the crop {','.join(map(str, crop))} of {footage.path}.")
