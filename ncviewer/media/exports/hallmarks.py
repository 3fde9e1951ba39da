"""How the writers of the releases that kept no record left a file. Saving it in another program loses these traits."""

import csv
import io
import json
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

_PNG_CHUNKS = re.compile(rb"IHDR(iCCP)?(eXIf)?(pHYs)?IDATIEND")
_MOST_PNG_CHUNKS = 6
_PNG_FILTER_UP = b"\x02"  # other encoders do not choose it for the first row, where it gains nothing
_FASTEST_DEFLATE = b"\x78\x01", b"\x78\x5e"
_JPEG_SEGMENTS = {"APP0", "APP1", "APP2"}  # JFIF, EXIF and a colour profile
_JPEG_STEPS = [2, 1, 1, 2, 2, 4, 5, 6]  # the first row of the luma table at quality 95
_CLIP_CLOCKS = 90_000, 120_000  # ticks a second, in a copied and in an encoded clip
_LAYER_CODECS = {".mp4": ("h264", 120_000), ".mov": ("prores", 60_000), ".mkv": ("ffv1", 1000), ".webm": ("vp9", 1000)}
_HEADERS = {
    "activity.csv": "frame,seconds,activity",
    "events.csv": "first_frame,last_frame,start_seconds,end_seconds,peak_frame,peak_activity",
    "history.csv": "first_frame,last_frame,iteration,residual,objective,rank,sparsity,seconds",
    "tracks.csv": "frame,object,x,y,width,height,seconds,centre_x,centre_y,area,alone",
    "clusters.csv": "file,cluster,nearest_cluster,outlier,outlier_score,name,x,y,width,height",
}
_TEXT_COLUMNS = "file", "name"
_NUMBER = re.compile(r"[-+.e0-9]*")


def bears_hallmarks(path: Path) -> bool:
    """Whether it is as our writer for its ending would have left it."""
    test = _TESTS.get(path.suffix.lower())
    try:
        return test is not None and path.is_file() and not path.is_symlink() and test(path)
    except Exception:  # readers raise all kinds on a file that is something else
        return False


def _is_png(path: Path) -> bool:
    names, first_filter = b"", b""
    with path.open("rb") as file:
        file.seek(8)
        for _ in range(_MOST_PNG_CHUNKS):
            length, name = struct.unpack(">I4s", file.read(8))
            names, end = names + name, file.tell() + length + 4
            if name == b"IDAT":
                first_filter = zlib.decompressobj().decompress(file.read(min(length, 4096)), 1)
            file.seek(end)
            if name == b"IEND":
                break
    return bool(_PNG_CHUNKS.fullmatch(names)) and first_filter == _PNG_FILTER_UP and end == path.stat().st_size


def _is_tiff(path: Path) -> bool:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        tiff.filehandle.seek(page.dataoffsets[0])
        is_fast = page.compression == tifffile.COMPRESSION.ADOBE_DEFLATE and tiff.filehandle.read(2) in _FASTEST_DEFLATE
        is_whole = page.offset == 8 and page.dataoffsets[-1] + page.databytecounts[-1] == tiff.filehandle.size
        return is_fast and is_whole and len(tiff.pages) == 1 and not tiff.is_shaped


def _is_jpeg(path: Path) -> bool:
    from PIL.JpegImagePlugin import JpegImageFile

    with JpegImageFile(path) as image:
        has_full_chroma = all(each[1:3] == (1, 1) for each in image.layer)
        is_plain = {name for name, _ in image.applist} <= _JPEG_SEGMENTS and not {"xmp", "progressive"} & {*image.info}
        is_ours = has_full_chroma and is_plain and "jfif" in image.info and image.quantization[0][:8] == _JPEG_STEPS
    return is_ours and path.read_bytes().endswith(b"\xff\xd9")


def _is_video(path: Path) -> bool:
    import av

    with av.open(f"file:{path}") as video:
        stream, tags = video.streams.video[0], {name.lower(): value for name, value in video.metadata.items()}
        codec, clock = stream.codec_context.codec.canonical_name, round(1 / (stream.time_base or 1))
        # FFmpeg's own program, and most others, name the stream's encoder as well.
        is_bare = "encoder" not in map(str.lower, stream.metadata) and tags.pop("encoder", "").startswith("Lavf")
        is_bare = is_bare and tags.keys() <= {"major_brand", "minor_version", "compatible_brands"}
    is_matroska = path.suffix in (".mkv", ".webm")
    if path.stem.startswith("event-"):
        is_as_written = is_matroska or clock in _CLIP_CLOCKS
    else:
        is_as_written = (codec, clock) == _LAYER_CODECS[path.suffix]
    with path.open("rb") as file:
        return is_bare and is_as_written and _is_filled(file, _element_length if is_matroska else _box_length)


def _is_filled(file: BinaryIO, length_of: Callable[[BinaryIO], int]) -> bool:
    """Whether the container's outermost parts end where the file does."""
    size, place = os.fstat(file.fileno()).st_size, 0
    while place < size:
        file.seek(place)
        place += length_of(file) or size + 1
    return place == size


def _box_length(file: BinaryIO) -> int:
    length, _ = struct.unpack(">I4s", file.read(8))
    return int.from_bytes(file.read(8)) if length == 1 else length


def _element_length(file: BinaryIO) -> int:
    head = file.read(12)[4:]
    width = 9 - head[0].bit_length()
    return 4 + width + (int.from_bytes(head[:width]) & (2 ** (7 * width) - 1))


def _is_array(path: Path) -> bool:
    import numpy as np

    with path.open("rb") as file:
        np.lib.format.read_magic(file)
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
        is_whole = file.tell() + int(np.prod(shape)) * dtype.itemsize == path.stat().st_size
    return is_whole and not is_fortran and len(shape) in (3, 4) and dtype.name in ("uint8", "uint16", "float32")


def _is_matlab(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(136)
    is_whole = len(head) + int.from_bytes(head[-4:], "little") == path.stat().st_size
    return is_whole and head.startswith(b"MATLAB 5.0 MAT-file, written by ncviewer")


def _is_affinity(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return archive.namelist() in (["points.npy"], ["points.npy", "affinity.npy"])


def _is_table(path: Path) -> bool:
    with path.open("rb") as file:
        if file.readline(1000) != f"\ufeff{_HEADERS[path.name]}\r\n".encode():
            return False
        file.seek(-2, os.SEEK_END)
        is_ended = file.read() == b"\r\n"
        file.seek(0)
        rows = csv.reader(io.TextIOWrapper(file, "utf-8-sig", newline=""))
        header = next(rows)
        cells = (pair for row in rows for pair in zip(header, row, strict=True))
        return is_ended and all(column in _TEXT_COLUMNS or _NUMBER.fullmatch(cell) for column, cell in cells)


def _is_receipt(path: Path) -> bool:
    return list(json.loads(path.read_bytes())) == ["source", "work"]


_TESTS: dict[str, Callable[[Path], bool]] = {
    ".png": _is_png,
    **dict.fromkeys((".tif", ".tiff"), _is_tiff),
    **dict.fromkeys((".jpg", ".jpeg"), _is_jpeg),
    **dict.fromkeys(_LAYER_CODECS, _is_video),
    ".npy": _is_array,
    ".mat": _is_matlab,
    ".npz": _is_affinity,
    ".csv": _is_table,
    ".json": _is_receipt,
}
