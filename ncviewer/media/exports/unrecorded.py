"""Finds the exports of the releases that kept no record. The names here are theirs, and do not follow today's."""

import csv
import filecmp
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from ncviewer.media.exports.hallmarks import bears_hallmarks
from ncviewer.media.exports.record import EXPORT_MARK
from ncviewer.media.names import UniqueNames

LAYERS = "background", "foreground", "mask", "residual", "edited"
FRAME = re.compile(r"[0-9]{6,}\.(png|tiff)")
STILLS = "clean_background.png", "heat_map.png", "paths.png"
_CLIP = re.compile(r"event-[0-9]{4,}\.(mp4|mov|mkv)")
_LAYER_SUFFIXES = ".mp4", ".mkv", ".mov", ".webm", ".mat"
_MARK_TEXT = b"ncviewer made this folder, and leaves it out when it looks for photos.\n"
_FEWEST_RESTORED = 3  # pictures in a folder
_SLACK = 2  # seconds: the step of FAT's clock, and more than a small table takes to write
# Each was written before the others, or at the same moment. If it is newer, it has been edited.
_NO_NEWER_THAN = {
    "activity.csv": ("events.csv",),
    "events.csv": ("activity.csv",),
    "history.csv": ("activity.csv",),
    "clusters.csv": ("affinity.npz", f"sheets/{EXPORT_MARK}", f"people/{EXPORT_MARK}"),
}


def video_files(folder: Path) -> Iterator[str]:
    """Paths from `folder`, as a record has them."""
    names = [*STILLS, "activity.csv", "events.csv", "history.csv", "tracks.csv", "finished.json"]
    names += [layer + suffix for layer in LAYERS for suffix in _LAYER_SUFFIXES]
    for series, pattern in (dict.fromkeys(LAYERS, FRAME) | {"clips": _CLIP}).items():
        names += [f"{series}/{name}" for name in _names_in(folder / series) if pattern.fullmatch(name)]
    found = [name for name in names if _is_as_written(folder, name)]
    yield from found
    # Anyone's array looks like ours, so it counts only if a file that is surely ours was finished after it.
    finished = max((_time_of(folder / name) for name in found), default=0)
    arrays = (folder / f"{layer}.npy" for layer in LAYERS)
    yield from (each.name for each in arrays if bears_hallmarks(each) and _time_of(each) <= finished + _SLACK)


def people_files(folder: Path, photos: Sequence[Path]) -> Iterator[str]:
    """`photos` are those that may have been copied."""
    yield from (name for name in ("clusters.csv", "affinity.png", "affinity.npz") if _is_as_written(folder, name))
    albums = _albums(folder / "clusters.csv")
    if _is_marked(folder / "sheets"):
        yield f"sheets/{EXPORT_MARK}"
        for name in _names_in(folder / "sheets"):
            is_listed = albums is None or re.sub(r"(, page \d+)?\.jpg$", "", name) in albums
            if is_listed and bears_hallmarks(folder / "sheets" / name):
                yield f"sheets/{name}"
    if _is_marked(folder / "people"):
        yield f"people/{EXPORT_MARK}"
        yield from _copies(folder, albums, photos)


def restored_in_place(files: Sequence[Path]) -> set[Path]:
    """Of one folder's files: if it was restored into itself, each of its JPEG pictures has a PNG of ours beside it."""
    twins = {each.with_suffix(".png") for each in files if each.suffix.lower() in (".jpg", ".jpeg")}
    return twins if len(twins) >= _FEWEST_RESTORED and all(map(bears_hallmarks, twins)) else set()


def _copies(folder: Path, albums: dict[str, set[str]] | None, photos: Sequence[Path]) -> Iterator[str]:
    """Those that the table lists, and that still equal a photo or have not been touched since the table appeared."""
    by_size = defaultdict(list)
    for photo in filter(os.path.isfile, photos):
        by_size[photo.stat().st_size].append(photo)
    appeared = 0 if albums is None else (folder / "clusters.csv").stat().st_ctime_ns
    for album in _names_in(folder / "people"):
        for name in _names_in(folder / "people" / album):
            copy = folder / "people" / album / name
            if copy.is_symlink() or not copy.is_file() or (albums is not None and name not in albums.get(album, ())):
                continue
            status = copy.stat()
            is_untouched = max(status.st_mtime_ns, status.st_ctime_ns) <= appeared
            if is_untouched or any(filecmp.cmp(copy, photo, shallow=False) for photo in by_size[status.st_size]):
                yield f"people/{album}/{name}"


def _albums(table: Path) -> dict[str, set[str]] | None:
    """The names of the copies in each folder, as the export chose them. None if there is no table to go by."""
    if not _is_as_written(table.parent, table.name):
        return None
    photos: dict[tuple[int, str], dict[str, None]] = defaultdict(dict)
    with table.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            cluster, name, photo = (re.sub(r"^'(?='*\s*[=+\-@])", "", row[key]) for key in ("cluster", "name", "file"))
            photos[int(cluster) if cluster.isdecimal() else 0, name][photo] = None
    folders, albums = UniqueNames(reserved=("outliers",)), {}
    for (number, name), files in sorted(photos.items()):
        names, album = UniqueNames(), folders.folder(name or f"Person {number}") if number else "outliers"
        albums[album] = {names.file(PurePosixPath(each).name) for each in files}
    return albums


def _is_as_written(folder: Path, name: str) -> bool:
    if not bears_hallmarks(folder / name):
        return False
    later = [_time_of(folder / each) for each in _NO_NEWER_THAN.get(name, ()) if (folder / each).is_file()]
    return not later or _time_of(folder / name) <= max(later) + _SLACK


def _is_marked(folder: Path) -> bool:
    mark = folder / EXPORT_MARK
    return not folder.is_symlink() and mark.is_file() and mark.read_bytes() == _MARK_TEXT


def _names_in(folder: Path) -> list[str]:
    return [] if folder.is_symlink() or not folder.is_dir() else [each.name for each in folder.iterdir()]


def _time_of(path: Path) -> float:
    return path.stat().st_mtime
