"""Finds the frames that show nothing of any scene: held black or white, and the fades into and out of them."""

import cv2
import numpy as np

BLANK = 0.06  # of the contrast that the clip's better frames have
BETTER = 0.02  # which are this share of them, so that a clip may be blank for nearly all its length
FADING = 1.002  # a fade gains at least this factor of contrast with each frame
NEARLY_THERE = 0.9  # of the contrast where that ends: a frame with more is only a little dim
# A plain backdrop is blank too, until something comes. That covers little of it, or comes in bit by bit.
LITTLE, ENTERING, ENTRANCE = 0.15, 0.4, 25  # shares of the picture and of what is covered so many frames later
COVERED = 0.04  # of a frame's largest difference from the blank one: a fade scales all its differences alike


def shows_something(thumbnails: np.ndarray) -> np.ndarray:
    """For each of the consecutive grey thumbnails."""
    contrast = np.array([cv2.meanStdDev(each)[1].item() for each in thumbnails])
    blank = contrast < BLANK * np.sort(contrast)[-int(BETTER * len(contrast)) - 1]
    odd = np.zeros(len(blank), bool)
    for start, stop in runs_of(blank):
        sides = [side for side in (np.arange(start - 1, -1, -1), np.arange(stop, len(blank))) if len(side)]
        if not any(_is_backdrop(thumbnails[(start + stop) // 2], thumbnails[side[:ENTRANCE]]) for side in sides):
            odd[start:stop] = True
            for side in sides:
                rising = contrast[side[1:]] > FADING * contrast[side[:-1]]
                length = np.argmin(np.append(rising, False))
                odd[side[:length]] = contrast[side[:length]] < NEARLY_THERE * contrast[side[length]]
    return ~odd if (~odd).sum() > 1 else np.ones_like(odd)


def _is_backdrop(blank: np.ndarray, following: np.ndarray) -> bool:
    differences = np.abs(following - blank)
    covered = (differences > COVERED * differences.max(axis=(1, 2), keepdims=True)).mean(axis=(1, 2))
    return bool(covered.max() < LITTLE or covered[0] < ENTERING * covered.max())


def runs_of(marked: np.ndarray) -> list[tuple[int, int]]:
    """The start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
