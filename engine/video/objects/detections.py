"""What linking needs of one frame: a row of figures for each region of its mask."""

import cv2
import numpy as np

from engine.video.kernels import compiled
from engine.video.objects.boxes import sides
from engine.video.objects.tracks import AREA, BANDS, BOX, CENTRE, COLUMNS, LOOK
from engine.video.pictures import box_around

MOST_REGIONS = 400  # of one frame, the largest; more are snow or noise
# Two things abreast are often joined by a shadow or a hand. Summed along their length, they are two peaks and a neck.
NECK, PEER = 0.5, 0.5  # of the lower peak; and that of the higher
SLENDER, SMALLEST = 1.3, 4  # each part's length over its width, and its width in pixels
SLIVER = 10  # a box so many times as long as wide is the edge of something that shows past a pole
SOLID = 150  # levels, summed over the channels: a pixel that differs less from the background weighs less
_AREA, _CENTRE, _LOOK = AREA, CENTRE.start, LOOK.start


def detect(mask: np.ndarray, frame: np.ndarray, background: np.ndarray | None) -> np.ndarray:
    """Rows as `tracks` has them, the largest first. The pictures are 8-bit RGB, at the mask's size.

    With no `background`, a shadow that joins two things cannot be told from a waist, so nothing is cut.
    """
    around = box_around(mask, 0)
    if around is None:
        return np.zeros((0, COLUMNS), np.float32)
    count, labels = cv2.connectedComponents(mask[around])
    points = _points(labels, around[0].start, around[1].start, frame, frame if background is None else background)
    for axis in () if background is None else (0, 0, 1):
        count = _cut_necks(points, count, axis)
    rows = _measure(points, count, frame)[1:]
    shorter, longer = np.sort(sides(rows[:, BOX]), axis=1).T
    rows = rows[longer < SLIVER * shorter]
    return rows[np.argsort(-rows[:, AREA], kind="stable")[:MOST_REGIONS]]


@compiled
def _points(labels: np.ndarray, top: int, left: int, frame: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Each masked pixel's x, y, region and weight."""
    points, count = np.empty((np.count_nonzero(labels), 4), np.int32), 0
    for y in range(top, top + labels.shape[0]):
        for x in range(left, left + labels.shape[1]):
            if labels[y - top, x - left]:
                weight = 0.0
                for channel in range(3):
                    weight += abs(float(frame[y, x, channel]) - background[y, x, channel])
                points[count, 0], points[count, 1], points[count, 2] = x, y, labels[y - top, x - left]
                points[count, 3] = min(weight, SOLID)
                count += 1
    return points


@compiled
def _boxes(points: np.ndarray, count: int) -> np.ndarray:
    boxes = np.zeros((count, 4), np.int32)
    boxes[1:, :2] = 1 << 30
    for point in range(len(points)):
        for axis in range(2):
            own, place = points[point, 2], points[point, axis]
            boxes[own, axis], boxes[own, axis + 2] = min(boxes[own, axis], place), max(boxes[own, axis + 2], place + 1)
    return boxes


@compiled
def _cut_necks(points: np.ndarray, count: int, axis: int) -> int:
    """Gives the part beyond each region's deepest neck along `axis` a new number. Returns the new count."""
    boxes = _boxes(points, count)
    starts = np.zeros(count + 1, np.int64)
    for own in range(count):
        starts[own + 1] = starts[own] + boxes[own, axis + 2] - boxes[own, axis]
    profiles, necks, numbers = np.zeros(starts[-1]), np.zeros(count, np.int64), np.arange(count)
    for point in range(len(points)):
        own = points[point, 2]
        profiles[starts[own] + points[point, axis] - boxes[own, axis]] += points[point, 3]
    for own in range(1, len(boxes)):
        profile, deepest = profiles[starts[own] : starts[own + 1]], NECK
        widest = (boxes[own, 3 - axis] - boxes[own, 1 - axis]) / SLENDER
        for place in range(SMALLEST, len(profile) - SMALLEST):
            if min(place, len(profile) - place) <= widest and profile[place] <= profile[place - 1]:
                before, after = profile[:place].max(), profile[place:].max()
                depth = (profile[place] + profile[place + 1]) / (2 * min(before, after) + 1)
                if depth < deepest and min(before, after) > PEER * max(before, after):
                    deepest, necks[own], numbers[own] = depth, boxes[own, axis] + place, count
        count += deepest < NECK
    for point in range(len(points)):
        if points[point, axis] > necks[points[point, 2]]:
            points[point, 2] = numbers[points[point, 2]]
    return count


@compiled
def _measure(points: np.ndarray, count: int, frame: np.ndarray) -> np.ndarray:
    boxes, rows, weights = _boxes(points, count), np.zeros((count, COLUMNS)), np.zeros((count, BANDS))
    for point in range(len(points)):
        x, y, own = points[point, 0], points[point, 1], points[point, 2]
        band = BANDS * (y - boxes[own, 1]) // (boxes[own, 3] - boxes[own, 1])
        rows[own, _AREA] += 1
        rows[own, _CENTRE] += x + 0.5
        rows[own, _CENTRE + 1] += y + 0.5
        weights[own, band] += 1
        for channel in range(3):
            rows[own, _LOOK + 3 * band + channel] += frame[y, x, channel]
    for own in range(1, count):
        for side in range(4):
            rows[own, side] = boxes[own, side]
        for axis in range(2):
            rows[own, _CENTRE + axis] /= rows[own, _AREA]
        for at in range(_LOOK, COLUMNS):
            weight = weights[own, (at - _LOOK) // 3]  # 0 in a region of fewer rows than bands
            rows[own, at] = rows[own, at] / weight if weight else rows[own, at - 3]
    return rows.astype(np.float32)
