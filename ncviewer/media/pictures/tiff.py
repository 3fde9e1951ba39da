"""TIFF files. tifffile and imagecodecs know every depth, layout and codec; Pillow converts the rarer colour spaces."""

import logging
import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from ncviewer.errors import InputError
from ncviewer.media.limits import check_picture_count, check_pixels
from ncviewer.media.pictures.files import Decoded, Header, Metadata, PictureFile
from ncviewer.media.pictures.orientation import upright_size
from ncviewer.media.sources import Counting

# What it logs about a damaged file is reported in our own words.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_GREY = (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.MINISWHITE)
_PLAIN = (*_GREY, tifffile.PHOTOMETRIC.RGB, tifffile.PHOTOMETRIC.PALETTE)
_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}
_UNIT_NAMES = {"nano": "ns", "micro": "us", "µ": "us", "μ": "us", "\\u00b5": "us", "u": "us", "milli": "ms"}
_UNIT_NAMES |= {each: each for each in _SECONDS}  # by how their names begin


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
        is_deep = page.bitspersample > 8 and page.photometric != tifffile.PHOTOMETRIC.PALETTE
        dtype = np.dtype(np.float32 if is_float else np.uint16 if is_deep else np.uint8)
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
        seconds = self._durations(count)
        frames = {number: seconds[number] for number, size in sizes.items() if size == usual}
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
        is_jpeg = stored.compression in (tifffile.COMPRESSION.JPEG, tifffile.COMPRESSION.OJPEG)
        if stored.photometric in _PLAIN or (stored.photometric == tifffile.PHOTOMETRIC.YCBCR and is_jpeg):
            values = stored.asarray(maxworkers=1)
            values = np.moveaxis(values, 0, 2) if stored.axes.startswith("S") else values
            return Decoded(_as_shown(stored, self._visible(stored, values)), _orientation(stored), stored.iccprofile)
        if stored.photometric == tifffile.PHOTOMETRIC.SEPARATED and stored.bitspersample == 16:
            inks = np.moveaxis(stored.asarray(maxworkers=1), stored.axes.index("S"), 2) / np.float32(65535)
            light = (1 - inks[..., :3]) * (1 - inks[..., 3:4])
            return Decoded(np.rint(65535 * light).astype(np.uint16), _orientation(stored))
        self._pillow = self._pillow or PictureFile(self.path)
        return self._pillow.decode(page)

    def _durations(self, count: int) -> list[float]:
        """Of each page in seconds, or 0 if the file does not say."""
        imagej, ome = self._tiff.imagej_metadata or {}, (self._tiff.ome_metadata or "").partition("</Image>")[0]

        def given(name: str) -> list[float]:
            unit = re.search(rf' {name}Unit="(.*?)"', ome)
            return [_in_seconds(each, unit[1] if unit else "s") for each in re.findall(rf' {name}="(.*?)"', ome)]

        steps = np.diff(given("DeltaT"))
        if len(steps) == count - 1 > 0 and steps.min() > 0:
            return [*steps.tolist(), steps[-1]]
        interval = _in_seconds(imagej.get("finterval", 0), str(imagej.get("tunit", "s")))
        rate = _in_seconds(imagej.get("fps", 0), "s")
        return [interval or next(iter(given("TimeIncrement")), 0) or (rate and 1 / rate)] * count

    def _page(self, number: int) -> Any:
        page = self._tiff.pages[0 if self._unlisted else number].aspage()
        check_pixels(self.path, page.imagewidth, page.imagelength)
        return page

    def _is_whole(self, page: Any) -> bool:
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        return 0 < max(ends, default=0) <= self._tiff.filehandle.size

    def _visible(self, page: Any, values: np.ndarray) -> np.ndarray:
        """Keeps a further channel only if it is alpha."""
        colours = 1 if page.photometric in (*_GREY, tifffile.PHOTOMETRIC.PALETTE) else 3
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


def _as_shown(page: Any, values: np.ndarray) -> np.ndarray:
    """Looks up a palette, spreads a few bits over 8, and turns a negative round. Alpha comes last."""
    top, has_alpha = 2**page.bitspersample - 1, values.shape[2:] in ((2,), (4,))
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
        colours = (page.colormap.T >> 8 * (page.colormap.max() > 255)).astype(np.uint8)
        return np.dstack([colours[values[..., 0]], values[..., 1]]) if has_alpha else colours[values.astype(np.intp)]
    if page.bitspersample < 8:
        values, top = values.astype(np.uint8) * np.uint8(255 // top), 255
    if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and values.dtype.kind == "u":
        values = np.dstack([top - values[..., 0], values[..., 1]]) if has_alpha else top - values
    return values.astype(values.dtype.newbyteorder("="), copy=False)


def _in_seconds(value: Any, unit: str) -> float:
    """0 for what is not a time."""
    name = next((name for start, name in _UNIT_NAMES.items() if unit.lower().startswith(start)), "s")
    try:
        return float(value) * _SECONDS[name] if 0 < float(value) < math.inf else 0
    except (TypeError, ValueError):
        return 0


def _orientation(page: Any) -> int:
    return int(page.tags.valueof("Orientation", 1))
