"""What linking needs of one frame: the regions of its mask, with two that are abreast cut apart."""

import cv2
import numpy as np

from engine.video.kernels import compiled
from engine.video.objects.boxes import sides
from engine.video.objects.regions import bounds, measure
from engine.video.objects.tracks import AREA, BOX, COLUMNS, OPACITY, Detections
from engine.video.pictures import box_around

MOST_REGIONS = 400  # of one frame, the largest; more are snow or noise
# Two things abreast are often joined by a shadow or a hand. Summed along their length, they are two peaks and a neck.
NECK, PEER = 0.5, 0.5  # of the lower peak; and that of the higher
SLENDER, SMALLEST = 1.3, 4  # each part's length over its width, and its width in pixels
SLIVER = 10  # a box so many times as long as wide is the edge of something that shows past a pole
SOLID = 150  # levels, summed over the channels: a pixel that differs less from the background weighs less


def detect(mask: np.ndarray, frame: np.ndarray, background: np.ndarray | None, cuts: bool = True) -> Detections:
    """The pictures are 8-bit RGB, at the mask's size.

    With no `background`, a shadow that joins two things cannot be told from a waist, so nothing is cut.
    """
    around = box_around(mask, 2)
    if around is None:
        return Detections(np.zeros((0, COLUMNS), np.float32), np.zeros((0, 4), np.int32))
    mask, frame = mask[around], np.ascontiguousarray(frame[around])
    scene = frame if background is None else np.ascontiguousarray(background[around])
    count, labels = cv2.connectedComponents(mask)
    pixels = _pixels(labels, frame, scene)
    for axis in (0, 0, 1) if cuts and background is not None else ():
        count = _cut_necks(pixels, count, axis)
    rows = measure(pixels, count, frame, scene)
    if background is None:
        rows[:, OPACITY] = 1
    x, y = around[1].start, around[0].start
    rows[:, :OPACITY] += (x, y, x, y, 0, x, y, x, y)
    shorter, longer = np.sort(sides(rows[:, BOX]), axis=1).T
    order, places = np.argsort(-rows[:, AREA], kind="stable"), np.full(count, -1, np.int32)
    order = order[(longer < SLIVER * shorter)[order]][:MOST_REGIONS]
    places[order] = np.arange(len(order))
    pixels += np.array([x, y, 0, 0], np.int32)
    pixels[:, 2] = places[pixels[:, 2]]
    return Detections(rows[order], pixels)


@compiled
def _pixels(labels: np.ndarray, frame: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Each masked pixel's x, y, region and contrast, which is summed over the channels and at least 1."""
    pixels, count = np.empty((np.count_nonzero(labels), 4), np.int32), 0
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                contrast = 0.0
                for channel in range(3):
                    contrast += abs(float(frame[y, x, channel]) - background[y, x, channel])
                pixels[count, 0], pixels[count, 1], pixels[count, 2] = x, y, labels[y, x]
                pixels[count, 3] = max(contrast, 1)
                count += 1
    return pixels


@compiled
def _cut_necks(pixels: np.ndarray, count: int, axis: int) -> int:
    """Gives the part beyond each region's deepest neck along `axis` a new number. Returns the new count."""
    boxes = bounds(pixels, count)
    starts = np.zeros(count + 1, np.int64)
    for own in range(count):
        starts[own + 1] = starts[own] + boxes[own, axis + 2] - boxes[own, axis]
    profiles, necks, numbers = np.zeros(starts[-1]), np.zeros(count, np.int64), np.arange(count)
    for pixel in range(len(pixels)):
        own = pixels[pixel, 2]
        profiles[starts[own] + pixels[pixel, axis] - boxes[own, axis]] += min(pixels[pixel, 3], SOLID)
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
    for pixel in range(len(pixels)):
        if pixels[pixel, axis] > necks[pixels[pixel, 2]]:
            pixels[pixel, 2] = numbers[pixels[pixel, 2]]
    return count
