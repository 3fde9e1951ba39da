"""Refuses the values in a project that are small themselves, but tell how much memory to take later.

These are the headers of pictures that are kept encoded and decoded on demand, and numbers to which arrays are made.
"""

import struct
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ncviewer.errors import InputError
from ncviewer.project.bounds import dictionaries
from ncviewer.project.migrations import Content
from ncviewer.workflows.progress import Progress, Work

# Several times the size at which they are written, which is 112 pixels a side and 46,000 pixels.
_MOST_CROP_PIXELS, _MOST_MAP_PIXELS = 256 * 256, 500_000
_PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_JPEG_FRAMES = 0xC0, 0xC1, 0xC2
_JPEG_TABLES_AND_NOTES = frozenset({0xC4, 0xDB, 0xDD, 0xFE, *range(0xE0, 0xF0)})
_CHECKED_AT_ONCE = 5000  # pictures, between two chances to cancel


def check_declared_sizes(content: Content, arrays: dict[str, np.ndarray]) -> Work[None]:
    checked = set()
    for node in dictionaries(content):
        if "labels" in node and arrays[node["labels"]].max(initial=0) > arrays[node["labels"]].size:
            raise InputError("it has more clusters than faces.")
        for key, (count_pixels, most) in _ENCODED.items():
            if key in node and "offsets" in node and (names := (node[key], node["offsets"])) not in checked:
                checked.add(names)
                yield from _check_pictures(arrays[names[0]], arrays[names[1]], count_pixels, most)


def _check_pictures(
    files: np.ndarray, offsets: np.ndarray, count_pixels: Callable[[memoryview], int], most: int
) -> Work[None]:
    if files.dtype != np.uint8 or files.ndim != 1 or offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any():
        raise ValueError("not files end to end")
    for done, (start, stop) in enumerate(pairwise(offsets)):
        if stop > start and (pixels := count_pixels(files[start:stop].data)) > most:
            raise InputError(f"a small picture in it declares {pixels:,} pixels.")
        if done % _CHECKED_AT_ONCE == 0:
            yield Progress("Checking the project", done, len(offsets))


def _png_pixels(file: memoryview) -> int:
    if file[: len(_PNG_START)] != _PNG_START:
        raise InputError("a small picture in it is not a PNG file.")
    width, height = struct.unpack_from(">II", file, len(_PNG_START))
    return width * height


def _jpeg_pixels(file: memoryview) -> int:
    """Stricter than a decoder, which skips what it does not expect and so might find another size."""
    place = 2
    while file[:2] == b"\xff\xd8" and file[place] == 0xFF:
        marker, length = struct.unpack_from(">BH", file, place + 1)
        if marker in _JPEG_FRAMES:
            height, width = struct.unpack_from(">HH", file, place + 5)
            return width * height
        if marker not in _JPEG_TABLES_AND_NOTES or length < 2:
            break
        place += 2 + length
    raise InputError("a small picture in it is not a JPEG file.")


# By the key that lies beside `offsets`: the crops of faces, and the maps of a stored cue.
_ENCODED = {"data": (_jpeg_pixels, _MOST_CROP_PIXELS), "files": (_png_pixels, _MOST_MAP_PIXELS)}
