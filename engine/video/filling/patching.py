"""A moving camera's background: the frame itself, with a canvas showing where the objects were."""

from collections.abc import Callable

import cv2
import numpy as np

from engine.video.filling.joining import fitted_to
from engine.video.levels import Levels
from engine.video.pictures import Box, box_around, channel_max, disc, resized, size_of
from engine.video.regions import Regions

FRINGE = 0.008, 0.014  # of the longer side: blur and chroma reach so far beyond a mask, or a carried camera's
SHADE, SHADE_REACH = 14, 0.12  # levels by which a shadow differs from the canvas, and how far it is followed, in sides
CONTEXT = 0.06  # of that side: so much around a hole is used to join it


def hole_for(mask: np.ndarray, frame: np.ndarray, canvas: np.ndarray | None) -> np.ndarray:
    """0 or 1: the mask with its fringe. If the frame's `canvas` matches it well, also the shadows that touch it."""
    side = max(mask.shape)
    if canvas is not None and mask.any():
        differs = channel_max(cv2.absdiff(*(cv2.blur(each, (3, 3)) for each in (frame, canvas)))) > SHADE
        near = cv2.dilate(mask, np.ones((2 * round(SHADE_REACH * side) + 1,) * 2, np.uint8))
        regions = Regions(cv2.morphologyEx(near * differs, cv2.MORPH_OPEN, disc(1)) | mask)
        mask = regions.picture(regions.count_of(mask) > 0)
    return cv2.dilate(mask, disc(2), iterations=round(FRINGE[canvas is None] * side / 2) + 1)


def patched(
    frame: np.ndarray,
    hole: np.ndarray,
    canvas: Callable[[Box], np.ndarray],
    levels: Levels,
    bends: bool,
    others: np.ndarray | None = None,
) -> np.ndarray:
    """`canvas` gives a part as the frame sees it, in its depth and channels. `hole` and `others` have any size.

    `others` are objects that stay, which say nothing of how the canvas joins.
    """
    share = resized(cv2.blur(hole * np.uint8(255), (3, 3)), size_of(frame))
    around = box_around(share, round(CONTEXT * max(share.shape)))
    if around is None:
        return frame
    known = share[around] == 0
    if others is not None:
        known &= resized(cv2.dilate(others * np.uint8(255), disc(2)), size_of(frame))[around] == 0
    source, _ = fitted_to(frame[around], known, canvas(around), None, levels, bends)
    weights, result = share[around] / np.float32(255), frame.copy()
    source, own = (each.astype(np.float32) for each in (source, frame[around]))
    result[around] = Levels().restored(cv2.blendLinear(source, own, weights, 1 - weights), frame.dtype)
    return result
