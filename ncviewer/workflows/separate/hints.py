"""Hints that come as a mask and frame numbers."""

import re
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


def hints_from(region: np.ndarray | None, empty_frames: tuple[int, ...], settings: SeparateSettings) -> Hints:
    """`region` covers the whole picture."""
    if region is not None and settings.crop is not None:
        x, y, width, height = settings.crop
        region = region[y : y + height, x : x + width].copy()
    return Hints(region if region is not None and region.any() else None, empty_frames)


def frame_spans(text: str) -> list[range]:
    spans = []
    for part in text.replace(",", " ").split():
        found = re.fullmatch(r"([0-9]{1,12})(?:-([0-9]{1,12}))?", part)
        spans.append(range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0))
        if not spans[-1]:
            raise InputError(f"The empty frames must be numbers from 0 and rising ranges, as in 0-20,75, not {part!r}.")
    return spans


def empty_frames_in(footage: Footage, spans: Sequence[range]) -> tuple[int, ...]:
    for span in spans:
        if span[-1] >= footage.frame_count:
            raise InputError(f"Frame {span[-1]} is marked empty, but {footage.path} ends at {footage.frame_count - 1}.")
    return tuple(sorted({number for span in spans for number in span}))


def read_region(path: Path, footage: Footage, settings: SeparateSettings) -> np.ndarray:
    picture = read_picture(path)
    mask = to_grey(picture.pixels) > picture.white / 2
    if picture.alpha is not None:
        mask &= picture.alpha > 0
    return whole_region(mask, str(path), footage, settings)


def whole_region(mask: np.ndarray, name: str, footage: Footage, settings: SeparateSettings) -> np.ndarray:
    """The mask may cover the whole picture or only the crop."""
    selection = select(footage, settings)
    if mask.shape == (footage.height, footage.width):
        return mask
    if selection.crop is None or mask.shape[::-1] != selection.size:
        raise InputError(
            f"{name} is {mask.shape[1]}×{mask.shape[0]}, but {footage.path} is {footage.width}×{footage.height}."
        )
    x, y, width, height = selection.crop
    return np.pad(mask, ((y, footage.height - y - height), (x, footage.width - x - width)))
