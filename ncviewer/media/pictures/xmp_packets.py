"""Finds the XMP in a picture's file where the decoders do not look for it."""

import re
from collections.abc import Iterable
from pathlib import Path

from ncviewer.media.sources import read_start

_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
_ID_BYTES = 32
_RAW_HEADER_BYTES = 2**20  # cameras put their XMP before the previews
_PNG_KEYWORD = b"XML:com.adobe.xmp\0"
_PNG_SIGNATURE_BYTES, _PNG_CHECKSUM_BYTES = 8, 4
_MOST_PNG_TEXT_BYTES = 2**24


def extended_xmp(segments: Iterable[tuple[str, bytes]], main: bytes) -> bytes | None:
    """What did not fit into a JPEG's one segment. Each part has the id that `main` names, a length and an offset."""
    parts = (content.removeprefix(_EXTENSION) for _, content in segments if content.startswith(_EXTENSION))
    own = sorted(each[_ID_BYTES + 4 :] for each in parts if each[:_ID_BYTES] in main)
    return b"".join(each[4:] for each in own) or None


def xmp_after_pixels(path: Path) -> bytes | None:
    """Of a PNG. Pillow would decode the whole picture to reach it."""
    with path.open("rb") as file:
        start = file.seek(_PNG_SIGNATURE_BYTES)
        while len(header := file.read(8)) == 8 and header[4:] != b"IEND":
            size = int.from_bytes(header[:4])
            if header[4:] == b"iTXt" and (text := file.read(min(size, _MOST_PNG_TEXT_BYTES))).startswith(_PNG_KEYWORD):
                return _packet_in(text)
            start = file.seek(start + len(header) + size + _PNG_CHECKSUM_BYTES)
    return None


def xmp_in_raw_header(path: Path) -> bytes | None:
    """For raw formats that are not built on TIFF, such as CR3 and RAF."""
    return _packet_in(read_start(path, _RAW_HEADER_BYTES))


def _packet_in(content: bytes) -> bytes | None:
    start = content.find(b"<x:xmpmeta")
    found = re.match(rb".*?</x:xmpmeta>", content[start:], re.DOTALL) if start >= 0 else None
    return found[0] if found else None
