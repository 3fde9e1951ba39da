"""The empty scene's fine detail, taken from the frames that show it. Pictures here have `FLARE` added."""

from collections.abc import Generator, Sequence
from functools import partial

import cv2
import numpy as np

from engine.running import collected
from engine.video.background.lifting import Factors
from engine.video.background.sample import Sample, Views
from engine.video.camera.warps import canvas_size
from engine.video.levels import FLARE, Levels, as_rgb, like
from engine.video.pictures import disc, evenly, length, median_over_time, resized, resized_mask, size_of

MEDIAN_FRAMES = 40  # more would add time, and nothing that shows
STRIP = 32  # rows sorted at once, to stay in cache
SPECK = 18  # levels: something too small to be hidden, which would leave a trail
MORE_ORIGINALS = 12  # at most this many frames are read again, for places that the kept ones do not show
WORTH_READING = 0.002  # of the picture
PRECEDENCE = 10  # how much more each frame of a shaking camera counts than the next
TRACE = 1e-20  # the weight of the enlarged plate, which stands where no frame shows the scene


def in_mean_light(picture: np.ndarray, number: int, factors: Factors) -> np.ndarray:
    """A frame of floats, at any size, without its own light. It is changed in place."""
    picture += FLARE
    picture *= resized(like(1 / factors.light(number), picture), size_of(picture))
    return picture


def median_plate(
    frames: np.ndarray, hidden: np.ndarray, factors: Factors, prior: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """A median, since a mean would keep a trace of traffic too small and dense to be hidden."""
    size = size_of(frames[0])
    if size == size_of(factors.mean):
        return np.maximum(factors.mean + FLARE, 1)

    def view(number: int) -> tuple[np.ndarray, np.ndarray]:
        picture = in_mean_light(frames[number].astype(np.float32), number, factors)
        return Levels().restored(picture, frames.dtype, FLARE), ~resized_mask(hidden[number], size)

    chosen = evenly(np.arange(len(hidden)), MEDIAN_FRAMES).tolist()
    pictures, seen = zip(*(yield from collected(view, chosen + _covering(~hidden, chosen))), strict=True)

    def strip(top: int) -> np.ndarray:
        rows = slice(top, top + STRIP)
        counted = np.stack([each[rows] for each in seen])
        median = median_over_time(np.stack([each[rows] for each in pictures]), counted)
        return np.where(np.expand_dims(counted.any(axis=0), -1), median, prior[rows]) + np.float32(FLARE)

    return np.concatenate((yield from collected(strip, range(0, size[1], STRIP))))


def full_plate(
    sample: Sample, views: Views, hidden: np.ndarray, factors: Factors, plate: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """The working `plate` at the footage's own size and channels.

    A fixed camera's frames are averaged. A hand-held one's never agree to the last pixel, so each place is taken from
    the one frame that comes first among those that show it.
    """
    plate, size = like(plate, sample.frames[0]), size_of(plate)
    if not sample.originals:
        return plate
    first = next(iter(sample.originals.values()))
    full = canvas_size(size_of(first), views.margins)
    numbers = sorted(sample.originals, key=lambda number: hidden[number].sum())
    numbers += _covering(~hidden, numbers)
    is_pieced = views.shake is not None and size_of(first) != size_of(sample.frames[0])

    totals = [resized(each * np.float32(TRACE), full) for each in cv2.split(plate)]
    counts = np.full(full[::-1], TRACE, np.float32)
    for number in numbers:
        frame = sample.originals[number] if number in sample.originals else sample.read_original(number)
        if views.shake is not None:
            frame = views.shake.stabilised(frame, number, cv2.INTER_CUBIC)[0]
        small = in_mean_light(views.levels.scaled(resized(frame, size)), number, factors)
        gap = cv2.dilate(length(as_rgb(np.clip(small, FLARE, 255 + FLARE) - plate)), disc(1))
        weights = ((gap < SPECK) & ~resized_mask(hidden[number], size)).astype(np.float32)
        if is_pieced:
            weights *= cv2.blur(weights, (7, 7)) ** 8 * np.float32(PRECEDENCE) ** -min(numbers.index(number), 12)
        weights, lights = resized(weights, full), cv2.split(like(1 / factors.light(number), plate))
        cv2.accumulate(weights, counts)
        yield from collected(partial(_add_channel, frame, views.levels, lights, weights, totals), range(len(totals)))
    return cv2.merge([np.divide(each, counts, out=each) for each in totals])


def _add_channel(
    frame: np.ndarray,
    levels: Levels,
    lights: Sequence[np.ndarray],
    weights: np.ndarray,
    totals: list[np.ndarray],
    channel: int,
) -> None:
    """One at a time, since a whole frame of 4K takes 100 MB as floats."""
    picture = levels.scaled(cv2.extractChannel(frame, channel))
    picture += FLARE
    picture *= resized(lights[channel], size_of(picture))
    cv2.accumulateProduct(picture, weights, totals[channel])


def _covering(shown: np.ndarray, taken: list[int]) -> list[int]:
    """A few more frames, each showing the most of what those so far do not."""
    lacking, more = ~shown[taken].any(axis=0), []
    for _ in range(MORE_ORIGINALS):
        gains = shown[:, lacking].sum(axis=1)
        if gains.max() < WORTH_READING * lacking.size:
            break
        more.append(int(gains.argmax()))
        lacking &= ~shown[more[-1]]
    return more
