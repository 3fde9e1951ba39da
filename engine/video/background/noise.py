"""Learns each pixel's noise from the frames that show the scene there, and from similar pixels where few do."""

from collections.abc import Generator

import cv2
import numpy as np

from engine.running import collected, for_each
from engine.video.background.lifting import Factors
from engine.video.cues.expected import OPPONENT, smoothed
from engine.video.levels import FLARE, Levels
from engine.video.pictures import (
    channel_sum,
    disc,
    evenly,
    gradients,
    quantile_over_time,
    resized,
    resized_mask,
    size_of,
)

MOST_PIXELS = 9_000_000  # of frames to measure
STEPS = 3  # to a level, in the 8-bit maps of errors
DEVIATION = 1.25  # a normal distribution's, in mean absolute errors
# An error is something passing above so many levels, plus these multiples of the texture and of the calmest errors.
PASSER = 5, 2, 3
CALMEST = 0.1  # of the frames
POOLED_FRAMES = 3  # what the noise of similar pixels counts as
TEXTURE_CLASSES = np.array([0.5, 1, 2, 4, 8, 16, 32])  # levels a pixel
UNKNOWN_NOISE = np.array([3, 1, 1], np.float32)  # stands in where nothing like a pixel was seen twice


def learn_noise(
    frames: np.ndarray, hidden: np.ndarray, factors: Factors, plate: np.ndarray, grainy: bool = False
) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
    """h×w×3: the standard deviation of brightness and two colour differences; then that of similar pixels.

    `plate` has `FLARE` added.
    """
    size = size_of(plate)
    half = max(size[0] // 2, 1), max(size[1] // 2, 1)

    def measure(number: int) -> np.ndarray:
        background = Levels().restored(resized(factors.light(number), size) * plate, frames.dtype, FLARE)
        change = cv2.subtract(frames[number], background, dtype=cv2.CV_32F)
        change = smoothed(change) if grainy else change
        return cv2.convertScaleAbs(cv2.transform(change, OPPONENT), alpha=STEPS)

    numbers = evenly(np.arange(len(frames)), MOST_PIXELS // (size[0] * size[1])).tolist()
    errors = yield from collected(measure, numbers)
    unrest = np.stack([cv2.blur(channel_sum(resized(each, half)), (3, 3)) for each in errors])
    texture = cv2.blur(cv2.magnitude(*gradients(channel_sum(plate) / 3)), (5, 5))
    # Water is never calm. Leaves are between gusts, but they sway only where there is texture.
    limit = STEPS * (PASSER[0] + PASSER[1] * resized(texture, half)) + PASSER[2] * quantile_over_time(unrest, CALMEST)
    sums, counts = np.zeros(plate.shape, np.float32), np.zeros(plate.shape[:2], np.float32)

    def shows_the_scene(place: int) -> tuple[np.ndarray, np.ndarray]:
        """Objects too small or faint to be hidden would pass for noise, and blind their own path."""
        passing = cv2.dilate((unrest[place] > limit).view(np.uint8), disc(1))
        return errors[place], (~resized_mask(hidden[numbers[place]], size) > resized_mask(passing, size)).view(np.uint8)

    def add(seen: tuple[np.ndarray, np.ndarray]) -> None:
        cv2.accumulate(seen[0], sums, seen[1])
        cv2.accumulate(seen[1], counts)

    yield from for_each(shows_the_scene, range(len(errors)), add)
    sums *= DEVIATION / STEPS
    # The plate was fitted to these same frames, which uses one of them up.
    counts = np.maximum(counts - 1, 0)
    sums *= np.minimum(counts, 1)[..., None]
    pooled = _pooled(sums, counts, texture)
    noise = (cv2.blur(sums, (3, 3)) + POOLED_FRAMES * pooled) / (cv2.blur(counts, (3, 3))[..., None] + POOLED_FRAMES)
    return noise, pooled


def _pooled(sums: np.ndarray, counts: np.ndarray, texture: np.ndarray) -> np.ndarray:
    """For each pixel, the median noise of those with as much texture: edges magnify blur and shake."""
    classes = np.searchsorted(TEXTURE_CLASSES, texture)
    sparse = np.s_[::3, ::3]
    measured = sums[sparse] / np.maximum(counts[sparse], 1)[..., None]
    table = [UNKNOWN_NOISE]
    for each in range(len(TEXTURE_CLASSES) + 1):
        known = measured[(classes[sparse] == each) & (counts[sparse] > 0)]
        table.append(np.median(known, axis=0) if len(known) else table[-1])
    return np.array(table[1:], np.float32)[classes]
