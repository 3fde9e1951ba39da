"""What a scan keeps of a window: a few frames a second, and how much each pixel changed from one to the next."""

import math
from functools import reduce

import cv2
import numpy as np

from engine.video import resized
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.selection import Frame, Selection
from ncviewer.workflows.separate.watching import Glance, Watcher

APART = 0.6  # seconds, which is well within an event's longest pause
PIXELS = 30_000_000, 120_000_000  # in all anchors: so many are always afforded, and more never
CHROMA_WEIGHT = 2  # colour's tolerance is about half that of brightness


class Anchors(Watcher):
    """`changes` has, for each anchor but the first, each pixel's range since the one before, in the footage's depth.

    `next_changes` has how much each pixel of an anchor differs in the very next frame.
    """

    def __init__(self, span: range, footage: Footage, selection: Selection, interval: float) -> None:
        """`interval` is the usual time from one position to the next."""
        self._span, self._size = span, selection.working_size
        cost = len(span) * self._size[0] * self._size[1] * footage.dtype.itemsize
        longest, shortest = (math.ceil(cost / each) for each in PIXELS)
        self._stride = min(max(int(APART / max(interval, 1e-6)), shortest), longest)
        self._lowest: list[np.ndarray] = []
        self._highest: list[np.ndarray] = []
        self.frames: dict[int, Frame] = {}
        self.changes: dict[int, np.ndarray] = {}
        self.next_changes: dict[int, np.ndarray] = {}

    def wants(self, position: int) -> bool:
        span = self._span
        return position in span and ((position - span.start) % self._stride == 0 or position == span[-1])

    def looks_at(self, position: int) -> bool:
        """An event lasts two frames at least, so every other one is enough."""
        return self.wants(position) or (
            position in self._span and (position - self._span.start) % self._stride % 2 == 1
        )

    def see(self, glance: Glance) -> None:
        if not self.looks_at(glance.position):
            return
        if self._lowest and [each.shape for each in glance.planes] != [each.shape for each in self._lowest]:
            self._lowest = []  # a joined file of another kind: the next anchor has no change, and counts as stirred
        if self._lowest and glance.position - 1 in self.frames:
            self.next_changes[glance.position - 1] = _largest(cv2.absdiff(glance.planes[0], self._lowest[0]))
        for plane, lowest, highest in zip(glance.planes, self._lowest, self._highest, strict=False):
            cv2.min(lowest, plane, lowest)
            cv2.max(highest, plane, highest)
        if glance.frame is not None and self.wants(glance.position):
            self.frames[glance.position] = Frame(glance.position, glance.frame.small)
            if self._lowest:
                self.changes[glance.position] = self._change()
            if self._stride > 1:
                self._lowest, self._highest = ([each.copy() for each in glance.planes] for _ in range(2))

    def let_go(self) -> None:
        self._span, self.frames, self.changes, self.next_changes = range(0), {}, {}, {}

    def _change(self) -> np.ndarray:
        change, *chroma = map(cv2.subtract, self._highest, self._lowest)
        change = _largest(change)
        if chroma:
            change = cv2.max(change, resized(cv2.convertScaleAbs(cv2.max(*chroma), alpha=CHROMA_WEIGHT), self._size))
        return change


def _largest(channels: np.ndarray) -> np.ndarray:
    return reduce(cv2.max, cv2.split(channels))
