"""Tries a new model on the frames that it was learned from: where does scenery move, and how well does it fit?"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from engine.running import collected
from engine.video.fitting import Fitter
from engine.video.model import BackgroundModel
from engine.video.pictures import evenly
from engine.video.sample import Sample, Views
from engine.video.ticking import find_ticking

MOST_FRAMES, MOST_PIXELS = 48, 7_000_000  # enough for a clock's seconds or a gust to show several times


@dataclass(frozen=True)
class Rehearsal:
    flutter: np.ndarray | None
    ticking: np.ndarray  # the part of that which is a display
    frequency: np.ndarray  # for each pixel, the share of those frames that mask it
    positions: np.ndarray  # of the frames that were tried
    activity: np.ndarray  # for each of them, the mask's share of the picture
    misfit: np.ndarray  # and the share that is neither scene nor object


def rehearse(
    model: BackgroundModel, sample: Sample, views: Views, ignored: np.ndarray | None
) -> Generator[None, None, Rehearsal]:
    from engine.video.flutter import TOSSES, displaced, find_flutter  # these two are compiled, and slow to import
    from engine.video.masks import find_mask

    fitter, shake = Fitter(model, sample.size, ignored), views.shake

    def judge(number: int) -> list[np.ndarray]:
        frame = model.levels.as_rgb_bytes(sample.frames[number])
        expected = fitter.expected(fitter.fit(frame, motion=shake.motions[number] if shake else None), frame)
        verdict = find_mask(frame, expected)
        maps = [verdict.mask, displaced(verdict.mask, expected.comparable(frame), expected), verdict.misfit]
        return [np.multiply(*shake.stabilised(each, number, cv2.INTER_NEAREST)) for each in maps] if shake else maps

    height, width = sample.frames[0].shape[:2]
    numbers = evenly(np.arange(len(sample.frames)), min(MOST_PIXELS // (height * width), MOST_FRAMES))
    masks, moved, misfits = zip(*(yield from collected(judge, numbers)), strict=True)
    ticking = find_ticking([views.frames[each] for each in numbers], sample.length)
    flutter = np.maximum(find_flutter(masks, moved), np.uint8(TOSSES) * ticking)
    steady = (flutter == 0).view(np.uint8)
    objects = [mask - (each > steady) for mask, each in zip(masks, moved, strict=True)]
    activity, frequency = (
        [cv2.countNonZero(each) for each in objects],
        reduce(cv2.add, objects) / np.float32(len(objects)),
    )
    misfit = [cv2.countNonZero(each & steady) for each in misfits]
    return Rehearsal(
        None if steady.all() else flutter,
        ticking,
        frequency,
        sample.positions[numbers],
        *np.array([activity, misfit]) / (height * width),
    )
