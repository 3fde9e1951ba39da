"""Finds displays, such as a burnt-in clock: small places that change all through a clip, while nothing around does."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import cv2
import numpy as np

STEP = 40  # levels: a stroke of a digit comes or goes
STROKES = np.ones((9, 9), np.uint8)  # within which one goes and another comes, and some stroke always shows
FRAMES_A_TICK, TICKS = 40, (3, 8)  # one is asked for so many frames, within these bounds: chance visits make a few too
QUIET = 0.3  # nearby, nothing else changes more than this share as often
NEARBY, TALLEST, WIDEST = 0.03, 0.09, 0.3  # of the picture's longer side
MOST_TRIED = 50  # places; a tree has hundreds
LINE = 4, 1  # heights of the line, to the left and right: the minutes and hours, which tick seldom


def find_ticking(frames: Sequence[np.ndarray], length: int) -> np.ndarray:
    """True on each such line of text. The RGB `frames` are spread over `length`, and lie on one canvas."""
    greys = [cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in frames]
    counts, ticks = np.zeros((2, *greys[0].shape), np.uint8)
    for pair in pairwise(greys):
        darker, brighter = (cv2.dilate(cv2.subtract(*each), STROKES) > STEP for each in (pair, pair[::-1]))
        counts += darker | brighter
        ticks += darker & brighter
    is_text = reduce(np.minimum, (cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, STROKES) for grey in greys)) > STEP
    digits = is_text & (ticks >= np.clip(length // FRAMES_A_TICK, *TICKS))
    side, found = max(counts.shape), np.zeros(counts.shape, bool)
    near = round(NEARBY * side)
    contours = cv2.findContours(digits.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    for contour in sorted(contours, key=cv2.contourArea)[-MOST_TRIED:]:
        left, top, width, height = cv2.boundingRect(contour)
        busy = (counts > QUIET * ticks[top : top + height, left : left + width].max()).view(np.uint8)
        left, top, width, height = cv2.floodFill(busy, None, contour[0, 0].tolist(), 0, flags=8)[3]
        others = busy[max(top - near, 0) : top + height + near, max(left - near, 0) : left + width + near]
        if width < WIDEST * side and height < TALLEST * side and not others.any():
            found[top : top + height, max(left - LINE[0] * height, 0) : left + width + LINE[1] * height] = True
    return found
