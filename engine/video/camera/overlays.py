"""What stays on the picture while the scene moves under it: black bars, a sensor's dead edge, a logo."""

from collections.abc import Sequence

import cv2
import numpy as np

from engine.video.pictures import disc, gradients

BLACK, NEARLY_ALL = 24, 0.98  # a bar is darker than this level, at this share of its pixels in every frame
WIDEST = 0.4  # of a side
THIN, STEP, USUALLY = 0.02, 12, 0.7  # so near the edge, a line that is darker by so many levels so often is one too
STAMPED, STEADY = 8, 0.25  # a logo's edges have so many levels a pixel, and vary by less than this share of that
OUTSKIRTS = 0.2  # of each side. What keeps still further in is a subject that is followed well.
LARGEST = 0.06  # of the picture: more than this is a scene that has not moved much
STROKES = 8  # pixels of its edges run each way, whereas a horizon keeps still only along the pan
STAMP_GAP = 0.012  # of the longer side: between its strokes


def within_bars(frames: np.ndarray) -> tuple[slice, slice]:
    """The rows and columns of 8-bit grey frames that show the scene."""
    greys = frames.astype(np.int16)

    def depth(lines: np.ndarray) -> int:
        """`lines` are lines×frames×pixels, from the edge inward."""
        lines = lines[: int(WIDEST * len(lines)) + 2]
        black = next((at for at, line in enumerate(lines) if (line < BLACK).mean(axis=1).min() < NEARLY_ALL), 0)
        rim = lines[black : black + round(THIN * len(lines) / WIDEST) + 2]
        steps = np.flatnonzero((np.diff(rim, axis=0) > STEP).mean(axis=(1, 2)) > USUALLY)
        return black + (int(steps[-1]) + 1 if len(steps) else 0)

    rows, columns = (np.moveaxis(greys, axis, 0) for axis in (1, 2))
    return slice(depth(rows), len(rows) - depth(rows[::-1])), slice(depth(columns), len(columns) - depth(columns[::-1]))


def find_bars(frames: np.ndarray) -> np.ndarray:
    """True outside `within_bars`."""
    bars = np.ones(frames.shape[1:], bool)
    bars[within_bars(frames)] = False
    return bars


def find_overlay(frames: Sequence[np.ndarray]) -> np.ndarray | None:
    """0 or 1 for each pixel, from 8-bit RGB frames all along a move; None if there is nothing of the kind."""
    greys = np.stack([each[..., 1] for each in frames])
    overlay, inside = np.ones_like(greys[0]), within_bars(greys)
    overlay[inside] = _logos(greys[:, *inside])
    return cv2.dilate(overlay, disc(1)) if overlay.any() else None


def _logos(greys: np.ndarray) -> np.ndarray:
    """Edges that are the same in every frame (Dekel and others 2017)."""
    slopes = np.array([cv2.merge(gradients(each)) for each in greys])
    across, down = np.moveaxis(np.abs(slopes.mean(axis=0)), -1, 0)
    is_stamped = across + down > STAMPED
    top, left = (round(OUTSKIRTS * side) for side in across.shape)
    is_stamped[top:-top, left:-left] = False
    slopes = slopes[:, is_stamped]
    usual = np.median(slopes, axis=0)
    spread = np.quantile(np.linalg.norm(slopes - usual, axis=2), USUALLY, axis=0)
    is_stamped[is_stamped.copy()] = spread < STEADY * np.linalg.norm(usual, axis=1)
    found = np.zeros(across.shape, np.uint8)
    joined = cv2.dilate(is_stamped.view(np.uint8), disc(round(STAMP_GAP * max(found.shape))))
    for rim in cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(rim)
        box = np.s_[top : top + height, left : left + width]
        is_upright = (across[box] > down[box])[is_stamped[box]]
        if width * height < LARGEST * found.size and min(is_upright.sum(), (~is_upright).sum()) > STROKES:
            found[box] = 1
    return found
