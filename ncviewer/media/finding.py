"""Finds the pictures in a folder, and tells what kind of thing a path is."""

import os
from collections import Counter, deque
from contextlib import closing
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice
from pathlib import Path

from ncviewer.errors import InputError
from ncviewer.media.exports.listing import exports_among
from ncviewer.media.limits import check_picture_count
from ncviewer.media.names import natural_order, sort_naturally
from ncviewer.media.signatures import PICTURES, RAW_SUFFIXES, Content, content_of, is_jpeg_stream
from ncviewer.media.sources import Counting, Skipped, reading, run_to_end, stamp_of

__all__ = ["Found", "Kind", "Skipped", "find_pictures", "finding_pictures", "glance_at", "kind_of", "stamp_of"]

_CLUTTER_NAMES = {"thumbs.db", "ehthumbs.db", "desktop.ini", "picasa.ini", "icon\r", "zbthumbnail.info"}
_CLUTTER_FOLDERS = {"__macosx", "@eadir", "$recycle.bin", "system volume information"}
_SIDECARS = {".xmp", ".aae", ".thm", ".json", ".pp3", ".dop", ".on1"}
_VIDEO = "is a video, not a picture"
_GLANCE = 20_000  # entries of a folder that a glance takes in


@dataclass(frozen=True)
class Found:
    paths: tuple[Path, ...]
    skipped: tuple[Skipped, ...]


class Kind(Enum):
    FOOTAGE = auto()
    PICTURE = auto()
    FRAME_FOLDER = auto()
    PHOTO_FOLDER = auto()
    UNKNOWN = auto()


def find_pictures(folder: Path, recursive: bool = False) -> Found:
    return run_to_end(finding_pictures(folder, recursive))


def finding_pictures(folder: Path, recursive: bool = False) -> Counting[Found]:
    """In natural order, folder by folder. Only the first bytes are read, so a picture may yet prove damaged."""
    skipped: list[Skipped] = []
    files = yield from _listing(Path(folder), recursive, skipped)
    paths, exports = [], exports_among(Path(folder), files)
    skipped += [Skipped(each, "is from an earlier export") for each in dict.fromkeys(exports.values())]
    files = [each for each in files if each not in exports]
    for done, path in enumerate(files):
        if reason := _objection(path):
            skipped.append(Skipped(path, reason))
        else:
            paths.append(path)
        if done % 20 == 0:
            yield done, len(files)
    return _without_companions(paths, skipped)


def kind_of(path: Path) -> Kind:
    """A quick guess at what a person means by dropping `path`."""
    if path.is_dir():
        return Kind.FRAME_FOLDER if _looks_like_frames(path) else Kind.PHOTO_FOLDER
    content = content_of(path)
    if content in PICTURES and not is_jpeg_stream(path):
        from ncviewer.media.pictures import open_pages

        try:
            with reading(path, "a picture"), closing(open_pages(path)) as file:
                return Kind.FOOTAGE if file.header().page_count > 1 else Kind.PICTURE
        except InputError:
            # Opening it will name the cause, or give the frames before the damage.
            return Kind.PICTURE if content is Content.PICTURE else Kind.FOOTAGE
    if content is Content.ZIP:
        import zipfile

        try:
            with zipfile.ZipFile(path) as archive:
                is_arrays = all(name.endswith(".npy") for name in archive.namelist())
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            is_arrays = path.suffix.lower() == ".npz"
        return Kind.FOOTAGE if is_arrays else Kind.UNKNOWN
    return Kind.UNKNOWN if content is Content.OTHER else Kind.FOOTAGE


def _without_companions(paths: list[Path], skipped: list[Skipped]) -> Found:
    """A raw file with its JPEG, or a Live Photo with its clip, is one photo."""

    def shot(path: Path) -> tuple[Path, str]:
        return path.parent, path.stem.casefold()

    developed = {shot(each) for each in paths if each.suffix.lower() not in RAW_SUFFIXES}
    shots = set(map(shot, paths))
    return Found(
        tuple(each for each in paths if each.suffix.lower() not in RAW_SUFFIXES or shot(each) not in developed),
        tuple(each for each in skipped if each.reason != _VIDEO or shot(each.path) not in shots),
    )


def glance_at(folder: Path) -> list[Path]:
    """The files of a folder's commonest type, in natural order, less our own output."""
    with reading(folder, "a folder"), os.scandir(folder) as entries:
        files = [folder / each.name for each in islice(entries, _GLANCE) if each.is_file()]
    exports = exports_among(folder, files)
    files = [each for each in files if each not in exports]
    types = Counter(each.suffix.lower() for each in files if not _is_clutter(each))
    usual = [suffix for suffix, _ in types.most_common(1)]
    return sorted((each for each in files if each.suffix.lower() in usual and not _is_clutter(each)), key=natural_order)


def _listing(top: Path, recursive: bool, skipped: list[Skipped]) -> Counting[list[Path]]:
    by_folder: dict[Path, list[Path]] = {}
    waiting, visited, count = deque([top]), set(), 0
    while waiting:
        folder = waiting.popleft()
        if (real := os.path.realpath(folder)) in visited:
            skipped.append(Skipped(folder, "is a link to a folder that is already included"))
            continue
        visited.add(real)
        files = by_folder[folder] = []
        try:
            with reading(folder, "a folder"), os.scandir(folder) as entries:
                for entry in entries:
                    path = folder / entry.name
                    if _is_clutter(path):
                        continue
                    if not os.path.isdir(entry):  # noqa: PTH112 - this one never raises
                        files.append(path)
                        check_picture_count(top, count := count + 1)
                        if count % 500 == 0:
                            yield count, None
                    elif recursive:
                        # Links wait, so that a folder is known by its real name.
                        (waiting.append if entry.is_symlink() else waiting.appendleft)(path)
        except InputError as error:
            check_picture_count(top, count)
            if folder == top:
                raise
            skipped.append(Skipped.because(folder, error))
        sort_naturally(files)
        yield count, None
    folders = sorted(by_folder, key=lambda each: [natural_order(Path(f"{part}.")) for part in each.parts])
    return [file for folder in folders for file in by_folder[folder]]


def _is_clutter(path: Path) -> bool:
    name = path.name.lower()
    return (
        name.startswith(".") or name in _CLUTTER_NAMES or name in _CLUTTER_FOLDERS or path.suffix.lower() in _SIDECARS
    )


def _objection(path: Path) -> str | None:
    try:
        content = content_of(path)
    except InputError as error:
        return Skipped.because(path, error).reason if path.exists() else "is a broken link"
    if content in PICTURES:
        return None
    return _VIDEO if content is Content.VIDEO else "is not a picture of a known kind"


def _looks_like_frames(folder: Path) -> bool:
    """Neighbouring frames have one size and show nearly the same, wherever they are sampled."""
    import cv2
    import numpy as np

    from ncviewer.media.depth import to_float, to_grey
    from ncviewer.media.pictures import read_picture

    files, sizes, likeness = glance_at(folder), set(), []
    for start in sorted({(len(files) - 2) * part // 5 for part in range(6)} if len(files) > 2 else ()):
        try:
            pair = [read_picture(file, at_least=64) for file in files[start : start + 2]]
        except InputError:
            continue
        sizes |= {picture.full_size for picture in pair}
        if len(sizes) > 2:
            return False
        small = [cv2.resize(to_float(to_grey(each.pixels)), (48, 48), interpolation=cv2.INTER_AREA) for each in pair]
        # Detail, and not the broad shading that all portraits share.
        first, second = ((each - cv2.blur(each, (5, 5))).ravel() for each in small)
        likeness.append((float(first @ second) + 1e-9) / (float(np.linalg.norm(first) * np.linalg.norm(second)) + 1e-9))
    return bool(likeness) and float(np.median(likeness)) > 0.7
