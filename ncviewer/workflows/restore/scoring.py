"""PSNR against an undamaged reference."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_float, to_rgb
from ncviewer.media.finding import find_pictures
from ncviewer.media.pictures import Picture, read_picture
from ncviewer.workflows.restore.result import Restoration, check_belongs
from ncviewer.workflows.restore.source import Source

_STRIP = 256  # rows converted at once, so that no float copy of a whole picture is made


@dataclass(frozen=True)
class Psnr:
    """PSNR in dB, from the mean squared error over all pictures. It is infinite for a perfect match."""

    before: float
    after: float


def read_reference(path: Path, source: Source) -> tuple[Picture, ...]:
    """A reference for each of the source's pictures: one picture for all, or those of the same names in a folder."""
    paths = [path] * len(source.paths)
    if path.is_dir():
        by_stem = {each.stem: each for each in find_pictures(path).paths}
        if absent := [each.name for each in source.paths if each.stem not in by_stem]:
            raise InputError(f"{path} holds no reference for {absent[0]}.")
        paths = [by_stem[each.stem] for each in source.paths]
    read, references = cache(read_picture), []
    for file, own, picture in zip(paths, source.paths, source.pictures, strict=True):
        reference = read(file, keep_profile=not source.aligned or picture.profile is not None)
        if reference.pixels.shape[:2] != picture.pixels.shape[:2]:
            sizes = (*reference.full_size, own.name, *picture.full_size)
            raise InputError("{} is {} × {} pixels, but {} is {} × {}.".format(file, *sizes))
        references.append(reference)
    return tuple(references)


def score(source: Source, result: Restoration, reference: tuple[Picture, ...]) -> Psnr:
    check_belongs(source, result)

    def psnr(pictures: list[np.ndarray]) -> float:
        triples = zip(pictures, source.pictures, reference, strict=True)
        errors = [_squared_error(each, before.white, truth) for each, before, truth in triples]
        return -10 * math.log10(sum(errors) / len(errors)) if any(errors) else math.inf

    return Psnr(psnr([each.pixels for each in source.pictures]), psnr(list(result.restored)))


def _squared_error(pixels: np.ndarray, white: float, reference: Picture) -> float:
    """By strips: scikit-learn's `mean_squared_error` would need both pictures whole, as floats."""
    truth = reference.pixels
    if truth.ndim != pixels.ndim:
        pixels, truth = to_rgb(pixels), to_rgb(truth)
    # At equal depth the values share a scale, whatever a hot pixel made of either file's white.
    whites = (reference.white if truth.dtype == pixels.dtype else white), reference.white
    total = 0.0
    for top in range(0, len(pixels), _STRIP):
        ours, theirs = (
            to_float(each[top : top + _STRIP], level) for each, level in zip((pixels, truth), whites, strict=True)
        )
        total += cv2.norm(ours, theirs, cv2.NORM_L2SQR)
    return total / pixels.size
