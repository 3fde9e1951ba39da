"""Opens footage, or a folder of videos as one recording. Files that do not fit, and gaps, are named."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.finding import finding_pictures, glance_at
from ncviewer.media.footage import Footage, opening_footage
from ncviewer.media.names import sort_naturally
from ncviewer.media.recordings.clock import reading_clock
from ncviewer.media.recordings.dates import video_date
from ncviewer.media.recordings.joined import JoinedFootage, Part
from ncviewer.media.signatures import Content, content_of
from ncviewer.media.sources import Counting, Skipped, run_to_end

_SAME_SHAPE = 0.05  # how far the ratio of width to height may differ
_SLACK = 2  # seconds by which a file's date may be out: it is given in whole ones
_MOST_NAMED = 4

_Dated = tuple[Footage, datetime | None]


def videos_in(folder: Path) -> list[Path]:
    """In natural order, less our own output. None, unless it is a folder that has more of them than of pictures."""
    usual = glance_at(folder) if folder.is_dir() else []
    if not any(map(_is_video, usual[:_MOST_NAMED])):
        return []
    found = run_to_end(finding_pictures(folder))
    # One of the usual type that is empty or damaged is among them, so that it is named.
    others = (each.path for each in found.skipped if "export" not in each.reason)
    videos = [each for each in others if each.suffix.lower() == usual[0].suffix.lower() or _is_video(each)]
    sort_naturally(videos)
    return videos if len(videos) > len(found.paths) else []


def opening_recording(paths: Sequence[Path]) -> Counting[Footage]:
    """Several paths, or a folder of videos, are joined."""
    files = [file.absolute() for path in paths for file in videos_in(path) or [path]]
    files = list({os.path.realpath(each): each for each in files}.values())
    is_single = files == [paths[0].absolute()]
    footage = yield from opening_footage(files[0]) if is_single else _opening_joined(paths[0].absolute(), files)
    yield from reading_clock(footage)
    return footage


def _is_video(path: Path) -> bool:
    with suppress(InputError):
        return content_of(path) is Content.VIDEO
    return False


def _opening_joined(path: Path, files: list[Path]) -> Counting[Footage]:
    from ncviewer.media.footage.video import opening_video

    opened: list[_Dated] = []
    skipped = []
    for done, file in enumerate(files):
        try:
            if file.is_dir():
                raise InputError(f"{file} holds no videos.")
            opened.append(((yield from _counted_as(opening_video(file), done, len(files))), video_date(file)))
        except InputError as error:
            skipped.append(Skipped.because(file, error))
    if not opened:
        raise InputError(f"{path} holds no video that can be read. {skipped[0].warning}")
    kinds: Counter[object] = Counter()
    for each, _ in opened:
        kinds[_kind(each)] += each.frame_count
    usual = next(each for each, _ in opened if _kind(each) == kinds.most_common(1)[0][0])
    skipped += [Skipped(each.path, reason) for each, _ in opened if (reason := _misfit(each, usual))]
    parts, notes = _in_order([each for each in opened if not _misfit(each[0], usual)])
    starts = np.cumsum([0, *(_length(each.footage) for each in parts)])
    return JoinedFootage(
        path=path,
        stamp=hashlib.sha256(
            ascii([(each.footage.path.name, each.footage.stamp) for each in parts]).encode()
        ).hexdigest(),
        width=usual.width,
        height=usual.height,
        is_colour=usual.is_colour,
        dtype=usual.dtype,
        white=usual.white,
        timestamps=np.concatenate(
            [each.footage.timestamps + start for each, start in zip(parts, starts, strict=False)]
        ),
        last_duration=parts[-1].footage.last_duration,
        pixel_aspect=usual.pixel_aspect,
        colour=usual.colour,
        warnings=(*_differences([each.footage for each in parts], usual), *notes),
        skipped=tuple(skipped),
        parts=tuple(parts),
    )


def _counted_as(opening: Counting[Footage], done: int, total: int) -> Counting[Footage]:
    with closing(opening):
        while True:
            yield done, total
            try:
                next(opening)
            except StopIteration as stop:
                return stop.value


def _kind(footage: Footage) -> object:
    return footage.width, footage.height, footage.is_colour, footage.dtype


def _length(footage: Footage) -> float:
    return float(footage.timestamps[-1] + footage.last_duration)


def _misfit(footage: Footage, usual: Footage) -> str:
    shapes = [each.width * each.pixel_aspect / each.height for each in (footage, usual)]
    if abs(shapes[0] / shapes[1] - 1) > _SAME_SHAPE:
        return f"is {footage.width} × {footage.height} pixels, but the recording is {usual.width} × {usual.height}"
    is_alike = (footage.is_colour, footage.dtype) == (usual.is_colour, usual.dtype)
    return "" if is_alike else "differs from the rest of the recording in its colour or bit depth"


def _in_order(files: list[_Dated]) -> tuple[list[Part], list[str]]:
    """By their dates, unless one is missing or they overlap, as the dates of copies do. Else as they came."""
    notes, gaps = [], _gaps_by_number([each for each, _ in files])
    if dates := [date.replace(tzinfo=date.tzinfo or UTC).timestamp() for _, date in files if date]:
        order = np.argsort(dates, kind="stable")
        between = np.diff(np.sort(dates)) - [_length(files[each][0]) for each in order[:-1]]
        if len(dates) == len(files) and (between > -_SLACK).all():
            files, gaps = [files[each] for each in order], (between * (between > _SLACK)).tolist()
        else:
            notes.append("The files' dates are missing or overlap, so they are joined in the order of their names.")
    starts = np.cumsum([0, *(each.frame_count for each, _ in files)]).tolist()
    parts = [Part(each, start, date, gap) for (each, date), start, gap in zip(files, starts, [0, *gaps], strict=False)]
    if after_gaps := [each for each in parts if each.gap]:
        places = _some(
            [f"about {timedelta(seconds=round(each.gap))} before {each.footage.path.name}" for each in after_gaps]
        )
        notes.append(f"The recording has a gap of {places}. Nothing is known of that time.")
    return parts, notes


def _gaps_by_number(files: list[Footage]) -> list[float]:
    """Where the files' names count in ones, each missing number stands for a file of the usual length."""
    names = [re.fullmatch(r"(.*?)([0-9]{1,9})(\D*)", each.path.stem) for each in files]
    steps = [int(b[2]) - int(a[2]) if a and b and a.group(1, 3) == b.group(1, 3) else 0 for a, b in pairwise(names)]
    length = float(np.median([_length(each) for each in files])) * (2 * steps.count(1) >= len(steps))
    return [length * (step - 1) if 1 < step <= len(files) else 0 for step in steps]


def _differences(files: list[Footage], usual: Footage) -> list[str]:
    found = list(dict.fromkeys(warning for each in files for warning in each.warnings))
    found[_MOST_NAMED:] = [f"There are {len(found) - _MOST_NAMED} more such warnings."] * (len(found) > _MOST_NAMED)
    if scaled := [each.path.name for each in files if _kind(each) != _kind(usual)]:
        found.append(f"Files of another size are scaled to {usual.width} × {usual.height}: {_some(scaled)}.")
    return found


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
