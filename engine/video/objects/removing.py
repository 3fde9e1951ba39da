"""Takes some objects out of a frame, or blurs them, and leaves every other pixel as it is."""

import cv2
import numpy as np

from engine.video.levels import Levels
from engine.video.objects.boxes import sides
from engine.video.pictures import box_around, channel_max, disc, resized, size_of
from engine.video.regions import Regions

FAINTEST, ABOVE_NOISE = 5, 3  # a shadow differs by so many levels, and so many times what most of the frame does
SHADOW_REACH = 1.5  # times the length of the thing that casts it
BEYOND_A_POLE = 0.35  # of that length: what differs this close is its own, even if they do not touch
FRINGE = 0.008  # of the frame's longer side: blur and chroma reach so far beyond a mask
CELLS = 5  # along a blurred object's longer side, too few to show a face or a number plate


def hole_without(
    gone: np.ndarray, staying: np.ndarray, frame: np.ndarray, background: np.ndarray | None, halo: np.ndarray | None
) -> np.ndarray:
    """0 or 1: what is `gone`, with its shadows and fringe, but for what is nearer to something that stays.

    Shadows show against the `background`. Without one, a `halo` says what else may belong to the objects.
    """
    if background is not None:
        differences = channel_max(cv2.absdiff(*(cv2.blur(each, (5, 5)) for each in (frame, background))))
        least = max(FAINTEST, ABOVE_NOISE * float(np.median(differences[::8, ::8])))
        halo = cv2.morphologyEx((differences > least).view(np.uint8), cv2.MORPH_OPEN, disc(1))
    regions = Regions(gone | staying if halo is None else halo | gone | staying)
    to_gone, to_staying = (cv2.distanceTransform(1 - each, cv2.DIST_L2, 3) for each in (gone, staying))
    length = max(max(cv2.boundingRect(each)[2:]) for each in cv2.findContours(gone, cv2.RETR_EXTERNAL, 2)[0])
    is_theirs = regions.picture(regions.count_of(staying) > 0) & (to_staying <= to_gone)
    hole = (
        regions.picture(regions.count_of(to_gone < BEYOND_A_POLE * length) > 0) * (to_gone < SHADOW_REACH * length)
        > is_theirs
    )
    hole = cv2.dilate(hole.view(np.uint8), disc(1), iterations=round(FRINGE * max(gone.shape)) + 2)
    return hole * ((to_staying > 2) | (to_gone < to_staying))


def blurred_over(
    frame: np.ndarray, gone: np.ndarray, staying: np.ndarray, boxes: np.ndarray, doubtful: np.ndarray | None = None
) -> np.ndarray:
    """`frame` has any size. Whole `boxes` are blurred, so that a part that the mask misses does not show either."""
    if doubtful is not None and doubtful.any():
        # By itself, so that a small object's box does not make the blur of a large place finer.
        frame = blurred_over(frame, doubtful, staying, boxes[:0])
    covered = gone.copy()
    for left, top, right, bottom in np.rint(boxes).astype(int).clip(0).tolist():
        covered[top:bottom, left:right] = 1
    covered = cv2.dilate(covered, disc(3)) > staying
    result, scale = frame.copy(), frame.shape[1] / gone.shape[1]
    for contour in cv2.findContours(covered.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        own = cv2.drawContours(np.zeros_like(gone), [contour], 0, 255, cv2.FILLED) * covered
        share = resized(cv2.blur(own, (3, 3)), size_of(frame))
        if around := box_around(share, 0):
            length = min(max(cv2.boundingRect(contour)[2:]), sides(boxes).max(initial=0) or np.inf)
            part = result[around].astype(np.float32)
            cells = np.maximum(np.rint(np.divide(size_of(part), length * scale / CELLS)), 1).astype(int)
            soft = cv2.resize(resized(part, (cells[0], cells[1])), size_of(part), interpolation=cv2.INTER_LINEAR)
            weights = share[around] / np.float32(255)
            result[around] = Levels().restored(cv2.blendLinear(soft, part, weights, 1 - weights), frame.dtype)
    return result
