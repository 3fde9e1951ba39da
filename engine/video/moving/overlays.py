"""What stays on the picture while the scene moves under it: black bars, a sensor's dead edge, a logo."""

from collections.abc import Sequence

import cv2
import numpy as np

from engine.video.pictures import disc, gradients

BLACK, NEARLY_ALL = 24, 0.98  # a bar is darker than this level, at this share of its pixels in every frame
WIDEST = 0.4  # of a side
THIN, STEP, USUALLY = 0.02, 12, 0.7  # so near the edge, a line that is darker by so many levels so often is one too
STAMPED, STEADY = 8, 0.12  # a logo's edges have so many levels a pixel, and vary by less than this share of that
OUTSKIRTS = 0.2  # of each side. What keeps still further in is a subject that is followed well.
LARGEST = 0.1  # of the picture: more than this is a scene that has not moved much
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


def find_bars(frames: np.ndarray) -> np.ndarray | None:
    """True outside `within_bars`; None if there are none."""
    bars = np.ones(frames.shape[1:], bool)
    bars[within_bars(frames)] = False
    return bars if bars.any() else None


def find_overlay(frames: Sequence[np.ndarray]) -> np.ndarray | None:
    """0 or 1 for each pixel, from frames all along a move; None if there is nothing of the kind."""
    slopes = np.array([cv2.merge(gradients(each[..., 1])) for each in frames])
    stamped = (np.abs(slopes.mean(axis=0)) @ np.ones(2, np.float32) > STAMPED).view(np.uint8)
    slopes = slopes[:, stamped > 0]
    usual = np.median(slopes, axis=0)
    spread = np.quantile(np.linalg.norm(slopes - usual, axis=2), USUALLY, axis=0)
    stamped[stamped > 0] = spread < STEADY * np.linalg.norm(usual, axis=1)
    top, left = (round(OUTSKIRTS * side) for side in stamped.shape)
    stamped[top:-top, left:-left] = 0
    gap = disc(round(STAMP_GAP * max(stamped.shape)))
    stamped &= cv2.boxFilter(stamped, cv2.CV_32F, gap.shape, normalize=False) > len(gap)
    stamped = cv2.dilate(cv2.morphologyEx(stamped, cv2.MORPH_CLOSE, gap), disc(2))
    cv2.fillPoly(
        stamped,
        [
            each
            for each in cv2.findContours(stamped, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
            if cv2.contourArea(each) < LARGEST * stamped.size
        ],
        1,
    )
    overlay, inside = np.ones_like(stamped), within_bars(np.stack([each[..., 1] for each in frames]))
    overlay[inside] = stamped[inside] * (stamped[inside].mean() < LARGEST)
    return cv2.dilate(overlay, disc(1)) if overlay.any() else None
