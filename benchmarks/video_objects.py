"""How well objects are tracked, what linking adds to the time of the masks, and its memory on an hour of footage."""

import csv
import time
import tracemalloc
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.measuring import parser_with_data, print_table
from engine.running import finish
from engine.video import boxes
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.measuring import Measurements
from ncviewer.workflows.separate.objects.edited_tracks import edited_tracks
from ncviewer.workflows.separate.objects.review import NO_REVIEW, NO_SETUP
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

CLIPS = {"vtest": "clips/vtest.avi", "fish": "tracks/fish.mp4", "street": "tracks/street.mp4"}
LEAST_OVERLAP, FURTHEST = 0.3, 10  # with a true box; and pixels from a true point
HOUR = 90_000  # frames


def read_truth(path: Path) -> dict[int, np.ndarray]:
    """By frame: rows of an object's number and its box."""
    frames = defaultdict(list)
    with path.open() as file:
        for row in list(csv.reader(file))[1:]:
            frame, number, x, y, width, height = map(float, row[:6])
            frames[int(frame)].append((number, x, y, x + width, y + height))
    return {frame: np.array(rows) for frame, rows in frames.items()}


def scores(truth, frames, numbers, found):
    """MOTA and IDF1. A pair that matched last time is kept while it still matches."""
    together, partners, matches, switches = Counter(), {}, 0, 0
    for frame, true in truth.items():
        own, seen = numbers[frames == frame].tolist(), found[frames == frame]
        if boxes.areas(true[:, 1:]).any():
            gaps = (1 - boxes.overlap(true[:, None, 1:], seen)) / (1 - LEAST_OVERLAP)
        else:
            gaps = np.linalg.norm(true[:, None, 1:3] - boxes.centres(seen), axis=2) / FURTHEST
        together.update((true[row, 0], own[column]) for row, column in np.argwhere(gaps <= 1))
        go_on = np.array([partners.get(each, 0) for each in true[:, 0]])[:, None] == np.array(own)
        for row, column in zip(*linear_sum_assignment(np.where(gaps <= 1, gaps - 100 * go_on, 1e6)), strict=True):
            if gaps[row, column] <= 1:
                matches, switches = matches + 1, switches + (partners.get(true[row, 0], own[column]) != own[column])
                partners[true[row, 0]] = own[column]
    pairs = np.array(list(together), int)
    table = np.zeros(pairs.max(axis=0) + 1)
    table[tuple(pairs.T)] = list(together.values())
    wanted, same = sum(map(len, truth.values())), table[linear_sum_assignment(-table)].sum()
    errors = wanted + len(frames) - 2 * matches + switches
    return f"{1 - errors / wanted:.3f}", f"{2 * same / (wanted + len(frames)):.3f}"


def linked(footage, separation, rendered):
    found = Measurements(len(rendered), NO_SETUP if rendered[0].detections else None)
    for frame in rendered:
        found.add(frame)
    selection = replace(separation.selection, count=found.done)
    footage = replace(footage, timestamps=np.arange(found.done) / footage.frame_rate)
    return finish(found.kept_in(replace(separation, selection=selection, camera=None), footage))


def timed_pass(footage, separation, detects):
    began = time.perf_counter()
    rendered = list(
        render_frames(
            footage, separation, Request((), 50, range(footage.frame_count), links=NO_SETUP if detects else None)
        )
    )
    linked(footage, separation, rendered)
    return time.perf_counter() - began, rendered


def main() -> None:
    data, rows, costs = parser_with_data(__doc__).parse_args().data, [], []
    for name, clip in CLIPS.items():
        footage, truth = open_footage(data / clip), read_truth(data / "tracks" / f"{name}.csv")
        separation = finish(solve(footage, SeparateSettings(quality="fast")))
        passes = [timed_pass(footage, separation, detects) for detects in (True, False, True, False, True)]
        rendered = passes[0][1]
        for title, step in (("", 1), (", backwards", -1), (", every third frame", 3)):
            order = np.arange(footage.frame_count)[::step]
            tracks = edited_tracks(linked(footage, separation, rendered[::step]), NO_REVIEW)
            found = order[tracks.frames], tracks.numbers, tracks.boxes(slice(None))
            shown = {frame: truth[frame] for frame in order.tolist() if frame in truth}
            alone = scores(shown, *(each[tracks.linked.alone] for each in found)) if name == "fish" else ("–", "–")
            rows.append((name + title, len(tracks.spans), *scores(shown, *found), *alone))

        hour = [each for _ in range(HOUR // len(rendered) // 2) for each in (*rendered, *rendered[::-1])]
        began = time.perf_counter()
        tracks = linked(footage, separation, hour).tracks
        seconds = time.perf_counter() - began
        tracemalloc.start()
        linked(footage, separation, hour[: HOUR // 10])
        peak = 10 * tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        added = min(each[0] for each in passes[::2]) / min(each[0] for each in passes[1::2]) - 1
        costs.append((name, f"{added:.0%}", len(tracks.numbers), f"{seconds:.0f}", f"{peak / 1e6:.0f}"))
    print_table(("Clip", "Objects", "MOTA", "IDF1", "MOTA, alone", "IDF1, alone"), rows)
    print_table(("Clip", "Added to the masks' time", "Rows in an hour", "Seconds to link those", "MB"), costs)


if __name__ == "__main__":
    main()
