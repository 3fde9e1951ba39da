"""Keeps our own output out of the pictures that are found in a folder."""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ncviewer.media.exports import unrecorded
from ncviewer.media.exports.hallmarks import bears_hallmarks
from ncviewer.media.exports.record import EXPORT_MARK, Entry, Kind, read_record


def exports_among(top: Path, files: Sequence[Path]) -> dict[Path, Path]:
    """For each of the files under `top` that is our output, what to name when leaving it out: itself, or its folder.

    An export that `top` lies inside does not count, since whoever opens one of its sequences means to read it.
    """
    record_of, listed = cache(_readable_record), set(files)
    restored_in_place = unrecorded.restored_in_place([each for each in files if each.parent == top])

    @cache
    def marked_folder(place: Path) -> Path | None:
        if place in (top, place.parent):
            return None
        return place if os.path.lexists(place / EXPORT_MARK) else marked_folder(place.parent)

    def export_of(file: Path) -> Path | None:
        home = file.parent
        if marked := marked_folder(home):
            return marked
        if entry := record_of(home).get(file.name):
            # A restored picture stands for its original, unless that is here as well.
            return file if entry.kind != Kind.RESTORED or is_listed(home / entry.origin) else None
        if home != top and home.name in (*unrecorded.LAYERS, "clips"):
            is_recorded = f"{home.name}/{file.name}" in record_of(home.parent)
            return home if is_recorded or (unrecorded.FRAME.fullmatch(file.name) and bears_hallmarks(file)) else None
        return file if is_unrecorded(file) else None

    def is_unrecorded(file: Path) -> bool:
        if file.name == "affinity.png":
            return os.path.lexists(file.with_name("clusters.csv"))
        if file in restored_in_place:
            return True
        is_error = file.stem.endswith("-error") and file.with_stem(file.stem.removesuffix("-error") or "-") in listed
        return (is_error or file.name in unrecorded.STILLS) and bears_hallmarks(file)

    def is_listed(original: Path) -> bool:
        return os.path.realpath(original) in real_paths()

    @cache
    def real_paths() -> set[str]:
        return set(map(os.path.realpath, files))

    return {file: export for file in files if (export := export_of(file))}


def _readable_record(folder: Path) -> dict[str, Entry]:
    try:
        return read_record(folder)
    except OSError:
        return {}
