"""Hints that come as a mask file and frame ranges."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_grey
from ncviewer.media.footage import Footage
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import SeparateSettings


def read_hints(
    footage: Footage, settings: SeparateSettings, ignore_mask: Path | None, empty_spans: Sequence[range]
) -> Hints:
    for span in empty_spans:
        if span[-1] >= footage.frame_count:
            raise InputError(f"Frame {span[-1]} is marked empty, but {footage.path} ends at {footage.frame_count - 1}.")
    ignored = None if ignore_mask is None else _read_ignored(ignore_mask, footage, settings)
    return Hints(ignored, tuple(sorted({number for span in empty_spans for number in span})))


def hints_from(region: np.ndarray | None, empty_frames: tuple[int, ...], settings: SeparateSettings) -> Hints:
    """`region` covers the whole picture."""
    if region is not None and settings.crop is not None:
        x, y, width, height = settings.crop
        region = region[y : y + height, x : x + width].copy()
    return Hints(region if region is not None and region.any() else None, empty_frames)


def _read_ignored(path: Path, footage: Footage, settings: SeparateSettings) -> np.ndarray:
    """The mask may cover the whole picture or only the crop."""
    picture, selection = read_picture(path), select(footage, settings)
    ignored = to_grey(picture.pixels) > picture.white / 2
    if picture.alpha is not None:
        ignored &= picture.alpha > 0
    if ignored.shape[::-1] == selection.size:
        return ignored
    if ignored.shape != (footage.height, footage.width) or selection.crop is None:
        raise InputError(
            f"{path} is {ignored.shape[1]}×{ignored.shape[0]}, but {footage.path} is {footage.width}×{footage.height}."
        )
    x, y, width, height = selection.crop
    return ignored[y : y + height, x : x + width].copy()
