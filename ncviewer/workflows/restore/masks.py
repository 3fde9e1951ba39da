"""Masks of missing pixels."""

from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import white_of
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.restore.source import Source

_PROBES = 50_000  # pixels that are looked at
_GREYS = 0.2, 0.8  # of white: clearly neither black nor white
_GREY_SHARE, _MOST_SHADES = 0.3, 32  # a mask has less of them, or else only a few flat labels


def read_mask(path: Path, source: Source) -> np.ndarray:
    """True where the file is white, or any bright colour. In a photo with erased parts, true where it is clear."""
    mask = read_picture(path)
    brightness = mask.pixels if mask.pixels.ndim == 2 else mask.pixels.max(axis=2)
    # Programs save masks of 0 and 1, and of 0 and 255 in 16 bits.
    brightest = float(brightness.max())
    white = brightest if brightest in (1, 255) else mask.white
    missing, is_photo = brightness > white / 2, _is_photo(brightness, white)
    if mask.alpha is not None:
        painted = mask.alpha >= white_of(mask.alpha.dtype) / 2
        if is_photo or any(each.exists() and path.samefile(each) for each in source.paths):
            missing = ~painted
        else:  # on a clear layer, strokes of any colour count
            missing = missing & painted if missing[painted].any() else painted
    check_mask(missing, source, str(path))
    if is_photo and mask.alpha is None:
        raise InputError(
            f"{path} looks like a photo, not a mask. A mask is white where pixels are missing, else black."
        )
    return missing


def check_mask(missing: np.ndarray, source: Source, name: str = "The mask") -> None:
    for path, picture in zip(source.paths, source.pictures, strict=True):
        if missing.shape != (shape := picture.pixels.shape[:2]):
            theirs, ours = (" × ".join(map(str, each[::-1])) for each in (missing.shape, shape))
            raise InputError(f"{name} is {theirs} pixels, but {path.name} is {ours}. They must be the same size.")
    if missing.all():
        raise InputError(f"{name} marks every pixel as missing, so nothing is known. White means missing.")


def _is_photo(brightness: np.ndarray, white: float) -> bool:
    """A soft brush leaves many shades too, but only along its edges."""
    sample = brightness.ravel()[:: brightness.size // _PROBES + 1]
    between = sample[(sample > _GREYS[0] * white) & (sample < _GREYS[1] * white)]
    return len(between) > _GREY_SHARE * len(sample) and len(np.unique(between)) > _MOST_SHADES
