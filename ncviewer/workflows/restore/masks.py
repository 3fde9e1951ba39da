"""Masks of missing pixels."""

from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import white_of
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.restore.source import Source


def read_mask(path: Path, source: Source) -> np.ndarray:
    """True where the file is white, or any bright colour. Given the source itself, true where that is transparent."""
    mask = read_picture(path)
    if path.samefile(source.path) and (transparent := source.transparent()) is not None:
        return transparent
    brightness = mask.pixels if mask.pixels.ndim == 2 else mask.pixels.max(axis=2)
    # Programs save masks of 0 and 1, and of 0 and 255 in 16 bits.
    brightest = float(brightness.max())
    missing = brightness > (brightest if brightest in (1, 255) else mask.white) / 2
    if mask.alpha is not None:
        missing &= mask.alpha > white_of(mask.alpha.dtype) / 2
    check_mask(missing, source, str(path))
    return missing


def check_mask(missing: np.ndarray, source: Source, name: str = "The mask") -> None:
    if missing.shape != source.shape:
        theirs, ours = (" × ".join(map(str, shape[::-1])) for shape in (missing.shape, source.shape))
        raise InputError(f"{name} is {theirs} pixels, but {source.path.name} is {ours}. They must be the same size.")
    if missing.all():
        raise InputError(f"{name} marks every pixel as missing, so nothing is known. White means missing.")
