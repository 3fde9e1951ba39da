"""From the frames' masks to tracks: with or without a count, and with the rows that make events marked."""

import tempfile
import weakref
from array import array
from bisect import bisect_left
from collections.abc import Generator
from functools import lru_cache
from typing import IO

import numpy as np

from engine.tracking import LASTING, SIZEABLE, Timeline, find_eventful, link_counted, thinned
from engine.video import AREA, FIXED, DetectionLog, Detections, Layers, Tracks
from ncviewer.folders import cache_folder
from ncviewer.media.output import writing
from ncviewer.media.recordings.clock import Clock
from ncviewer.workflows.separate.objects.review import NO_SETUP, Setup
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.zones.placing import working_mask

LONGEST_HIDDEN = 2.5, 25  # an object may be hidden for so many seconds, or frames if that is more
LARGE = 0.003  # of the picture: this is an object even in one brief frame


def detect(layers: Layers, setup: Setup, selection: Selection) -> Detections:
    """With only the pixels that linking will need. A count tells better than a neck how many share a region."""
    arena = working_mask(setup.arena, selection, selection.working_size) if setup.arena else None
    rows, pixels = layers.detections(arena, cuts=not setup.count)
    return Detections(rows, thinned(pixels if (setup.count or 0) > 1 else pixels[:0], rows[:, AREA]))


def timeline_of(separation: Separation, clock: Clock) -> Timeline:
    """Of the whole selection. A separation with only some of its scenes gives it for those."""
    selection, camera = separation.selection, separation.camera
    frames = selection.frame_numbers
    is_fresh, is_cut = np.zeros((2, selection.count), bool)
    is_cut[list(separation.cuts)] = True
    is_cut[[each for each in (bisect_left(frames, gap) for gap in clock.gaps) if each < selection.count]] = True
    for earlier, later in zip(separation.scenes, separation.scenes[1:], strict=False):
        # In an overlap, the later takes over about halfway.
        middle = (earlier.stop + later.start) // 2
        is_fresh[max(middle - 1, later.start) : middle + 2] = True
    return Timeline(
        seconds=clock.seconds[frames.start : frames.stop : frames.step],
        durations=clock.durations_of(frames),
        is_cut=is_cut,
        is_fresh=is_fresh | is_cut,
        camera_moves=np.zeros(selection.count, bool) if camera is None else camera.planes != FIXED,
        pixels=int(np.prod(selection.working_size)),
    )


class Linker:
    def __init__(self, setup: Setup = NO_SETUP) -> None:
        self._count, self._log, self._pixels = setup.count, DetectionLog(), _PixelFile()
        self.apparent_count: int | None = None  # once tracks are linked with a count

    def add(self, detections: Detections) -> None:
        self._log.add(detections.rows)
        self._pixels.add(detections.pixels)

    def tracks(self, timeline: Timeline) -> Generator[None, None, Tracks]:
        """Once the timeline's frames are all added."""
        if self._count:
            linked, self.apparent_count = yield from link_counted(
                self._log, lru_cache(4)(self._pixels.at), len(timeline.seconds), self._count
            )
        else:
            usual = float(np.median(timeline.durations))
            large = (SIZEABLE if usual >= LASTING / 2 else LARGE) * timeline.pixels
            gap = max(round(LONGEST_HIDDEN[0] / max(usual, 1e-3)), LONGEST_HIDDEN[1])
            linked = yield from self._log.linked(large, gap, np.flatnonzero(timeline.is_cut).tolist())
        return linked.tracks((yield from find_eventful(linked, timeline)))


class _PixelFile:
    """Each frame's thinned pixels, in a nameless file, so that they take no memory."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._ends = array("q", [0])

    def add(self, pixels: np.ndarray) -> None:
        self._ends.append(self._ends[-1] + pixels.nbytes)
        if len(pixels):
            with writing(folder := cache_folder()):
                if self._file is None:
                    folder.mkdir(parents=True, exist_ok=True)
                    self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
                    weakref.finalize(self, self._file.close)
                self._file.write(pixels.tobytes())

    def at(self, position: int) -> np.ndarray:
        start, stop = self._ends[position : position + 2]
        if self._file is None:
            return np.zeros((0, 4), np.int16)
        self._file.seek(start)
        return np.frombuffer(self._file.read(stop - start), np.int16).reshape(-1, 4)
