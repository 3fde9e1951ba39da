"""A recording that stalls repeats one frame, which would make restless scenery seem calm."""

from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np

from engine.video.background.sample import Sample
from engine.video.levels import Levels
from engine.video.pictures import evenly

REPEAT = 0.5, 8  # levels: a frame that differs from the last by less, on average and at most, is the same frame
FEWEST_FRAMES = 32  # repeats make up this number, or else a still scene would be treated like a handful of photos


def without_repeats(sample: Sample, levels: Levels) -> tuple[Sample, np.ndarray]:
    """Also gives the place in `sample` of each frame that is kept."""
    frames = map(levels.as_rgb_bytes, sample.frames)
    repeats = np.array([False, *(_is_repeat(*pair) for pair in pairwise(frames))])
    firsts = np.maximum.accumulate(np.arange(len(repeats)) * ~repeats)
    spare = np.flatnonzero(repeats & ~sample.empty)
    fillers = evenly(spare, max(FEWEST_FRAMES - len(repeats) + len(spare), 0))
    places = np.union1d(np.flatnonzero(~repeats | sample.empty), fillers)
    # A repeat that was kept at full size serves for the first of its run.
    originals = {firsts[place]: frame for place, frame in sample.originals.items()}
    originals |= sample.originals
    return replace(
        sample,
        frames=[sample.frames[place] for place in places],
        positions=sample.positions[places],
        empty=sample.empty[places],
        originals={number: originals[place] for number, place in enumerate(places) if place in originals},
        read_original=lambda number: sample.read_original(places[number]),
    ), places


def _is_repeat(last: np.ndarray, frame: np.ndarray) -> bool:
    return (
        cv2.norm(last, frame, cv2.NORM_L1) < REPEAT[0] * frame.size and cv2.norm(last, frame, cv2.NORM_INF) < REPEAT[1]
    )
