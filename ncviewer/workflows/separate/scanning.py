"""Finds the events while the footage is solved, judging only as many frames as they need.

The anchors are judged. Between two that both show something plainly on the move, the event goes on whatever lies there.
Between two with the same things in the same places, or none, nothing happened unless some pixel changed. Only the other
stretches are decoded again and judged, so events begin and end at the very frame. The judged frames are then linked as
those of a whole separation are.
"""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise, permutations

import cv2
import numpy as np

from engine.running import core_count, in_order, single_threaded_blas, two_at_a_time
from engine.tracking import CONTEXT, Timeline, are_plain_things, are_still_there, may_rest
from engine.video import AREA, BOX, Detections, FittedFrame, Layers
from ncviewer.media.recordings.clock import Clock
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.anchors import Anchors
from ncviewer.workflows.separate.assembling import assembled
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.events import LARGE, needs_tracks, passes_limits, watched_activity
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.machines import Machines, WindowSolver
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks
from ncviewer.workflows.separate.objects.linking import Linker, timeline_of
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.selection import Frame, Selection

_STAGE = "Looking for events"
FRINGE = 6  # working pixels around an object, within which a change is its own
FEWEST_CHANGED = 4  # working pixels: the smallest thing that goes somewhere changes more
MARGIN = 4  # frames that are judged at each end of a busy stretch, so that what begins or ends there is seen to last


@dataclass(frozen=True)
class _Judged:
    """An anchor. `counts` and `stirs` have the rows of `passes_limits`."""

    rows: np.ndarray  # its detections
    counts: np.ndarray  # which detections may make an event
    is_plain: np.ndarray  # which surely do, if they move
    stirs: np.ndarray  # whether something may have come and gone


class Scanner(Machines):
    """This machine, for one `solve`. Its arrays are by position, and `activity` is known up to `done`.

    `watched` is as `watched_activity` gives it. A `rough` scan has none and decodes nothing again. It is only for a
    first look: the footage is then solved in full detail.
    """

    def __init__(self, selection: Selection, clock: Clock, limits: Review = NO_REVIEW, rough: bool = False) -> None:
        self._selection, self._clock, self._limits, self._is_rough, self.done = selection, clock, limits, rough, 0
        self._durations = clock.durations_of(selection.frame_numbers)
        self._pixels = int(np.prod(selection.working_size))
        self._figures = np.zeros((2, selection.count), np.float32)
        self.activity, self.doubt = self._figures
        self.watched = np.zeros((1 + len(limits.zones), selection.count), np.float32)
        self._unlinked: dict[range, tuple[list[int], list[np.ndarray], Timeline]] = {}

    def solve(
        self, solver: WindowSolver, task: WindowJob, windows: Sequence[range]
    ) -> Generator[Work[list[Solved]], None, None]:
        spans = list(map(range, [0, *(each.stop for each in windows)], (each.stop for each in windows)))
        if self._is_rough:
            yield from (self._scanned(solver, task, *pair) for pair in zip(windows, spans, strict=True))
            return
        if len(spans) > 1:
            task = replace(task, footage=task.footage.on_threads(max(core_count() // 2, 1)))
        # With no background to show, windows need not overlap.
        scans = (self._scanned(solver, replace(task, in_detail=False), each, each) for each in spans)
        with closing(two_at_a_time(scans)) as jobs:
            for place, job in enumerate(jobs):
                yield self._then_linked(job, spans, place)

    def _scanned(self, solver: WindowSolver, task: WindowJob, window: range, span: range) -> Work[list[Solved]]:
        """`span` is the part of the window that no earlier one has."""
        anchors = Anchors(span, task.footage, task.selection, float(np.median(self._durations[span.start : span.stop])))
        solved = yield from solver(replace(task, watcher=anchors), window)
        separation, known = assembled(task, solved), list(anchors.frames)
        compositor = Compositor(separation, task.footage.white)
        judged = yield from self._judge(task, compositor, map(anchors.frames.pop, known), len(known), anchors)
        for figures in self._figures if known else ():
            figures[span.start : span.stop] = np.interp(span, known, figures[known])
        if not self._is_rough:
            doubtful = self._doubtful(judged) if known else list(span)
            with closing(task.selection.read(task.footage, doubtful, ())) as frames:
                judged |= yield from self._judge(task, compositor, frames, len(doubtful), None)
            positions = sorted(judged)
            timeline = timeline_of(separation, self._clock).at(np.array(positions))
            timeline.is_fresh[0] = True
            self._unlinked[span] = positions, [judged[each].rows for each in positions], timeline
        self.done = max(self.done, window.stop)
        return solved

    def _doubtful(self, anchors: dict[int, _Judged]) -> list[int]:
        """The positions between two anchors, unless they cannot change the events. Marks those that are busy."""
        judged = list(anchors.values())
        times = self._clock.seconds[[self._selection.frame_numbers[each] for each in anchors]]
        stays = may_rest([each.rows for each in judged], times)
        moving = [
            each.counts @ (each.rows[:, AREA] * each.is_plain * (self._limits.any_change | ~rests)) / self._pixels
            for each, rests in zip(judged, stays, strict=True)
        ]
        busy = [np.minimum(*pair) for pair in pairwise(moving)]
        doubtful: list[int] = []
        for place, (first, last) in enumerate(pairwise(anchors)):
            is_quiet, between = ~anchors[last].stirs & (moving[place] + moving[place + 1] == 0), range(first + 1, last)
            for one, other in permutations((anchors[first], anchors[last])):
                is_quiet &= ~one.counts.dot(
                    self._limits.any_change | ~are_still_there(one.rows, other.rows, other.is_plain)
                )
            self.watched[:, first : last + 1] = np.maximum(self.watched[:, first : last + 1], busy[place][:, None])
            if not (is_quiet | (busy[place] > 0)).all():
                doubtful += between
            elif busy[place][0] and not self._limits.any_change:
                begins, ends = (not all(each[0] for each in busy[max(at, 0) : at + 1]) for at in (place - 1, place + 1))
                doubtful += sorted({*between[: MARGIN * begins], *between[::-1][: MARGIN * ends]})
        return doubtful

    def _judge(
        self, task: WindowJob, compositor: Compositor, frames: Iterable[Frame], count: int, anchors: Anchors | None
    ) -> Work[dict[int, _Judged]]:
        sensitivity = task.settings.sensitivity

        def judge(frame: Frame) -> tuple[int, _Judged | None]:
            fitted = compositor.fit(frame)
            layers = Layers(fitted, sensitivity)
            self._figures[:, frame.position] = layers.activity, layers.signs.doubt
            if self._is_rough:
                return frame.position, None
            found = layers.detections()
            if anchors is None:
                return frame.position, _Judged(found.rows, *np.zeros((3, 0)))
            changes = (each.pop(frame.position, None) for each in (anchors.changes, anchors.next_changes))
            return frame.position, self._as_anchor(found, fitted, sensitivity, *changes)

        judged: dict[int, _Judged] = {}
        with single_threaded_blas(), closing(in_order(judge, frames)) as results:
            for done, (position, result) in enumerate(results, 1):
                judged |= {position: result} if result else {}
                yield Progress(_STAGE, done, count)
        return judged

    def _as_anchor(
        self,
        found: Detections,
        fitted: FittedFrame,
        sensitivity: float,
        change: np.ndarray | None,
        next_change: np.ndarray | None,
    ) -> _Judged:
        rows = found.rows
        if self._limits.any_change:
            is_plain = rows[:, AREA] >= LARGE * self._pixels
        else:
            is_plain = are_plain_things(
                found, next_change, 255 / (fitted.levels.white - fitted.levels.black), self._pixels
            )
        stirs = np.ones(len(self.watched), bool)
        if change is not None:
            changed = fitted.may_hide_something(change, sensitivity)
            # Someone who stands there stirs, and hides nobody by that.
            for left, top, right, bottom in np.maximum(rows[:, BOX] + np.array([-1, -1, 1, 1]) * FRINGE, 0).astype(int):
                changed[top:bottom, left:right] = False
            stirs = self._stirs(changed)
        return _Judged(rows, self._pass_limits(rows[:, BOX], rows[:, AREA]), is_plain, stirs)

    def _stirs(self, changed: np.ndarray) -> np.ndarray:
        """Whether any of these working pixels is where an object could make an event."""
        if not (self._limits.event_region or self._limits.zones):
            return np.array([np.count_nonzero(changed) >= FEWEST_CHANGED])
        regions = cv2.connectedComponentsWithStats(changed.astype(np.uint8))[2][1:, :4]
        boxes = np.hstack([regions[:, :2] - 1, regions[:, :2] + regions[:, 2:] + 1])
        return np.count_nonzero(self._pass_limits(boxes, np.full(len(boxes), np.inf)), axis=1) > 0

    def _pass_limits(self, boxes: np.ndarray, areas: np.ndarray) -> np.ndarray:
        """Both are in working pixels."""
        scale, origin = np.divide(self._selection.size, self._selection.working_size), self._selection.crop or (0, 0)
        return passes_limits(boxes * np.tile(scale, 2) + origin[:2] * 2, areas * scale.prod(), self._limits)

    def _then_linked(self, job: Work[list[Solved]], spans: list[range], place: int) -> Work[list[Solved]]:
        """A window is linked once the next is judged, together with the ends of both its neighbours."""
        solved = yield from job
        for each in range(max(place - 1, 0), place + (place == len(spans) - 1)):
            yield from during(Progress(_STAGE), self._link(spans[each], spans[max(each - 1, 0) : each + 2]))
            if each:
                del self._unlinked[spans[each - 1]]
        return solved

    def _link(self, span: range, around: list[range]) -> Generator[None, None, None]:
        own = slice(span.start, span.stop)
        if not needs_tracks(self._limits):
            self.watched[0, own] = self.activity[own]
            return
        numbers, rows, timelines = zip(*(self._unlinked[each] for each in around), strict=True)
        positions, timeline, linker = np.concatenate(numbers), Timeline.joined(timelines), Linker()
        first, last = timeline.seconds[np.searchsorted(positions, [span[0], span[-1]])]
        near = np.flatnonzero((timeline.seconds >= first - CONTEXT) & (timeline.seconds <= last + CONTEXT))
        for each in islice(chain(*rows), near[0], near[-1] + 1):
            linker.add(Detections(each, each[:0]))
        tracks = EditedTracks((yield from linker.tracks(timeline.at(near))), self._selection, ())
        found = watched_activity(tracks, self._limits, len(near), timeline.pixels)
        # A frame that was not judged is in an event if those on both sides are.
        before, after = np.searchsorted(positions[near], span, "right") - 1, np.searchsorted(positions[near], span)
        self.watched[:, own] = np.maximum(self.watched[:, own], np.minimum(found[:, before], found[:, after]))
