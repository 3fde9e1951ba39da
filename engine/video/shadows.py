"""Takes cast shadows off a mask. Colour alone cannot tell them from grey things, so their place decides."""

import cv2
import numpy as np

from engine.video.evidence import Evidence, compiled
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


def sideways_shadows(frame: np.ndarray, regions: Regions, evidence: Evidence) -> np.ndarray:
    """0 or 1: shade on the ground beside what casts it."""
    mask, colours = regions.mask, frame.reshape(-1, 3)
    solid = mask & (cv2.boxFilter(mask & ~evidence.shadowlike, -1, (3, 3), normalize=False) >= SOLID_NEIGHBOURS)
    upright = cv2.dilate(solid, np.ones((int(len(mask) * UPRIGHT) * 2 + 1, 1), np.uint8))
    solid_areas, places = regions.count_of(solid), np.flatnonzero(solid.view(bool))
    own = regions.sums(colours.take(places, axis=0), places) / np.maximum(solid_areas, 1)[:, None]
    shadows = regions.picture(solid_areas > CASTER * regions.areas) > upright
    places = np.flatnonzero(shadows)
    shadows.ravel()[places] = (np.abs(colours[places] - own[regions.labels[places]]) > OWN_COLOUR) @ np.ones(3, bool)
    return shadows


def clear_undersides(mask: np.ndarray, shade: np.ndarray) -> None:
    """Clears the wide, low, black strip under a vehicle."""
    strips: np.ndarray = np.zeros(mask.shape, np.uint8)
    for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(contour)
        _mark_dark_feet(mask, shade, left, top, width, height, strips)
    cv2.morphologyEx(strips, cv2.MORPH_OPEN, np.ones((1, NARROWEST), np.uint8), strips)
    for contour in cv2.findContours(strips, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(contour)
        box = np.s_[top : top + height, left : left + width]
        if width * width > FLAT * cv2.countNonZero(strips[box]):
            mask[box] &= ~strips[box]


@compiled
def _mark_dark_feet(
    mask: np.ndarray, shade: np.ndarray, left: int, top: int, width: int, height: int, strips: np.ndarray
) -> None:
    """In each column of a thing's box: the run from its foot upwards that only gets darker, and ends nearly black."""
    for foot in range(top, min(top + height, len(mask) - 1)):
        for column in range(left, left + width):
            if not mask[foot, column] or mask[foot + 1, column]:
                continue
            row, darkest = foot, 0.0
            while row >= 0 and mask[row, column] and shade[row, column] < darkest + BUMPER:
                darkest = min(darkest, shade[row, column])
                row -= 1
            end = row
            while row >= 0 and mask[row, column]:
                row -= 1
            if darkest < -BLACK and foot - end < min(UNDERSIDE * height, OVERHANG * (foot - row)):
                strips[end + 1 : foot + 1, column] = 1
