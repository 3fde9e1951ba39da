"""The result of restoring, and its error."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_float
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.restore.source import Source

Pictures: TypeAlias = np.ndarray | tuple[np.ndarray, ...]  # stacked, unless they differ in shape or depth


@dataclass(frozen=True, kw_only=True, eq=False)
class Restoration(Outcome):
    """`history` is empty if there was nothing to repair."""

    task: str  # "fill", "denoise", or "folder" for aligned pictures
    restored: Pictures  # the source's, at their depth
    changed_share: float  # of the pixels
    keeps_alpha: bool  # false once the transparent pixels are filled
    opaque: tuple[int, ...] = ()  # the pictures in which they are filled, where others keep them


def alpha_of(source: Source, result: Restoration, index: int) -> np.ndarray | None:
    return source.pictures[index].alpha if result.keeps_alpha and index not in result.opaque else None


def error_of(source: Source, result: Restoration, index: int) -> np.ndarray:
    """The signed error E, before less after, as a share of white."""
    before = source.pictures[index]
    error = to_float(before.pixels, before.white)
    error -= to_float(result.restored[index], before.white)
    return error


def check_belongs(source: Source, result: Restoration) -> None:
    before, after = [each.pixels for each in source.pictures], result.restored
    if [(each.shape, each.dtype) for each in before] != [(each.shape, each.dtype) for each in after]:
        raise changed_error(source.path)


def changed_error(path: Path) -> InputError:
    return InputError(f"{path} has changed since it was restored. Restore it again.")
