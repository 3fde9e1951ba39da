"""Decodes picture files with Pillow, and with other libraries where Pillow would lose depth."""

import io
import re
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import ExifTags, Image

from ncviewer.media.depth import to_depth
from ncviewer.media.limits import check_pixels
from ncviewer.media.pictures.heif import applied_orientation, end_of_picture_data
from ncviewer.media.pictures.orientation import upright_size
from ncviewer.media.pictures.xmp_packets import extended_xmp, xmp_after_pixels
from ncviewer.media.sources import Counting, read_start

# Our own limit takes its place, with a clearer message.
Image.MAX_IMAGE_PIXELS = None
# Damaged metadata is common and harmless.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.")

_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "PPM", "WEBP", "TIFF", "JPEG2000", "AVIF")
_GREY_MODES = ("1", "L", "LA", "La", "I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_PNM_MAXIMUM = re.compile(rb"P[2356](?:(?:\s|#.*)+(\d+)){3}")


@dataclass(frozen=True)
class Header:
    size: tuple[int, int]  # upright width and height
    is_colour: bool
    dtype: np.dtype
    page_count: int = 1


@dataclass(frozen=True)
class Decoded:
    values: np.ndarray  # of any type: grey or RGB, and then perhaps alpha
    orientation: int = 1  # as in EXIF
    profile: bytes | None = None


@dataclass(frozen=True)
class Metadata:
    orientation: int  # the one that reading applies, in our code or the decoder's
    xmp: bytes | None
    extended_xmp: bytes | None = None  # a JPEG's second packet
    ignored_orientation: int | None = (
        None  # a HEIF file's EXIF, which programs copy into sidecars though it turns nothing
    )


class PictureFile:
    """An open file, of which only the header has been read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._start = read_start(path, 2048)
        is_heif = self._start[4:8] == b"ftyp" and b"avif" not in self._start[:64]
        self._image = Image.open(path, formats=(_heif_format(),) if is_heif else _FORMATS)
        self._stored_size = self._image.size
        try:
            check_pixels(path, *self._image.size)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._image.close()

    def header(self) -> Header:
        image = self._image
        deep = np.float32 if image.mode == "F" else np.uint16 if self._is_deep() else np.uint8
        # The further pictures of a photo are previews and depth maps.
        pages = getattr(image, "n_frames", 1) if image.format in ("GIF", "WEBP", "PNG", "AVIF") else 1
        size = upright_size(self._stored_size, self._orientation())
        return Header(size, not self._is_grey(), np.dtype(deep), pages)

    def metadata(self) -> Metadata:
        image = self._image
        xmp = image.info.get("xmp") or (xmp_after_pixels(self.path) if image.format == "PNG" else None)
        xmp = xmp.encode() if isinstance(xmp, str) else xmp
        if image.format == "HEIF":  # libheif turns the picture itself
            stated = image.info.get("original_orientation") or 1
            return Metadata(applied_orientation(self.path), xmp, ignored_orientation=stated)
        return Metadata(self._orientation(), xmp, xmp and extended_xmp(getattr(image, "applist", ()), xmp))

    def looks_whole(self) -> bool:
        """False calls for decoding, to be sure."""
        length = self.path.stat().st_size
        if self._image.format in ("HEIF", "AVIF"):
            return length >= end_of_picture_data(self.path)
        if self._image.format == "BMP":
            return length >= int.from_bytes(self._start[2:6], "little")
        if self._image.format == "PPM":
            return length > self._image.width * self._image.height * len(self._image.getbands()) * (1 + self._is_deep())
        ending = {"JPEG": b"\xff\xd9", "MPO": b"\xff\xd9", "PNG": b"IEND\xaeB`\x82"}.get(self._image.format or "", b"")
        with self.path.open("rb") as file:
            file.seek(max(0, length - len(ending)))
            return file.read() == ending

    def listing_frames(self) -> Counting[tuple[dict[int, float], tuple[str, ...]]]:
        """The pages that are frames, with their seconds or 0; and warnings."""
        count, durations = self.header().page_count, {}
        for page in range(count):
            self._image.seek(page)
            self._image.load()
            durations[page] = self._image.info.get("duration", 0) / 1000
            yield page, count
        return durations, ()

    def decode(self, page: int = 0, at_least: int | None = None) -> Decoded:
        image = self._image
        if image.format == "HEIF" and not self.looks_whole():  # libheif would fill in the rest without a word
            raise ValueError("it is cut off")
        if page or image.format in ("WEBP", "TIFF"):
            image.seek(page)
        orientation, profile = self._orientation(), image.info.get("icc_profile")
        if self._is_deep() and image.format != "TIFF":
            return Decoded(self._decode_deep(), orientation, profile)
        if at_least and at_least < max(image.size) and image.format in ("JPEG", "MPO"):
            width, height = (-(-side * at_least // max(image.size)) for side in image.size)
            image.draft(None, (width, height))
        image.load()
        if image.mode == "CMYK":
            return Decoded(np.array(convert_profile(image, profile).convert("RGB")), orientation)
        if image.mode.startswith(("I", "F")):
            return Decoded(np.array(image), orientation)
        mode = ("L" if self._is_grey() else "RGB") + ("A" if image.has_transparency_data else "")
        return Decoded(np.array(image if image.mode == mode else image.convert(mode)), orientation, profile)

    def _decode_deep(self) -> np.ndarray:
        if self._image.format == "HEIF":
            import pillow_heif

            return np.array(pillow_heif.open_heif(self.path, convert_hdr_to_8bit=False))
        if self._image.format == "AVIF":  # Pillow would give 8 bits, and only OpenCV's Linux wheel has AVIF
            from imagecodecs import avif_decode

            deep = to_depth(avif_decode(self.path.read_bytes(), index=0), np.uint16, 2 ** self._avif_bits() - 1)
            is_spread = self._is_grey() and deep.shape[2:] > (2,)
            return deep[..., [0, 3][: deep.shape[2] - 2]].squeeze() if is_spread else deep
        values = cv2.imdecode(np.frombuffer(self.path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)
        if values is None:
            raise ValueError("it is damaged or cut off")
        return values[..., [0, 3]] if self._is_grey() and values.ndim == 3 else _swap_red_and_blue(values)

    def _orientation(self) -> int:
        image = self._image
        # Pillow turns a TIFF itself, and would decode a whole PNG to look for EXIF at its end.
        if image.format == "TIFF" or (image.format == "PNG" and "exif" not in image.info):
            return 1
        try:
            return int(image.getexif().get(ExifTags.Base.Orientation, 1))
        except (SyntaxError, ValueError, TypeError, OSError):  # damaged EXIF does not spoil the picture
            return 1

    def _is_deep(self) -> bool:
        if self._image.format == "PNG":
            return self._start[24] == 16
        if self._image.format == "AVIF":
            return self._avif_bits() > 8
        if maximum := _PNM_MAXIMUM.match(self._start):
            return int(maximum[1]) > 255
        return self._image.mode.startswith("I") or self._image.info.get("bit_depth", 8) > 8

    def _avif_bits(self) -> int:
        flags = self._start.partition(b"av1C")[2][2:3] or b"\0"
        return 12 if flags[0] & 0x20 else 10 if flags[0] & 0x40 else 8

    def _is_grey(self) -> bool:
        if self._image.format == "PNG" and self._start[25] == 4:  # Pillow calls 16-bit grey with alpha RGBA
            return True
        if self._image.mode == "P" and self._image.palette and self._image.palette.mode == "RGB":
            layout, entries = self._image.palette.getdata()
            width = 4 if layout.endswith("X") else 3
            return layout != "RGB;L" and entries[0::width] == entries[1::width] == entries[2::width]
        return self._image.mode in _GREY_MODES


def _swap_red_and_blue(values: np.ndarray) -> np.ndarray:
    return values if values.ndim == 2 else values[..., [2, 1, 0, 3][: values.shape[2]]]


def convert_profile(image: Image.Image, profile: bytes | None) -> Image.Image:
    """To sRGB. Without a usable profile, the image is returned as it is."""
    transform = _srgb_transform(profile, image.mode) if profile else None
    return transform.apply(image) if transform else image


@lru_cache(maxsize=8)
def _srgb_transform(profile: bytes, mode: str) -> Any:
    from PIL import ImageCms

    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if "srgb" in ImageCms.getProfileDescription(source).lower():
            return None
        # Without its cache, a transform can be shared by threads.
        return ImageCms.buildTransform(
            source, ImageCms.createProfile("sRGB"), mode, "RGB", flags=ImageCms.Flags.NOCACHE
        )
    except (ImageCms.PyCMSError, OSError):
        return None


@cache
def _heif_format() -> str:
    import pillow_heif

    pillow_heif.register_heif_opener()
    return "HEIF"
