"""The result of restoring, and its error."""

from dataclasses import dataclass

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_float
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.restore.source import Source


@dataclass(frozen=True, kw_only=True, eq=False)
class Restoration(Outcome):
    """`history` is empty if there was nothing to repair."""

    task: str  # "fill", "denoise" or "folder"
    restored: np.ndarray  # the source's pictures, stacked, at their depth
    changed_share: float  # of the pixels
    keeps_alpha: bool  # false once the transparent pixels are filled


def error_of(source: Source, result: Restoration, index: int) -> np.ndarray:
    """The signed error E, before less after, as a share of white."""
    error = to_float(source.pictures[index].pixels, source.white)
    error -= to_float(result.restored[index], source.white)
    return error


def check_belongs(source: Source, result: Restoration) -> None:
    pixels = source.pictures[0].pixels
    if result.restored.shape != (len(source.pictures), *pixels.shape) or result.restored.dtype != pixels.dtype:
        raise InputError(f"{source.path} has changed since it was restored. Restore it again.")
