"""The connected parts of a mask, as runs of pixels along its rows.

Masks are mostly empty, and work on runs costs only what is masked. OpenCV's labels, contours and flood fill each go
through the whole picture, and took a third of a frame's time.
"""

import numpy as np

from engine.video.kernels import brief, compiled, inlined
from engine.video.pictures import Box

_EIGHT_ONES = np.uint64(0x0101010101010101)


class Regions:
    """Arrays over regions have an entry for each label, and label 0 is the rest of the picture.

    `runs` has a row, a start, a stop and a label for each, from the top. `boxes` are left, top, right and bottom.
    """

    def __init__(self, mask: np.ndarray, of_gaps: bool = False) -> None:
        """`mask` is 0 or 1. Its parts join at corners, and so the gaps between them do not."""
        self.mask = np.ascontiguousarray(mask).view(np.uint8)
        self.runs, self.areas, self.boxes = _labelled(self.mask, int(not of_gaps))

    @property
    def are_enclosed(self) -> np.ndarray:
        """Which do not reach the picture's edge."""
        left, top, right, bottom = self.boxes.T
        return (left > 0) & (top > 0) & (right < self.mask.shape[1]) & (bottom < len(self.mask)) & (self.areas > 0)

    def box(self, label: int) -> Box:
        left, top, right, bottom = self.boxes[label]
        return np.s_[top:bottom, left:right]

    def count_of(self, marked: np.ndarray) -> np.ndarray:
        """Each region's sum of an 8-bit picture: for a mask, how many of its pixels are 1 there."""
        return _sums(self.runs, np.ascontiguousarray(marked).view(np.uint8), len(self.areas))

    def excess_of(self, values: np.ndarray, level: float) -> np.ndarray:
        """Each region's sum of what a picture of floats has above `level`."""
        return _excesses(self.runs, values, level, len(self.areas))

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The flat index of each pixel, from the top, and its label."""
        return _points(self.runs, self.mask.shape[1], self.areas.sum())

    def picture(self, chosen: np.ndarray) -> np.ndarray:
        """A mask of the regions for which `chosen` is true."""
        return _painted(self.runs, chosen, *self.mask.shape)


@inlined
def _root(parents: np.ndarray, run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@inlined
def _next(pixels: np.ndarray, eights: np.ndarray, place: int, end: int, value: int) -> int:
    """The first pixel with that value from `place` on, or `end`. Eight at a time are passed over."""
    others = _EIGHT_ONES * np.uint64(1 - value)
    while place < end and pixels[np.uintp(place)] != value:
        place += 1
        if not place & 7:
            while place + 8 <= end and eights[np.uintp(place >> 3)] == others:
                place += 8
    return place


@compiled
def _runs(mask: np.ndarray, value: int) -> np.ndarray:
    (height, width), pixels = mask.shape, mask.ravel()
    eights = pixels[: len(pixels) // 8 * 8].view(np.uint64)
    runs, count = np.empty((height * (width // 2 + 1), 4), np.int32), 0
    for row in range(height):
        first, end = row * width, (row + 1) * width
        start = _next(pixels, eights, first, end, value)
        while start < end:
            stop = _next(pixels, eights, start, end, 1 - value)
            runs[count, 0], runs[count, 1], runs[count, 2] = row, start - first, stop - first
            start, count = _next(pixels, eights, stop, end, value), count + 1
    return runs[:count].copy()


@compiled
def _labelled(mask: np.ndarray, value: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Joins each run to those that it touches in the row above, by union and find."""
    runs = _runs(mask, value)
    parents, above = np.empty(len(runs), np.int64), 0
    for run in range(len(runs)):
        row, start, stop, parents[run] = runs[run, 0] - 1, runs[run, 1] - value, runs[run, 2] + value, run
        while runs[above, 0] < row or (runs[above, 0] == row and runs[above, 2] <= start):
            above += 1
        other = above
        while runs[other, 0] == row and runs[other, 1] < stop:
            own, others = _root(parents, run), _root(parents, other)
            parents[max(own, others)] = min(own, others)
            other += 1
    count = 1
    for run in range(len(runs)):
        first = _root(parents, run)
        runs[run, 3] = count if first == run else runs[first, 3]
        count += first == run
    areas, boxes = np.zeros(count, np.int64), np.zeros((count, 4), np.int64)
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        if not areas[label]:
            boxes[label, 0], boxes[label, 1] = start, row
        boxes[label, 0], boxes[label, 2] = min(boxes[label, 0], start), max(boxes[label, 2], stop)
        boxes[label, 3] = row + 1
        areas[label] += stop - start
    return runs, areas, boxes


@brief
def _sums(runs: np.ndarray, picture: np.ndarray, count: int) -> np.ndarray:
    sums = np.zeros(count, np.int64)
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        sums[label] += picture[row][start:stop].sum()
    return sums


@brief
def _excesses(runs: np.ndarray, picture: np.ndarray, level: float, count: int) -> np.ndarray:
    sums = np.zeros(count)
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        for column in range(start, stop):
            sums[label] += max(picture[row, column] - level, 0)
    return sums


@compiled
def _points(runs: np.ndarray, width: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    points, labels, done = np.empty(count, np.intp), np.empty(count, np.int32), 0
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        for column in range(start, stop):
            points[done], labels[done] = row * width + column, label
            done += 1
    return points, labels


@brief
def _painted(runs: np.ndarray, chosen: np.ndarray, height: int, width: int) -> np.ndarray:
    picture = np.zeros((height, width), np.uint8)
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        if chosen[label]:
            picture[row][start:stop] = 1
    return picture
