"""From low-rank factors to a model: the plate's fine detail, and each pixel's noise."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine.running import collected, for_each
from engine.video.levels import Levels, as_rgb
from engine.video.lifting import Factors
from engine.video.model import BackgroundModel
from engine.video.noise import OPPONENT
from engine.video.pictures import (
    Size,
    channel_sum,
    disc,
    evenly,
    gradients,
    length,
    median_over_time,
    quantile_over_time,
    resized,
    resized_mask,
    size_of,
)
from engine.video.plate import FLARE
from engine.video.registration import canvas_size
from engine.video.steadying import Shake

ENLARGED_FRAMES = 40  # of the sample, where the working size is larger than the factors'
ERROR_STEPS = 3  # to a level, in the 8-bit maps of errors
SPECK = 18  # levels
UNKNOWN_NOISE = np.array([3, 1, 1], np.float32)  # counts as one frame, and stands in where none shows the scene


@dataclass(frozen=True)
class Sample:
    """Frames spread over one scene, in the footage's own depth and channels."""

    frames: list[np.ndarray]  # at the working size
    originals: dict[int, np.ndarray]  # a few of them at full size, by their place in `frames`
    empty: np.ndarray  # which of them a person marked as showing only the scene
    white: float


def draft_model(plate: np.ndarray, levels: Levels) -> BackgroundModel:
    """A rough model to look at meanwhile. `plate` is in the footage's own depth and channels."""
    return BackgroundModel(plate, np.zeros((0, 32, 32, 3), np.float16), None, levels)


def redrafted(model: BackgroundModel, factors: Factors) -> BackgroundModel:
    """A draft's fine detail under the solver's present L."""
    plate = model.levels.scaled(model.plate)
    shading = factors.mean - as_rgb(resized(plate, size_of(factors.mean)))
    plate += resized(_like(shading, plate), size_of(plate))
    return replace(model, plate=model.levels.restored(plate, model.plate.dtype), basis=_relative_basis(factors))


def finish_model(
    sample: Sample, frames: np.ndarray, hidden: np.ndarray, factors: Factors, levels: Levels, shake: Shake | None
) -> Generator[None, None, BackgroundModel]:
    """`frames` are the sample's as steadied 8-bit RGB. `hidden` marks their objects, at the factors' size."""
    grid, size, native = size_of(factors.mean), size_of(frames[0]), sample.frames[0]
    base = np.maximum(factors.mean + FLARE, 1)

    def levelled(picture: np.ndarray, number: int) -> np.ndarray:
        """A frame of floats in the plate's light, plus `FLARE`."""
        picture += FLARE
        picture *= resized(_like(base / np.maximum(factors.background(number) + FLARE, 1), picture), size_of(picture))
        return picture

    def working(number: int) -> tuple[np.ndarray, np.ndarray]:
        picture = levelled(frames[number].astype(np.float32), number)
        return Levels().restored(picture, frames.dtype, FLARE), ~resized_mask(hidden[number], size)

    def original(number: int) -> tuple[np.ndarray, np.ndarray]:
        frame = sample.originals[number]
        picture = levelled(levels.scaled(frame if shake is None else shake.steadied(frame, number)[0]), number)
        # Specks too small to be `hidden` would leave trails in the detail.
        gap = cv2.dilate(length(as_rgb(resized(picture, size) - coarse)), disc(1))
        calm = (gap < SPECK) & ~resized_mask(hidden[number], size)
        return picture, resized_mask(calm, size_of(picture))

    def error(number: int) -> tuple[np.ndarray, np.ndarray]:
        background = resized(factors.background(number) + FLARE, size) * detail
        change = cv2.subtract(frames[number], Levels().restored(background, frames.dtype, FLARE), dtype=cv2.CV_32F)
        return cv2.convertScaleAbs(cv2.transform(change, OPPONENT), alpha=ERROR_STEPS), ~resized_mask(
            hidden[number], size
        )

    plate, chosen = base, np.arange(len(frames))
    if size != grid:
        chosen = evenly(chosen, ENLARGED_FRAMES)
        plate = yield from _median(working, chosen, resized(plate, size))
    detail = plate / resized(base, size)
    noise = yield from _noise((yield from collected(error, chosen.tolist())), plate)
    plate = coarse = _like(plate, native)
    if sample.originals:
        full: Size = canvas_size(size_of(next(iter(sample.originals.values()))), shake.margins if shake else (0, 0))
        plate = yield from _averaged(original, sample.originals, resized(plate, full))
    model = BackgroundModel(
        levels.restored(plate, native.dtype, FLARE), _relative_basis(factors), noise.astype(np.float16), levels
    )
    return shake.applied_to(model) if shake else model


_View = Callable[[int], tuple[np.ndarray, np.ndarray]]


def _summed(
    view: _View, numbers: Iterable[int], total: np.ndarray
) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
    """Adds each view's picture to `total` where its mask is true, and counts."""
    counts = np.zeros(total.shape[:2], np.float32)

    def add(seen: tuple[np.ndarray, np.ndarray]) -> None:
        cv2.accumulate(seen[0], total, seen[1].view(np.uint8))
        cv2.accumulate(seen[1].view(np.uint8), counts)

    yield from for_each(view, numbers, add, counts.size)
    return total, counts


def _averaged(view: _View, numbers: Iterable[int], fallback: np.ndarray) -> Generator[None, None, np.ndarray]:
    trace = np.float32(1e-6)
    total, counts = yield from _summed(view, numbers, fallback * trace)
    counts += trace
    total /= counts if total.ndim == 2 else cv2.merge([counts] * 3)
    return total


def _noise(views: list[tuple[np.ndarray, np.ndarray]], plate: np.ndarray) -> Generator[None, None, np.ndarray]:
    """From each frame's absolute errors, and where it shows the scene."""
    size = size_of(views[0][0])
    half = max(size[0] // 2, 1), max(size[1] // 2, 1)
    unrest = np.stack([cv2.blur(channel_sum(resized(errors, half)), (3, 3)) for errors, _ in views])
    # Water is never calm. Leaves are between gusts, but they sway only where there is texture.
    texture = cv2.blur(resized(cv2.magnitude(*gradients(channel_sum(plate) / 3)), half), (3, 3))
    limit = ERROR_STEPS * (5 + 2 * texture) + 3 * quantile_over_time(unrest, 0.1)

    def without_passers(number: int) -> tuple[np.ndarray, np.ndarray]:
        """Objects too small or faint to be hidden would pass for noise, and blind their own path."""
        passing = cv2.dilate((unrest[number] > limit).view(np.uint8), disc(1))
        return views[number][0], views[number][1] > resized_mask(passing, size)

    sums, counts = yield from _summed(without_passers, range(len(views)), np.zeros(views[0][0].shape, np.float32))
    # 1.25 turns a mean absolute error into a standard deviation.
    return (1.25 / ERROR_STEPS * cv2.blur(sums, (3, 3)) + UNKNOWN_NOISE) / (cv2.blur(counts, (3, 3))[..., None] + 1)


def _median(view: _View, numbers: Iterable[int], fallback: np.ndarray) -> Generator[None, None, np.ndarray]:
    """Of 8-bit views, plus `FLARE`. A mean would keep a trace of traffic too small and dense to be hidden."""
    pictures, seen = zip(*(yield from collected(view, numbers)), strict=True)

    def strip(top: int) -> np.ndarray:
        rows = slice(top, top + 32)
        counted = np.stack([each[rows] for each in seen])
        median = median_over_time(np.stack([each[rows] for each in pictures]), counted)
        return np.where(np.expand_dims(counted.any(axis=0), -1), median + FLARE, fallback[rows])

    return np.concatenate((yield from collected(strip, range(0, len(fallback), 32))))


def _relative_basis(factors: Factors) -> np.ndarray:
    return (factors.basis / np.maximum(factors.mean + FLARE, 1)).astype(np.float16)


def _like(colour: np.ndarray, picture: np.ndarray) -> np.ndarray:
    return colour if picture.ndim == 3 else cv2.extractChannel(colour, 1)
