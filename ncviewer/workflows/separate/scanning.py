"""Finds each frame's activity while the footage is solved, judging only as many frames as the events need.

The anchors are judged. Between two that are both busy, the event goes on whatever lies there. Between two that are
both quiet, nothing happened unless some pixel changed. Only the other stretches are decoded again and judged, so
events begin and end at the very frame.
"""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.running import core_count, in_order, single_threaded_blas, two_at_a_time
from engine.video import AREA, BOX, Layers, boxes
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.anchors import Anchors
from ncviewer.workflows.separate.assembling import assembled
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.events import LARGE, LONGEST_PAUSE
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.machines import Machines, WindowSolver
from ncviewer.workflows.separate.selection import Frame
from ncviewer.workflows.separate.settings import EventSettings

_STAGE = "Looking for events"


class Scanner(Machines):
    """This machine, for one `solve`. Its arrays are by position, and are known up to `done`.

    `watched` is the activity of what may make an event. A `rough` scan decodes nothing again, and is only for a
    first look: the footage is then solved in full detail.
    """

    def __init__(self, count: int, limits: EventSettings | None = None, rough: bool = False) -> None:
        self._limits, self._is_rough, self.done = limits or EventSettings(), rough, 0
        self._figures = np.zeros((3, count), np.float32)
        self.activity, self.doubt, self.watched = self._figures

    def solve(
        self, solver: WindowSolver, task: WindowJob, windows: Sequence[range]
    ) -> Generator[Work[list[Solved]], None, None]:
        spans = list(map(range, [0, *(each.stop for each in windows)], (each.stop for each in windows)))
        if self._is_rough:
            return (self._scanned(solver, task, *pair) for pair in zip(windows, spans, strict=True))
        if len(spans) > 1:
            task = replace(task, footage=task.footage.on_threads(max(core_count() // 2, 1)))
        # With no background to show, windows need not overlap.
        return two_at_a_time(self._scanned(solver, replace(task, in_detail=False), each, each) for each in spans)

    def _scanned(self, solver: WindowSolver, task: WindowJob, window: range, span: range) -> Work[list[Solved]]:
        """`span` is the part of the window that no earlier one has."""
        anchors = Anchors(span, task.footage, task.selection)
        solved = yield from solver(replace(task, watcher=anchors), window)
        compositor = Compositor(assembled(task, solved), task.footage.white)
        known = list(anchors.frames)
        stirred = yield from self._judge(task, compositor, map(anchors.frames.pop, known), len(known), anchors.changes)
        for figures in self._figures if known else ():
            figures[span.start : span.stop] = np.interp(span, known, figures[known])
        if not self._is_rough:
            doubtful = [each for pair in pairwise(known) for each in self._doubtful(task, *pair, stirred)]
            doubtful = doubtful if known else list(span)
            with closing(task.selection.read(task.footage, doubtful, ())) as frames:
                yield from self._judge(task, compositor, frames, len(doubtful), {})
        self.done = max(self.done, window.stop)
        return solved

    def _doubtful(self, task: WindowJob, first: int, last: int, stirred: set[int]) -> range:
        """Those between two anchors, unless they cannot change the events."""
        numbers, times, ends = task.selection.frame_numbers, task.footage.timestamps, self.watched[[first, last]]
        goes_on = ends.min() >= LARGE and times[numbers[last]] - times[numbers[first]] <= LONGEST_PAUSE
        return range(0) if goes_on or not (ends.any() or last in stirred) else range(first + 1, last)

    def _judge(
        self,
        task: WindowJob,
        compositor: Compositor,
        frames: Iterable[Frame],
        count: int,
        changes: dict[int, np.ndarray],
    ) -> Work[set[int]]:
        """Gives the positions that are quiet, but whose `changes` may hide something."""
        sensitivity, region = task.settings.sensitivity, self._region(task)

        def judge(frame: Frame) -> tuple[int, bool]:
            fitted = compositor.fit(frame)
            layers = Layers(fitted, sensitivity)
            watched = self._watched(task, layers, region)
            self._figures[:, frame.position] = layers.activity, layers.signs.doubt, watched
            if (change := changes.pop(frame.position, None)) is None or watched:
                return frame.position, False
            left, top, right, bottom = np.maximum(np.round(region + np.array([-1, -1, 1, 1])), 0).astype(int)
            return frame.position, bool(fitted.may_hide_something(change, sensitivity)[top:bottom, left:right].any())

        stirred = set()
        with single_threaded_blas(), closing(in_order(judge, frames)) as judged:
            for done, (position, is_stirred) in enumerate(judged, 1):
                stirred |= {position} if is_stirred else set()
                yield Progress(_STAGE, done, count)
        return stirred

    def _region(self, task: WindowJob) -> np.ndarray:
        """Left, top, right and bottom, in working pixels."""
        size, (left, top, *_) = task.selection.size, task.selection.crop or (0, 0)
        x, y, width, height = self._limits.event_region or (left, top, *size)
        return (
            np.array([x - left, y - top, x - left + width, y - top + height])
            * np.tile(task.selection.working_size, 2)
            / np.tile(size, 2)
        )

    def _watched(self, task: WindowJob, layers: Layers, region: np.ndarray) -> float:
        if not layers.activity or not (self._limits.event_region or self._limits.least_size):
            return layers.activity
        shares = layers.detections[:, AREA] / np.prod(task.selection.working_size)
        is_large = shares * np.prod(task.selection.size) >= (self._limits.least_size or 0)
        return float(shares[is_large & (boxes.shared_area(layers.detections[:, BOX], region) > 0)].sum())
