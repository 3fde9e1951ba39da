"""Dense motion between neighbouring frames (Kroeger and others 2016), and evidence carried along it."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.camera.matching import best_shift, local_detail

SMALLEST_SIDE = 16  # pixels: OpenCV needs room for its patches
DESCENTS, REFINEMENTS = 8, 2  # more change the masks no further
CONSISTENT = 0.8  # pixels: motion that misses its start by so much when followed back is half trusted
FAST = 0.02  # of the longer side a frame: a scene that is faster may be lost beside a subject that holds still
OUTER, SWEEP_DETAIL = 0.2, 7  # its shift is found from this share of each side, in detail up to so many pixels
PATCH = 9  # pixels over which two flows are compared
MEMORY = 0.78  # the share of its weight that evidence keeps from one frame to the next


@dataclass(frozen=True)
class Flow:
    """From each pixel of a frame to a neighbouring frame."""

    shifts: np.ndarray  # h×w×2
    trust: np.ndarray  # h×w, from 0 to 1


def dense_shifts(first: np.ndarray, second: np.ndarray, is_rough: bool = False) -> np.ndarray:
    """For two 8-bit grey pictures. It is none where they are too small to tell."""
    if min(first.shape) < SMALLEST_SIDE * (1 + is_rough):
        return np.zeros((*first.shape, 2), np.float32)
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    finder.setFinestScale(int(is_rough))
    finder.setGradientDescentIterations(DESCENTS)
    finder.setVariationalRefinementIterations(REFINEMENTS)
    return finder.calc(first, second, None)  # type: ignore[call-overload]


def both_ways(first: np.ndarray, second: np.ndarray) -> tuple[Flow, Flow]:
    """From the first grey frame to the second, and back."""
    sweep = _sweep(first, second)
    onward, back = _swept_shifts(first, second, sweep), _swept_shifts(second, first, -sweep)

    def checked(shifts: np.ndarray, inverse: np.ndarray) -> Flow:
        miss = shifts + pulled(inverse, shifts)
        return Flow(shifts, 1 / (1 + cv2.transform(miss * miss, np.full((1, 2), CONSISTENT**-2, np.float32))))

    return checked(onward, back), checked(back, onward)


def _sweep(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The whole pixels by which the picture's outer part shifts."""
    outer, sought = (local_detail(cv2.pyrDown(each), SWEEP_DETAIL) for each in (first, second))
    top, left = (round(OUTER * side) for side in outer.shape)
    outer[top : len(outer) - top, left : outer.shape[1] - left] = 0
    return 2 * best_shift(outer, sought)


def _swept_shifts(first: np.ndarray, second: np.ndarray, sweep: np.ndarray) -> np.ndarray:
    """If the scene is fast, each pixel's better flow of two: one from rest, and one from the scene's `sweep`."""
    shifts = dense_shifts(first, second)
    if np.hypot(*sweep) <= FAST * max(first.shape):
        return shifts
    start = np.tile(sweep.astype(np.float32), (*first.shape, 1))
    swept = dense_shifts(first, pulled(second, start), is_rough=True) + start
    own, other = (cv2.blur(cv2.absdiff(first, pulled(second, each)), (PATCH, PATCH)) for each in (shifts, swept))
    leaves = pulled(np.ones_like(first), swept, cv2.BORDER_CONSTANT) == 0
    return cv2.copyTo(swept, ((other <= own) | leaves).view(np.uint8), shifts)


def pulled(picture: np.ndarray, shifts: np.ndarray, border: int = cv2.BORDER_REPLICATE) -> np.ndarray:
    """What `picture` holds where each pixel goes."""
    return cv2.remap(picture, shifts, None, cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP, borderMode=border)


def carried(maps: Sequence[np.ndarray], flows: Sequence[Flow | None], own: float) -> list[np.ndarray]:
    """For each frame, a weighted sum of the maps so far along each pixel's path, and the sum of the weights.

    Each of `flows` leads to the frame before, and is None where that is not known. A frame's own map counts `own`.
    """
    sums, ones = [], np.ones(maps[0].shape[:2], np.float32)
    running = np.zeros_like(cv2.merge([maps[0], ones]))
    for each, flow in zip(maps, flows, strict=True):
        past = np.zeros_like(running)
        if flow is not None:
            past = pulled(running, flow.shifts, cv2.BORDER_CONSTANT)
            past *= cv2.merge([MEMORY * flow.trust] * past.shape[2])
        present = cv2.merge([each, ones])
        running = past + present
        sums.append(cv2.scaleAdd(present, own, past))
    return sums
