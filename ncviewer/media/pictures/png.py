"""Encodes PNG with ISA-L's deflate. A mask takes a tenth of libpng's time, and Pillow has no 16-bit colour."""

import struct
from fractions import Fraction

import numpy as np

try:
    from isal import isal_zlib
except ImportError:  # on Windows for ARM
    import zlib as isal_zlib  # type: ignore[no-redef]

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels
_FILTER_UP = 2
_INCH = 0.0254  # metres


def encode_png(
    values: np.ndarray,
    pixel_aspect: Fraction = Fraction(1),
    profile: bytes | None = None,
    dpi: tuple[float, float] | None = None,
    exif: bytes = b"",
) -> bytes:
    """`values` is uint8 or uint16: grey or RGB, and then perhaps alpha."""
    height, width = values.shape[:2]
    channels = values.shape[2] if values.ndim == 3 else 1
    rows = np.ascontiguousarray(values, values.dtype.newbyteorder(">")).reshape(height, -1).view(np.uint8)
    filtered = np.empty((height, 1 + rows.shape[1]), np.uint8)
    filtered[:, 0] = _FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    chunks = [(b"IHDR", struct.pack(">IIBB3x", width, height, 8 * values.itemsize, _COLOUR_TYPES[channels]))]
    if profile:
        chunks.append((b"iCCP", b"ICC profile\0\0" + isal_zlib.compress(profile)))
    if exif:
        chunks.append((b"eXIf", exif))
    if dpi:
        chunks.append((b"pHYs", struct.pack(">IIB", round(dpi[0] / _INCH), round(dpi[1] / _INCH), 1)))
    elif pixel_aspect != 1:
        chunks.append((b"pHYs", struct.pack(">IIx", pixel_aspect.denominator, pixel_aspect.numerator)))
    chunks += [(b"IDAT", isal_zlib.compress(filtered.data, 1)), (b"IEND", b"")]
    pieces = [b"\x89PNG\r\n\x1a\n"]
    for name, data in chunks:
        checksum = isal_zlib.crc32(data, isal_zlib.crc32(name))
        pieces += [struct.pack(">I", len(data)), name, data, struct.pack(">I", checksum)]
    return b"".join(pieces)
