"""From low-rank factors to a model: the plate's fine detail, and each pixel's noise."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine._video.levels import Levels, as_rgb
from engine._video.lifting import Factors
from engine._video.model import BackgroundModel
from engine._video.noise import OPPONENT
from engine._video.parallel import for_each
from engine._video.pictures import Size, disc, evenly, length, resized, resized_mask, size_of
from engine._video.plate import FLARE
from engine._video.registration import canvas_size
from engine._video.steadying import Shake

ENLARGED_FRAMES = 40  # of the sample, where the working size is larger than the factors'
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

    def levelled(picture: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
        """A frame in the plate's light, and where it shows the scene."""
        background = factors.background(number)
        # Specks too small to be `hidden` would leave trails in the detail.
        calm = ~hidden[number] & (cv2.dilate(length(resized(frames[number], grid) - background), disc(1)) < 20)
        picture += FLARE
        picture *= resized(_like(base / np.maximum(background + FLARE, 1), picture), size_of(picture))
        return picture, resized_mask(calm, size_of(picture))

    def working(number: int) -> tuple[np.ndarray, np.ndarray]:
        return levelled(frames[number].astype(np.float32), number)

    def original(number: int) -> tuple[np.ndarray, np.ndarray]:
        frame = sample.originals[number]
        return levelled(levels.scaled(frame if shake is None else shake.steadied(frame, number)[0]), number)

    def error(number: int) -> tuple[np.ndarray, np.ndarray]:
        background = resized(factors.background(number) + FLARE, size) * detail
        change = cv2.subtract(frames[number], Levels().restored(background, frames.dtype, FLARE), dtype=cv2.CV_32F)
        return np.abs(cv2.transform(change, OPPONENT)), ~resized_mask(hidden[number], size)

    plate, chosen = base, np.arange(len(frames))
    if size != grid:
        chosen = evenly(chosen, ENLARGED_FRAMES)
        plate = yield from _averaged(working, chosen, resized(plate, size))
    detail = plate / resized(base, size)
    errors, counts = yield from _summed(error, chosen, np.zeros_like(plate))
    # 1.25 turns a mean absolute error into a standard deviation.
    noise = (1.25 * cv2.blur(errors, (3, 3)) + UNKNOWN_NOISE) / (cv2.blur(counts, (3, 3))[..., None] + 1)
    plate = _like(plate, native)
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


def _relative_basis(factors: Factors) -> np.ndarray:
    return (factors.basis / np.maximum(factors.mean + FLARE, 1)).astype(np.float16)


def _like(colour: np.ndarray, picture: np.ndarray) -> np.ndarray:
    return colour if picture.ndim == 3 else cv2.extractChannel(colour, 1)
