"""Takes cast shadows off a mask. Colour alone cannot tell them from grey things, so their place decides."""

import cv2
import numpy as np

from engine.video.evidence import Evidence
from engine.video.kernels import compiled
from engine.video.regions import Regions

SOLID_NEIGHBOURS = 4  # of nine: a pixel among so many that cannot be shadow is part of a thing
CASTER = 0.2  # a region with a smaller share of solid pixels is a grey thing, and casts nothing
UPRIGHT = 1 / 12  # of the picture's height: what is this close above or below a solid part may be grey clothing
OWN_COLOUR = 8  # levels: a plain thing looks like shade wherever the scene is a little brighter, but keeps its colour
BLACK = 0.7  # the share of the light that is missing under a vehicle
UNDERSIDE = 0.42  # of a thing's height: the most that the shadow under it takes up, which is less than trousers do
OVERHANG = 0.6  # and the most of one column: a thing that is black all the way up is no shadow
BUMPER = 0.04  # of the light: going up from the darkest of the shadow, this much more is the thing itself
FLAT, NARROWEST = 3, 9  # such a shadow is so many times as wide as high, and so many pixels, which shoes are not


def clear_sideways_shadows(mask: np.ndarray, frame: np.ndarray, regions: Regions, evidence: Evidence) -> None:
    """Clears shade on the ground beside what casts it."""
    solid = np.zeros_like(mask)
    sums = _mark_solid(regions.runs, regions.mask > evidence.shadowlike, frame, len(regions.areas), solid)
    own, casts = sums[:, :3] / np.maximum(sums[:, 3:], 1), sums[:, 3] > CASTER * regions.areas
    _clear_shade(regions.runs, solid, frame, own, casts, int(len(mask) * UPRIGHT), mask)


@compiled
def _mark_solid(runs: np.ndarray, unlike: np.ndarray, frame: np.ndarray, count: int, solid: np.ndarray) -> np.ndarray:
    """Gives the sum of each region's solid pixels' colours, and then their number."""
    (height, width), sums = solid.shape, np.zeros((count, 4))
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        above, own, below = unlike[max(row - 1, 0)], unlike[row], unlike[min(row + 1, height - 1)]
        for column in range(start, stop):
            neighbours = 0
            for across in (max(column - 1, 0), np.int64(column), min(column + 1, width - 1)):
                neighbours += above[np.uintp(across)] + own[np.uintp(across)] + below[np.uintp(across)]
            if neighbours >= SOLID_NEIGHBOURS:
                solid[row, column] = 1
                for channel in range(3):
                    sums[label, channel] += frame[row, column, channel]
                sums[label, 3] += 1
    return sums


@compiled
def _clear_shade(
    runs: np.ndarray,
    solid: np.ndarray,
    frame: np.ndarray,
    own: np.ndarray,
    casts: np.ndarray,
    reach: int,
    mask: np.ndarray,
) -> None:
    """Going down and then up, `nearest` has each column's last solid row. `solid` gets 2 within reach below one."""
    nearest = np.full(mask.shape[1], -reach - 1)
    for run in range(len(runs)):
        row, start, stop, label = runs[run]
        for column in range(start, stop):
            if solid[row, column]:
                nearest[column] = row
            elif row - nearest[column] <= reach:
                solid[row, column] = 2
    nearest[:] = len(mask) + reach
    for run in range(len(runs) - 1, -1, -1):
        row, start, stop, label = runs[run]
        for column in range(start, stop):
            if solid[row, column] == 1:
                nearest[column] = row
            elif casts[label] and not solid[row, column] and nearest[column] - row > reach:
                for channel in range(3):
                    if abs(frame[row, column, channel] - own[label, channel]) > OWN_COLOUR:
                        mask[row, column] = 0


def clear_undersides(mask: np.ndarray, shade: np.ndarray) -> None:
    """Clears the wide, low, black strip under a vehicle."""
    things, dark = Regions(mask), np.zeros_like(mask)
    if _mark_dark_feet(things.runs, things.boxes, mask, shade, dark) < NARROWEST:
        return
    strips = Regions(cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((1, NARROWEST), np.uint8)))
    mask -= strips.picture(np.square(strips.boxes[:, 2] - strips.boxes[:, 0]) > FLAT * strips.areas) & mask


@compiled
def _mark_dark_feet(runs: np.ndarray, boxes: np.ndarray, mask: np.ndarray, shade: np.ndarray, dark: np.ndarray) -> int:
    """From each foot upwards: the stretch that only gets darker, and ends nearly black. Gives how many there are."""
    count = 0
    for run in range(len(runs)):
        foot, start, stop, label = runs[run]
        for column in range(start, stop if foot + 1 < len(mask) else 0):
            if mask[foot + 1, column]:
                continue
            row, darkest = foot, 0.0
            while row >= 0 and mask[row, column] and shade[row, column] < darkest + BUMPER:
                darkest = min(darkest, shade[row, column])
                row -= 1
            end = row
            while darkest < -BLACK and row >= 0 and mask[row, column]:
                row -= 1
            if foot - end < min(UNDERSIDE * (boxes[label, 3] - boxes[label, 1]), OVERHANG * (foot - row)):
                dark[end + 1 : foot + 1, column] = 1
                count += 1
    return count
