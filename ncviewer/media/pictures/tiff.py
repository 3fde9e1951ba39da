"""TIFF files. tifffile knows every depth and layout; Pillow and OpenCV know the codecs that it lacks."""

import logging
import math
from collections import Counter
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile

from ncviewer.errors import InputError
from ncviewer.media.limits import check_picture_count, check_pixels
from ncviewer.media.pictures.files import Decoded, Header, Metadata, PictureFile, swap_red_and_blue
from ncviewer.media.pictures.orientation import upright_size
from ncviewer.media.sources import Counting

# What it logs about a damaged file is reported in our own words.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_GREY = (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.MINISWHITE)
_PLAIN = (*_GREY, tifffile.PHOTOMETRIC.RGB)
_BUILT_IN = (tifffile.COMPRESSION.NONE, tifffile.COMPRESSION.ADOBE_DEFLATE, tifffile.COMPRESSION.DEFLATE)


class TiffFile:
    """Has the methods of `PictureFile`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._tiff = tifffile.TiffFile(path)
        # Beyond 4 GB, ImageJ lists only the first page, and the others follow its values.
        self._unlisted = 0
        if self._tiff.is_imagej and len(self._tiff.pages) == 1 and self._tiff.pages.first.is_final:
            first = self._tiff.pages.first
            room = (self._tiff.filehandle.size - first.dataoffsets[0]) // first.nbytes
            self._unlisted = max(0, min(room, (self._tiff.imagej_metadata or {}).get("images", 1)) - 1)
        self._pillow: PictureFile | None = None

    def close(self) -> None:
        self._tiff.close()
        if self._pillow is not None:
            self._pillow.close()

    def header(self) -> Header:
        page = self._page(0)
        is_float = page.dtype.kind in "fi" or page.bitspersample > 16
        dtype = np.dtype(np.float32 if is_float else np.uint16 if page.bitspersample > 8 else np.uint8)
        size = upright_size((page.imagewidth, page.imagelength), _orientation(page))
        count = len(self._tiff.pages) + self._unlisted
        return Header(
            size, page.photometric not in _GREY, dtype, 1 if count > 1 and self._page(1).is_reduced else count
        )

    def metadata(self) -> Metadata:
        xmp = self._page(0).tags.valueof("XMP")
        return Metadata(_orientation(self._page(0)), xmp.encode() if isinstance(xmp, str) else xmp and bytes(xmp))

    def looks_whole(self) -> bool:
        return self._is_whole(self._page(0))

    def listing_frames(self) -> Counting[tuple[dict[int, float], tuple[str, ...]]]:
        count = len(self._tiff.pages) + self._unlisted
        check_picture_count(self.path, count)
        sizes, is_cut_off = {}, False
        for number in range(count):
            try:
                page = self._page(number)
            except (tifffile.TiffFileError, IndexError):
                is_cut_off = True
                break
            if not self._is_whole(page):
                is_cut_off = True
            elif not page.is_reduced:
                sizes[number] = (page.imagewidth, page.imagelength)
            yield number, count
        if not sizes:
            raise InputError(f"{self.path} holds no page that can be read.")
        promised = self._promised_count()
        usual = Counter(sizes.values()).most_common(1)[0][0]
        seconds = float((self._tiff.imagej_metadata or {}).get("finterval", 0))
        frames = {number: max(seconds, 0.0) for number, size in sizes.items() if size == usual}
        warnings = []
        if is_cut_off or promised > len(sizes):
            warnings.append(f"{self.path.name} seems to be cut off. The {len(frames)} pages that can be read are used.")
        if len(frames) < len(sizes):
            warnings.append(
                f"{self.path.name} has {len(sizes) - len(frames)} pages of another size, which are skipped."
            )
        return frames, tuple(warnings)

    def decode(self, page: int = 0, at_least: int | None = None) -> Decoded:
        stored = self._page(page)
        if self._unlisted:
            self._tiff.filehandle.seek(stored.dataoffsets[0] + page * stored.nbytes)
            values = self._tiff.filehandle.read_array(self._tiff.byteorder + stored.dtype.char, stored.size)
            return Decoded(values.reshape(stored.shape))
        is_plain = stored.photometric in _PLAIN and stored.bitspersample in (8, 16, 32, 64)
        if is_plain and stored.compression in _BUILT_IN and stored.predictor < 3:
            values = stored.asarray(maxworkers=1)
            if stored.axes.startswith("S"):
                values = np.moveaxis(values, 0, 2)
            if stored.photometric == tifffile.PHOTOMETRIC.MINISWHITE and values.dtype.kind == "u":
                values = ~values
            return Decoded(self._visible(stored, values), _orientation(stored), stored.iccprofile)
        if is_plain and stored.bitspersample > 8 and stored.samplesperpixel > 1:
            whole = np.memmap(self.path, np.uint8, "r")
            is_read, pages = cv2.imdecodemulti(whole, cv2.IMREAD_UNCHANGED, range=(page, page + 1))
            if not is_read or stored.axes.startswith("S"):
                raise ValueError("its compression is not supported at this depth")
            return Decoded(swap_red_and_blue(pages[0]), 1, stored.iccprofile)
        self._pillow = self._pillow or PictureFile(self.path)
        return self._pillow.decode(page)

    def _page(self, number: int) -> Any:
        page = self._tiff.pages[0 if self._unlisted else number].aspage()
        check_pixels(self.path, page.imagewidth, page.imagelength)
        return page

    def _is_whole(self, page: Any) -> bool:
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        return 0 < max(ends, default=0) <= self._tiff.filehandle.size

    def _visible(self, page: Any, values: np.ndarray) -> np.ndarray:
        """Keeps a further channel only if it is alpha."""
        colours = 1 if page.photometric in _GREY else 3
        if values.ndim == 2 or values.shape[2] == colours:
            return values
        if page.extrasamples[:1] in ((tifffile.EXTRASAMPLE.ASSOCALPHA,), (tifffile.EXTRASAMPLE.UNASSALPHA,)):
            return values[..., : colours + 1]
        if colours == 1:
            raise InputError(f"{self.path} has {values.shape[2]} channels that are not colours. Save one channel.")
        return values[..., :colours]

    def _promised_count(self) -> int:
        """Refuses a hyperstack, whose channels or slices would pass for frames."""
        if not (self._tiff.is_imagej or self._tiff.is_ome):
            return 0
        series = self._tiff.series[0]
        lengths = {axis: size for axis, size in zip(series.axes, series.shape, strict=True) if axis not in "YXS"}
        if sum(size > 1 for size in lengths.values()) > 1:
            described = " × ".join(f"{size} {tifffile.TIFF.AXES_NAMES[axis]}" for axis, size in lengths.items())
            raise InputError(f"{self.path} is a hyperstack ({described}). Save one channel and one slice as a stack.")
        return math.prod(lengths.values())


def _orientation(page: Any) -> int:
    return int(page.tags.valueof("Orientation", 1))
