"""The boxes of a HEIF or AVIF file, for what its decoder does not tell."""

from collections.abc import Iterator
from pathlib import Path

from ncviewer.media.pictures.orientation import combined

_MOST_META_BYTES = 4_000_000  # a phone's list of tiles takes a few thousand
_TURNS = 1, 8, 3, 6  # EXIF's orientation for each quarter turn anticlockwise
_MIRRORS = 4, 2  # the same for a swap of top and bottom, and of left and right


def end_of_picture_data(path: Path) -> int:
    """Where it should be, in a file that is whole."""
    end = 0
    for kind, _, end in _file_boxes(path):  # noqa: B007 - the last end is the answer
        if kind == b"mdat":
            break
    return end


def applied_orientation(path: Path) -> int:
    """What libheif does to the stored picture, as an EXIF orientation. The file's own EXIF has no say in that."""
    meta = dict(_boxes(_meta_box(path)[4:]))
    primary, properties = meta.get(b"pitm", bytes(6)), list(_boxes(meta.get(b"iprp", b"")))
    listed = dict(enumerate(_boxes(dict(properties).get(b"ipco", b"")), 1))
    tables = (content for kind, content in properties if kind == b"ipma")
    orientation = 1
    for place in (place for table in tables for place in _properties_of(int.from_bytes(primary[4:]), table)):
        kind, content = listed.get(place, (b"", b""))
        if content and (steps := {b"irot": _TURNS, b"imir": _MIRRORS}.get(kind)):
            orientation = combined(orientation, steps[content[0] % len(steps)])
    return orientation


def _file_boxes(path: Path) -> Iterator[tuple[bytes, int, int]]:
    """Each box's kind, and where its content starts and ends."""
    start = 0
    with path.open("rb") as file:
        while len(header := file.read(16)) == 16:
            size, header_size = _sizes(header)
            yield header[4:8], start + header_size, start + size
            if size < header_size:
                return
            start = file.seek(start + size)


def _meta_box(path: Path) -> bytes:
    start, end = next(((start, end) for kind, start, end in _file_boxes(path) if kind == b"meta"), (0, 0))
    with path.open("rb") as file:
        file.seek(start)
        return file.read(min(max(end - start, 0), _MOST_META_BYTES))


def _boxes(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while len(header := content[start : start + 16]) >= 8:
        size, header_size = _sizes(header)
        if size < header_size:
            return
        yield header[4:8], content[start + header_size : start + size]
        start += size


def _sizes(header: bytes) -> tuple[int, int]:
    """Of a box and of its header."""
    size = int.from_bytes(header[:4])
    return (int.from_bytes(header[8:]), 16) if size == 1 else (size, 8)


def _properties_of(item: int, table: bytes) -> list[int]:
    """Their places, counted from 1, in the order in which they are applied."""
    id_size, place_size = 4 if any(table[:1]) else 2, 1 + int.from_bytes(table[3:4]) % 2
    start = 8
    while start + id_size < len(table):
        first = start + id_size + 1
        stop = first + table[first - 1] * place_size
        if int.from_bytes(table[start : first - 1]) == item:
            essential_bit = 1 << (8 * place_size - 1)
            return [
                int.from_bytes(table[at : at + place_size]) % essential_bit for at in range(first, stop, place_size)
            ]
        start = stop
    return []
