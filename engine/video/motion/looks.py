"""What stands out from a shot by its looks. This says where a subject is when its motion is lost among the scene's."""

from collections.abc import Sequence

import numpy as np

from engine.video.cues.colours import BINS, shares_of
from engine.video.filters import FAR, colour_barrier
from engine.video.pictures import halved, resized, rim_of, size_of

RAREST = 2.5  # colours that make up less than ten to the minus this of a shot are all alike rare
CHANCE = 2e-5  # the share of pixels that any colour is granted
RIM_ODDS = -1.8, 4.2  # the range of the log odds that a colour is not the rim's
STRONGEST, FAINTEST = 0.995, 5  # barriers are measured against this quantile of the frame's, plus so many levels


def colour_tables(bins: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """From 0 to 1 for each colour: how rare it is in a shot, and how much rarer on the rim than elsewhere."""
    rim = rim_of(size_of(bins[0]))
    counts = [[np.bincount(part.ravel(), minlength=BINS) for part in (each, each[rim])] for each in bins[::3]]
    everywhere, on_rim = shares_of(np.sum(counts, axis=0))
    order, rarer = np.argsort(everywhere), np.empty(BINS, np.float32)
    rarer[order] = np.cumsum(everywhere[order])
    unlike_rim = np.interp(np.log((everywhere + CHANCE) / (on_rim + CHANCE)), RIM_ODDS, (0, 1))
    return np.clip(-np.log10(rarer + CHANCE) / RAREST, 0, 1), unlike_rim.astype(np.float32)


def enclosure(frame: np.ndarray) -> np.ndarray:
    """About 1 where an RGB frame is most strongly cut off from its rim by a step in colour."""
    small = resized(frame, halved(size_of(frame)))
    barrier = colour_barrier(small, np.full(small.shape[:2], FAR))
    return resized(barrier / np.float32(np.quantile(barrier[::2, ::2], STRONGEST) + FAINTEST), size_of(frame))
