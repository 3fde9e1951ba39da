"""The part of a video's frames that its container says to show. PyAV does not pass it on."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

Edges = tuple[int, int, int, int]  # pixels to cut from the left, top, right and bottom

_MOST_READ = 64 << 20
_TO_VIDEO = 0x18538067, 0x1654AE6B, 0xAE, 0xE0  # Matroska's Segment, Tracks, TrackEntry and Video
_CROPS, _WIDTH, _CLUSTER = (0x54CC, 0x54BB, 0x54DD, 0x54AA), 0xB0, 0x1F43B675


def find_aperture(path: Path, container: str, width: int, height: int) -> Edges:
    with path.open("rb") as file:
        found = {"mov": _clean_apertures, "matroska": _pixel_crops}.get(container, lambda *_: ())(file, width, height)
        usable = (each for each in found if min(each) >= 0 and each[0] + each[2] < width and each[1] + each[3] < height)
        return next(usable, (0, 0, 0, 0))


def _clean_apertures(file: BinaryIO, width: int, height: int) -> Iterator[Edges]:
    start = 0
    while len(header := file.read(16)) == 16 and header[4:8] != b"moov":
        size = int.from_bytes(header[8:]) if header[:4] == b"\0\0\0\1" else int.from_bytes(header[:4])
        if size < 8:
            return
        file.seek(start := start + size)
    # A sample description gives its own size 32 bytes in, which tells the track.
    for description in file.read(min(int.from_bytes(header[:4]), _MOST_READ)).split(b"stsd")[1:]:
        entry = description[8 : 8 + int.from_bytes(description[8:12])]
        fractions = entry.partition(b"\0\0\0\x28clap")[2][:32]
        if entry[32:36] == struct.pack(">HH", width, height) and len(fractions) == 32:
            across, down, right, below = (top / (bottom or 1) for top, bottom in struct.iter_unpack(">ii", fractions))
            left, top = round((width - across) / 2 + right), round((height - down) / 2 + below)
            yield left, top, width - left - round(across), height - top - round(down)


def _pixel_crops(file: BinaryIO, width: int, _: int) -> Iterator[Edges]:
    def walk(stop: float, way: tuple[int, ...]) -> Iterator[Edges]:
        values = {}
        while file.tell() < stop and (name := _number(file, 0)) not in (0, _CLUSTER):
            size = _number(file, 1)
            end = file.tell() + size
            if way[:1] == (name,):
                yield from walk(end, way[1:])
            elif not way and size <= 8:
                values[name] = int.from_bytes(file.read(size))
            if name == _TO_VIDEO[0] or end > _MOST_READ:
                break
            file.seek(end)
        if values.get(_WIDTH) == width:
            left, top, right, bottom = (values.get(each, 0) for each in _CROPS)
            yield left, top, right, bottom

    return walk(_MOST_READ, _TO_VIDEO)


def _number(file: BinaryIO, without_marker: int) -> int:
    """EBML's, whose first set bit gives its length."""
    first = file.read(1).strip(b"\0")
    if not first:
        return 0
    length = 9 - first[0].bit_length()
    return int.from_bytes(first + file.read(length - 1)) - (without_marker << 7 * length)
