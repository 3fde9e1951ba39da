"""A folder of pictures as footage."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import from_float, guess_white, to_float, to_rgb, white_of
from ncviewer.media.finding import Found, finding_pictures
from ncviewer.media.footage.base import Footage, FrameReader, Framing, resized, spread_over
from ncviewer.media.names import in_shooting_order
from ncviewer.media.pictures import Header, Picture, read_header, read_picture
from ncviewer.media.sources import Counting, Skipped, check_unchanged, stamp_of
from ncviewer.media.timing import Timing

_SAME_SHAPE = 0.05  # how far the ratio of width to height may differ


@dataclass(frozen=True, kw_only=True, eq=False)
class FolderFootage(Footage):
    folder: Path
    names: tuple[str, ...]
    stamps: tuple[str, ...]

    @property
    def files(self) -> list[Path]:
        return [self.folder / name for name in self.names]

    def _reader(self, framing: Framing) -> FrameReader:
        return _FolderReader(self, framing)


class _FolderReader(FrameReader):
    def __init__(self, footage: FolderFootage, framing: Framing) -> None:
        super().__init__(footage, framing)
        self._footage = footage

    def _read(self, index: int) -> np.ndarray:
        path = self._footage.folder / self._footage.names[index]
        check_unchanged(path, self._footage.stamps[index])
        return self._framing.apply(conform(read_picture(path), self._footage))


def conform(picture: Picture, footage: Footage) -> np.ndarray:
    """Brings a picture to the depth, colour and size of the other frames."""
    pixels = picture.pixels
    if pixels.dtype != footage.dtype:
        pixels = from_float(to_float(pixels, picture.white), footage.dtype, footage.white)
    return resized(to_rgb(pixels) if footage.is_colour else pixels, (footage.width, footage.height))


def opening_frames(path: Path) -> Counting[Footage]:
    """`path` is a folder, or one picture."""
    if path.is_dir():
        found = yield from finding_pictures(path)
    else:
        read_header(path)
        found = Found((path,), ())
    skipped = list(found.skipped)
    headers: dict[Path, Header] = {}
    stamps = {}
    for done, file in enumerate(found.paths):
        try:
            stamps[file] = stamp_of(file)
            headers[file] = read_header(file)
        except InputError as error:
            skipped.append(Skipped.because(file, error))
        yield done, len(found.paths)
    if not headers:
        example = f" {skipped[0].path.name} {skipped[0].reason}." if skipped else ""
        if any(each.is_dir() and not each.name.startswith(".") for each in path.glob("*")):
            example += " If the frames are in a sub-folder, choose that."
        raise InputError(f"{path} holds no pictures that can be read.{example}")
    width, height = _usual_size(path, headers, skipped)
    files = in_shooting_order(list(headers))
    dtype = max({header.dtype for header in headers.values()}, key=lambda each: each.itemsize)
    footage = FolderFootage(
        path=path,
        stamp=hashlib.sha256(ascii([(file.name, stamps[file]) for file in files]).encode()).hexdigest()[:24],
        width=width,
        height=height,
        is_colour=any(header.is_colour for header in headers.values()),
        dtype=dtype,
        white=white_of(dtype),
        timestamps=Timing.steady(len(files)).timestamps,
        warnings=_warnings(path, headers, (width, height), skipped),
        skipped=tuple(skipped),
        folder=files[0].parent,
        names=tuple(file.name for file in files),
        stamps=tuple(stamps[file] for file in files),
    )
    if dtype == np.uint8:
        return footage
    deepest = [file for file in files if headers[file].dtype == dtype]
    brightest = 0.0
    for index in spread_over(len(deepest)):
        brightest = max(brightest, float(read_picture(deepest[index]).pixels.max()))
        yield len(found.paths), len(found.paths)
    return replace(footage, white=guess_white(dtype, brightest))


def _usual_size(folder: Path, headers: dict[Path, Header], skipped: list[Skipped]) -> tuple[int, int]:
    """Moves pictures of another shape from `headers` to `skipped`."""
    width, height = Counter(header.size for header in headers.values()).most_common(1)[0][0]
    misfits = [
        file for file, each in headers.items() if abs(each.size[0] / each.size[1] * height / width - 1) > _SAME_SHAPE
    ]
    if 2 * len(misfits) >= len(headers):
        raise InputError(
            f"{folder} holds pictures of different shapes, so they are not the frames of one scene: "
            f"{misfits[0].name} is not shaped like {width} × {height}."
        )
    for file in misfits:
        other = headers.pop(file).size
        skipped.append(Skipped(file, f"is {other[0]} × {other[1]} pixels, but the frames are {width} × {height}"))
    return width, height


def _warnings(
    folder: Path, headers: dict[Path, Header], size: tuple[int, int], skipped: list[Skipped]
) -> tuple[str, ...]:
    found = []
    if scaled := [file for file, header in headers.items() if header.size != size]:
        found.append(f"Frames of another size are scaled to {size[0]} × {size[1]}: {_some(scaled)}.")
    if stacks := [file for file, header in headers.items() if header.page_count > 1]:
        found.append(f"Only the first page is used of {_some(stacks)}. Open such a file by itself to use them all.")
    if skipped:
        found.append(f"Skipped in {folder.name}: {_some([each.path for each in skipped])}.")
    return tuple(found)


def _some(files: list[Path]) -> str:
    return files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
