"""Gives every picture one form: upright, grey or RGB, with alpha apart."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, UnidentifiedImageError

from ncviewer.errors import InputError
from ncviewer.media.depth import LARGEST_FLOAT, as_depth, depth_for, guess_white, white_of
from ncviewer.media.pictures.files import Header, Metadata, PictureFile, convert_profile
from ncviewer.media.pictures.orientation import turned_upright
from ncviewer.media.pictures.raw import RawFile
from ncviewer.media.signatures import Content, content_of
from ncviewer.media.sources import reading

if TYPE_CHECKING:
    from ncviewer.media.pictures.tiff import TiffFile

    AnyFile = PictureFile | RawFile | TiffFile


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: np.ndarray
    alpha: np.ndarray | None  # None if all is opaque
    white: float
    full_size: tuple[int, int]  # width and height, had it not been decoded smaller
    page_count: int = 1
    profile: bytes | None = None  # the ICC profile of the pixels; None for sRGB


def read_picture(path: Path, *, at_least: int | None = None, keep_profile: bool = False) -> Picture:
    """The first page of a file.

    With `at_least`, it may be decoded smaller, down to that many pixels on its longer side. With `keep_profile`, the
    values stay as they are in the file instead of being converted to sRGB.
    """
    with _opened(Path(path)) as file:
        header = file.header()
        picture = picture_from(file, 0, at_least, keep_profile)
    return replace(picture, full_size=header.size, page_count=header.page_count)


def read_header(path: Path) -> Header:
    """Also refuses a file that is cut off."""
    with _opened(path) as file:
        header = file.header()
        if not file.looks_whole():
            file.decode(0, at_least=1)
        return header


def read_metadata(path: Path) -> Metadata:
    with _opened(path) as file:
        return file.metadata()


def open_pages(path: Path) -> "AnyFile":
    content = content_of(path)
    if content is Content.RAW:
        return RawFile(path)
    if content is Content.TIFF:
        from ncviewer.media.pictures.tiff import TiffFile

        return TiffFile(path)
    try:
        return PictureFile(path)
    except UnidentifiedImageError:
        raise InputError(f"{path} is not a picture of a known kind, or it is damaged.") from None


def picture_from(file: "AnyFile", page: int, at_least: int | None = None, keep_profile: bool = False) -> Picture:
    decoded = file.decode(page, at_least)
    values, profile = turned_upright(_usual_depth(file.path, decoded.values), decoded.orientation), decoded.profile
    pixels, alpha = values, None
    if values.ndim == 3 and values.shape[2] in (2, 4):
        pixels = np.ascontiguousarray(values[..., 0] if values.shape[2] == 2 else values[..., :3])
        alpha = values[..., -1].copy() if values[..., -1].min() < white_of(values.dtype) else None
    if profile and not keep_profile and pixels.ndim == 3 and pixels.dtype == np.uint8:
        pixels, profile = np.array(convert_profile(Image.fromarray(pixels), profile)), None
    white = 255.0 if pixels.dtype == np.uint8 else guess_white(pixels.dtype, float(pixels.max()))
    return Picture(pixels, alpha, white, (pixels.shape[1], pixels.shape[0]), profile=profile)


@contextmanager
def _opened(path: Path) -> Iterator["AnyFile"]:
    with reading(path, "a picture"), closing(open_pages(path)) as file:
        yield file


def _usual_depth(path: Path, values: np.ndarray) -> np.ndarray:
    if values.dtype in (np.uint8, np.uint16):
        return np.ascontiguousarray(values)
    if not np.all(abs(values.astype(np.float64, copy=False)) < LARGEST_FLOAT):
        raise InputError(f"{path} holds NaN or infinite values.")
    # By type and not by value, so that all frames of a series agree.
    is_unsigned = values.dtype.kind in "bu" and values.dtype.itemsize <= 2
    return as_depth(values, depth_for(values.dtype, 0 if is_unsigned else -1, 65535))
