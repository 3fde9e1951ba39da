"""From low-rank factors to a model: the plate's fine detail, and each pixel's noise."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine._video.levels import Levels, as_rgb
from engine._video.lifting import Factors
from engine._video.model import BackgroundModel
from engine._video.noise import OPPONENT
from engine._video.pictures import length, resized, resized_mask, size_of
from engine._video.plate import FLARE
from engine._video.steadying import Shake

NOISE_FRAMES = 48
UNKNOWN_NOISE = np.array([3, 1, 1], np.float32)


@dataclass(frozen=True)
class Sample:
    """Frames spread over one scene, in the footage's own depth and channels."""

    frames: list[np.ndarray]  # at the working size
    originals: dict[int, np.ndarray]  # a few of them at full size, by their place in `frames`
    empty: np.ndarray  # which of them a person marked as showing only the scene
    white: float


def relative_basis(factors: Factors) -> np.ndarray:
    return (factors.basis / np.maximum(factors.mean + FLARE, FLARE)).astype(np.float16)


def draft_model(plate: np.ndarray, levels: Levels) -> BackgroundModel:
    """A rough model to look at meanwhile. `plate` is in the footage's own depth and channels."""
    return BackgroundModel(plate, np.zeros((0, 32, 32, 3), np.float16), None, levels)


def redrafted(model: BackgroundModel, factors: Factors) -> BackgroundModel:
    """A draft's fine detail under the solver's present L."""
    matched = _matched(model.levels.scaled(model.plate), factors.mean)
    return replace(model, plate=model.levels.restored(matched, model.plate.dtype), basis=relative_basis(factors))


def finish_model(
    sample: Sample, frames: np.ndarray, hidden: np.ndarray, factors: Factors, levels: Levels, shake: Shake | None
) -> Generator[None, None, BackgroundModel]:
    """`frames` are the sample's as steadied 8-bit RGB. `hidden` marks their objects, at the factors' size."""
    grid, size, native = size_of(factors.mean), size_of(frames[0]), sample.frames[0]
    base = np.maximum(factors.mean + FLARE, 1)

    def light(number: int) -> np.ndarray:
        return np.maximum(factors.background(number) + FLARE, 1) / base

    def calm(number: int) -> np.ndarray:
        """Stricter than `hidden`: specks too small for that would leave trails in the detail."""
        gap = length(resized(frames[number], grid) - factors.background(number))
        return ~hidden[number] & (cv2.dilate(gap, None) < 20)

    def original(number: int) -> np.ndarray:
        frame = sample.originals[number]
        return levels.scaled(frame if shake is None else shake.steadied(frame, number)[0])

    chosen = np.unique(np.linspace(0, len(frames) - 1, NOISE_FRAMES if size != grid else len(frames)).astype(int))
    plate = factors.mean
    if size != grid:
        plate = yield from _with_detail(plate, ((frames[n].astype(np.float32), light(n), calm(n)) for n in chosen))
    errors, counts = np.zeros_like(plate), np.zeros(plate.shape[:2], np.float32)
    for number in chosen:
        background = np.clip(resized(light(number), size) * (plate + FLARE) - FLARE, 0, 255)
        seen = (~resized_mask(hidden[number], size)).view(np.uint8)
        cv2.accumulate(np.abs(cv2.transform(frames[number] - background, OPPONENT)), errors, seen)
        counts += seen
        yield
    # 1.25 turns a mean absolute error into a standard deviation.
    noise = (1.25 * cv2.blur(errors, (3, 3)) + UNKNOWN_NOISE) / (cv2.blur(counts, (3, 3))[..., None] + 1)
    if sample.originals:
        plate = yield from _with_detail(plate, ((original(n), light(n), calm(n)) for n in sample.originals))
    elif native.ndim == 2:
        plate = cv2.extractChannel(plate, 1)
    return BackgroundModel(
        levels.restored(np.ascontiguousarray(plate), native.dtype),
        relative_basis(factors),
        noise.astype(np.float16),
        levels,
        *((shake.reference, shake.margins) if shake else ()),
    )


def _with_detail(
    plate: np.ndarray, views: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]]
) -> Generator[None, None, np.ndarray]:
    """`plate` at the size of the views' frames. A view is a frame, its light and where it shows the scene."""
    total = counts = np.empty(0)
    for frame, light, calm in views:
        size = size_of(frame)
        if not total.size:
            # A trace of the plate stands in where no frame shows the scene.
            total = resized(_like(plate, frame) + FLARE, size) * np.float32(1e-4)
            counts = np.full(frame.shape[:2], 1e-4, np.float32)
        seen = resized_mask(calm, size).view(np.uint8)
        frame += FLARE
        cv2.accumulateProduct(frame, resized(_like(1 / light, frame), size), total, seen)
        counts += seen
        yield
    total /= counts if total.ndim == 2 else counts[..., None]
    return total - FLARE


def _matched(picture: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """`picture`'s detail on `coarse`'s shading."""
    shading = coarse - as_rgb(resized(picture, size_of(coarse)))
    return picture + resized(_like(shading, picture), size_of(picture))


def _like(colour: np.ndarray, picture: np.ndarray) -> np.ndarray:
    return colour if picture.ndim == 3 else cv2.extractChannel(colour, 1)
