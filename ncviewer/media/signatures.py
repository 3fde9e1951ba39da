"""Tells what a file holds from its first bytes, since extensions lie."""

import re
from enum import Enum, auto
from pathlib import Path

from ncviewer.media.sources import read_start


class Content(Enum):
    PICTURE = auto()
    TIFF = auto()
    RAW = auto()
    GIF = auto()
    ANIMATION = auto()  # WebP, which FFmpeg cannot play
    VIDEO = auto()
    NPY = auto()
    ZIP = auto()
    MAT = auto()
    HDF5 = auto()
    OTHER = auto()


PICTURES = (Content.PICTURE, Content.TIFF, Content.RAW, Content.GIF, Content.ANIMATION)

# The first that matches counts.
_SIGNATURES = [
    (Content.ANIMATION, rb"RIFF.{4}WEBPVP8X.{10,}ANIM"),
    (Content.VIDEO, rb"\x89PNG.*acTL|.{4}ftypavis"),
    (Content.PICTURE, rb"\xff\xd8\xff|\x89PNG|RIFF.{4}WEBP|BM.{12}[\x0c-\x7c]\0\0\0|P[1-6f]\s+[#\d]|\0\0\0\x0cjP  "),
    (Content.PICTURE, rb".{4}ftyp(hei[cxms]|hev[cx]|mif1|msf1|avif)"),
    (Content.TIFF, rb"II[*+]\0|MM\0[*+]"),
    (Content.GIF, rb"GIF8[79]a"),
    (Content.NPY, rb"\x93NUMPY"),
    (Content.ZIP, rb"PK\x03\x04"),
    (Content.HDF5, rb"MATLAB 7\.3|\x89HDF"),
    (Content.MAT, rb"MATLAB|.{124}(\0\x01IM|\x01\0MI)"),
    (
        Content.VIDEO,
        rb".{4}(ftyp|moov|mdat|wide|free)|\x1aE\xdf\xa3|RIFF.{4}AVI |\0\0\0?\x01|FLV|0&\xb2u|OggS|YUV4MPEG",
    ),
    (Content.VIDEO, rb"G.{187}G.{187}G|.{4}G.{191}G.{191}G|\x06\x0e\x2b\x34|DKIF"),
]
_PATTERNS = [(content, re.compile(pattern, re.DOTALL)) for content, pattern in _SIGNATURES]

_JPEG_HEADER, _STREAM_START, _FEWEST_STREAMED = 10, 16 << 20, 3  # bytes; bytes that are searched; further pictures

# Most camera raw files pass for TIFF, whose first picture is then a thumbnail. Only the name tells.
RAW_SUFFIXES = {".dng", ".nef", ".nrw", ".cr2", ".cr3", ".crw", ".arw", ".sr2", ".srf", ".orf", ".rw2", ".raf", ".pef"}
RAW_SUFFIXES |= {".srw", ".3fr", ".rwl", ".iiq", ".mrw", ".erf", ".kdc", ".dcr", ".mos"}


def content_of(path: Path) -> Content:
    content = _by_signature(path)
    return Content.RAW if path.suffix.lower() in RAW_SUFFIXES and content is not Content.PICTURE else content


def is_jpeg_stream(path: Path) -> bool:
    """Motion JPEG, as a network camera sends it. A photo may carry further JPEGs too, but only a few."""
    if not (header := read_start(path, _JPEG_HEADER)).startswith(b"\xff\xd8\xff"):
        return False
    following = re.compile(rb"\xff\xd9.{0,256}?" + re.escape(header), re.DOTALL)
    return len(following.findall(read_start(path, _STREAM_START))) >= _FEWEST_STREAMED


def is_tiff(path: Path) -> bool:
    return _by_signature(path) is Content.TIFF


def _by_signature(path: Path) -> Content:
    start = read_start(path)
    return next((content for content, pattern in _PATTERNS if pattern.match(start)), Content.OTHER)
