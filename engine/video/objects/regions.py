"""The figures of a mask's regions. Pixels are rows of x, y, region and contrast, and region 0 is empty.

- The mass is the sum of the squared contrasts, where 1 is black against white. The centroid is weighted by contrast.
  So a faint fringe or shade adds little to either.
- The body is the centre of the part that is thick and of full contrast, without a tail, a cable or a reflection.
- The opacity is the share of the edges that are the region's own. The others are the scene's, and show through it.
- The look is the mean colour of each of a few bands, from the top down.
"""

import cv2
import numpy as np

from engine.video.kernels import compiled
from engine.video.objects.tracks import AREA, BANDS, BODY, CENTROID, COLUMNS, LOOK, MASS, OPACITY

FAINT = 0.5  # of a region's usual contrast: a pixel with less is no part of the body,
GAP = 5  # unless it lies in a gap of fewer pixels than this
THICK = 0.5  # of the body's half width: what lies less deep in it is a limb, a tail or a cable
# An edge is a step across two pixels. The region's own have this share of its contrast, and exceed the
# levels that compression makes. The scene's only have to exceed the noise.
STEEP, BLOCKS, NOISE = 0.25, 7, 3
PLAIN = 0.03  # a pixel with no edge counts so much for the scene: a soft patch on a plain wall is light
DARK = 8  # levels that are added before brightnesses are divided
_AREA, _CENTROID, _BODY, _OPACITY, _MASS, _LOOK = AREA, CENTROID.start, BODY.start, OPACITY, MASS, LOOK.start


@compiled
def bounds(pixels: np.ndarray, count: int) -> np.ndarray:
    boxes = np.zeros((count, 4), np.int32)
    boxes[1:, :2] = 1 << 30
    for pixel in range(len(pixels)):
        for axis in range(2):
            own, place = pixels[pixel, 2], pixels[pixel, axis]
            boxes[own, axis], boxes[own, axis + 2] = min(boxes[own, axis], place), max(boxes[own, axis + 2], place + 1)
    return boxes


def measure(pixels: np.ndarray, count: int, frame: np.ndarray, background: np.ndarray) -> np.ndarray:
    """A row for each region."""
    rows, usual = _sums(pixels, count, frame)
    core = cv2.morphologyEx(_core(pixels, usual, *frame.shape[:2]), cv2.MORPH_CLOSE, np.ones((GAP, GAP), np.uint8))
    _add_bodies(rows, pixels, cv2.distanceTransform(core, cv2.DIST_L2, 3))
    greys = np.stack([cv2.blur(cv2.cvtColor(each, cv2.COLOR_RGB2GRAY), (3, 3)) for each in (frame, background)])
    _add_opacities(rows, pixels, usual, greys)
    return rows.astype(np.float32)


@compiled
def _sums(pixels: np.ndarray, count: int, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows, but for the body and the opacity; and each region's usual contrast."""
    boxes, rows = bounds(pixels, count), np.zeros((count, COLUMNS))
    bands, powers = np.zeros((count, BANDS)), np.zeros((count, 3))
    for pixel in range(len(pixels)):
        x, y, own, contrast = pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2], float(pixels[pixel, 3])
        band = BANDS * (y - boxes[own, 1]) // (boxes[own, 3] - boxes[own, 1])
        rows[own, _AREA] += 1
        rows[own, _CENTROID] += contrast * (x + 0.5)
        rows[own, _CENTROID + 1] += contrast * (y + 0.5)
        powers[own, 0] += contrast
        powers[own, 1] += contrast * contrast
        powers[own, 2] += contrast * contrast * contrast
        bands[own, band] += 1
        for channel in range(3):
            rows[own, _LOOK + 3 * band + channel] += frame[y, x, channel]
    usual = np.ones(count)
    for own in range(1, count):
        for side in range(4):
            rows[own, side] = boxes[own, side]
        for axis in range(2):
            rows[own, _CENTROID + axis] /= powers[own, 0]
        rows[own, _MASS], usual[own] = powers[own, 1] / (3 * 255) ** 2, powers[own, 2] / powers[own, 1]
        for at in range(_LOOK, COLUMNS):
            weight = bands[own, (at - _LOOK) // 3]  # 0 in a region of fewer rows than bands
            rows[own, at] = rows[own, at] / weight if weight else rows[own, at - 3]
    return rows, usual


@compiled
def _core(pixels: np.ndarray, usual: np.ndarray, height: int, width: int) -> np.ndarray:
    """1 where the contrast is not faint. It has a margin of GAP."""
    core = np.zeros((height + 2 * GAP, width + 2 * GAP), np.uint8)
    for pixel in range(len(pixels)):
        core[pixels[pixel, 1] + GAP, pixels[pixel, 0] + GAP] = pixels[pixel, 3] >= FAINT * usual[pixels[pixel, 2]]
    return core


@compiled
def _add_bodies(rows: np.ndarray, pixels: np.ndarray, depths: np.ndarray) -> None:
    solid, deepest, totals = np.empty(len(pixels)), np.zeros(len(rows)), np.zeros(len(rows))
    for pixel in range(len(pixels)):
        own = pixels[pixel, 2]
        solid[pixel] = depths[pixels[pixel, 1] + GAP, pixels[pixel, 0] + GAP]
        deepest[own] = max(deepest[own], solid[pixel])
    for pixel in range(len(pixels)):
        own = pixels[pixel, 2]
        weight = solid[pixel] - THICK * deepest[own]
        if weight > 0:
            totals[own] += weight
            for axis in range(2):
                rows[own, _BODY + axis] += weight / totals[own] * (pixels[pixel, axis] + 0.5 - rows[own, _BODY + axis])


@compiled
def _add_opacities(rows: np.ndarray, pixels: np.ndarray, usual: np.ndarray, greys: np.ndarray) -> None:
    """Light multiplies the scene's edges. Strong pixels count most, so a car is a thing in the pool of its lamps."""
    totals, height, width = np.zeros(len(rows)), greys.shape[1], greys.shape[2]
    for pixel in range(len(pixels)):
        x, y, own, weight = pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2], float(pixels[pixel, 3]) ** 2
        gain, apart, shared = (greys[0, y, x] + DARK) / (greys[1, y, x] + DARK), 0.0, 0.0
        for down in range(2):
            left, right = max(x - 1 + down, 0), min(x + 1 - down, width - 1)
            top, bottom = max(y - down, 0), min(y + down, height - 1)
            seen = float(greys[0, bottom, right]) - float(greys[0, top, left])
            known = float(greys[1, bottom, right]) - float(greys[1, top, left])
            apart, shared = apart + (seen - gain * known) ** 2 / gain, shared + 2 * seen * known
        shared = max(shared, 0.0)
        its_own = weight * apart / (apart + shared + (STEEP * usual[own] / 3) ** 2 + BLOCKS**2)
        totals[own] += its_own + weight * (shared / (4 * apart + shared + NOISE**2) + PLAIN)
        rows[own, _OPACITY] += its_own
    for own in range(1, len(rows)):
        rows[own, _OPACITY] /= totals[own]
