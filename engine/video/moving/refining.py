"""From the small map of a frame's subjects to a mask that follows their edges."""

import numpy as np

from engine.video.moving.filters import links, spread_within_edges
from engine.video.moving.path import MOST_ODDS
from engine.video.pictures import box_around, resized, size_of
from engine.video.regions import Regions

REACH = 2.5  # pixels of the small map, by which an edge may move
SWING = 0.9  # of the stored log odds: how far the ends of the sensitivity move the threshold
SCRAP, SPECK = 0.06, 1 / 4000  # a region is dropped if below this share of the largest, or of the picture
SUBSTANTIAL = 1 / 400  # of the picture: a region as large as this stays in any case


def subject_mask(frame: np.ndarray, odds: np.ndarray, sensitivity: float) -> np.ndarray:
    """0 or 1 for each pixel of an 8-bit RGB frame."""
    threshold = SWING * MOST_ODDS * max(1 - sensitivity / 50, -1)
    mask = np.zeros(frame.shape[:2], np.uint8)
    reach, odds = REACH * len(frame) / len(odds), resized(odds, size_of(frame))
    around = box_around(odds > threshold, round(2 * reach))
    if around is None or min(mask.shape) < 2:
        return mask
    mask[around] = spread_within_edges(np.ascontiguousarray(odds[around]), *links(frame[around], reach)) > threshold
    regions = Regions(mask)
    least = np.clip(SCRAP * regions.areas[1:].max(initial=0), SPECK * mask.size, SUBSTANTIAL * mask.size)
    return regions.picture(regions.areas > least)
