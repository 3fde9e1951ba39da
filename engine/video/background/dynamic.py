"""Learns where the scenery itself moves, as foliage, water and the digits of a clock do.

In such places the sampled frames often differ from the background, though only by colours that it has close by.
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from engine.running import collected
from engine.video.background.fitting import Fitter
from engine.video.background.model import BackgroundModel
from engine.video.background.sample import Sample, Views
from engine.video.pictures import SQUARE, evenly, window

MOST_FRAMES, MOST_PIXELS = 48, 7_000_000  # enough for a clock's seconds or a gust to show several times
REACH = 0.025  # in the picture's size: so far around something foreign, a frame says nothing; and places are pooled
HOLES = 0.07  # likewise, the reach of a hole that is closed
FEW_FRAMES = 3  # are added to those that show a place, so that a handful of photos proves little
ALWAYS = 0.3  # a place that stirs in this share of the frames is wholly dynamic


@dataclass(frozen=True)
class Stirring:
    dynamic_background: np.ndarray  # on the canvas, from 0 to 255
    visits: np.ndarray  # on the canvas: the share of the frames in which something of a foreign colour is there
    activity: np.ndarray  # for each frame, such things' share of the picture


def find_stirring(model: BackgroundModel, sample: Sample, views: Views) -> Generator[None, None, Stirring]:
    from engine.video.cues.nearby_colour import foreignness  # these two are compiled, and slow to import
    from engine.video.cues.residual import Candidates

    size = sample.frames[0].shape[1::-1]
    fitter, shake = Fitter(model, sample.size, size), views.shake

    def look(number: int) -> list[np.ndarray]:
        frame = model.levels.as_rgb_bytes(sample.frames[number])
        found = Candidates(
            frame, fitter.expected(fitter.fit(frame, motion=shake.motions[number] if shake else None), frame)
        )
        marked = np.zeros(found.core.shape, np.uint8)
        marked.ravel()[found.points] = foreignness(found) > 0
        foreign = cv2.erode(marked * found.core, np.ones((2, 2), np.uint8))
        is_free = 1 - cv2.dilate(foreign, np.ones(window(foreign, REACH), np.uint8))
        maps = [cv2.dilate(found.core * is_free, SQUARE, iterations=2), is_free, cv2.dilate(foreign, SQUARE)]
        return [np.multiply(*shake.stabilised(each, number, cv2.INTER_NEAREST)) for each in maps] if shake else maps

    numbers = evenly(np.arange(len(sample.frames)), min(MOST_PIXELS // (size[0] * size[1]), MOST_FRAMES))
    looks = yield from collected(look, numbers)
    stirs, free, visits = (reduce(np.add, each) for each in zip(*looks, strict=True))
    share = cv2.blur(stirs / (free + np.float32(FEW_FRAMES)), window(sample.frames[0], REACH))
    # A leaf that the plate lacks is foreign, and leaves a hole in its tree.
    dynamic = cv2.convertScaleAbs(share, alpha=255 / ALWAYS)
    dynamic = cv2.morphologyEx(dynamic, cv2.MORPH_CLOSE, np.ones(window(sample.frames[0], HOLES), np.uint8))
    activity = np.array([cv2.countNonZero(each[2]) for each in looks]) / (size[0] * size[1])
    return Stirring(dynamic, visits / np.float32(len(looks)), activity)
