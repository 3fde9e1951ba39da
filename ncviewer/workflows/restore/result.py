"""The result of restoring, and its error."""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_float
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.restore.source import Source

Pictures: TypeAlias = np.ndarray | tuple[np.ndarray, ...]  # stacked, unless they differ in shape or depth


@dataclass(frozen=True, eq=False)
class Damage:
    """Of one picture. The masks have its height and width."""

    repaired: np.ndarray
    found: np.ndarray | None = None  # dust, hairs and noise, before any edit; None if they were not sought
    specks: int = 0
    hairs: int = 0
    had_noise: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Restoration(Outcome):
    """`history` is empty if there was nothing to repair."""

    task: str  # "fill", "denoise", or "folder" for aligned pictures
    restored: Pictures  # the source's, at their depth
    changed_share: float  # of the pixels
    keeps_alpha: bool  # false once the transparent pixels are filled
    opaque: tuple[int, ...] = ()  # the pictures in which they are filled, where others keep them
    damage: tuple[Damage | None, ...] = ()  # for each picture; None for aligned ones, and empty before format 3


def alpha_of(source: Source, result: Restoration, index: int) -> np.ndarray | None:
    return source.pictures[index].alpha if result.keeps_alpha and index not in result.opaque else None


def error_of(source: Source, result: Restoration, index: int) -> np.ndarray:
    """The signed error E, before less after, as a share of white."""
    before = source.pictures[index]
    error = to_float(before.pixels, before.white)
    error -= to_float(result.restored[index], before.white)
    return error


def damage_of(result: Restoration, index: int) -> Damage | None:
    return result.damage[index] if result.damage else None


def mask_of(source: Source, result: Restoration, index: int) -> np.ndarray:
    """The pixels that were repaired; where a run keeps no mask, those that it changed."""
    damage = damage_of(result, index)
    return changed_pixels(source.pictures[index].pixels, result.restored[index]) if damage is None else damage.repaired


def changed_pixels(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return reduce(np.logical_or, np.moveaxis(np.atleast_3d(before != after), 2, 0))


def count_changed(before: np.ndarray, after: np.ndarray) -> int:
    return int(np.count_nonzero(changed_pixels(before, after)))


def check_belongs(source: Source, result: Restoration) -> None:
    before, after = [each.pixels for each in source.pictures], result.restored
    if [(each.shape, each.dtype) for each in before] != [(each.shape, each.dtype) for each in after]:
        raise changed_error(source.path)


def changed_error(path: Path) -> InputError:
    return InputError(f"{path} has changed since it was restored. Restore it again.")
