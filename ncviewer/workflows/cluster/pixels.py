"""Pixel features: the samples that the solver gets, and each face beside its reconstruction and error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from engine._grouping.affinity import unit_rows
from engine._grouping.groups import Groups, Samples
from engine._grouping.lighting import DETAILS, OUTLINE, finest_shared_detail, lighting_normalised
from engine._grouping.likeness import SubspaceLikeness
from engine._grouping.neighbours import row_blocks
from ncviewer.media.faces.scanning import Photo
from ncviewer.workflows.cluster.grouping import Grouping, PixelFit
from ncviewer.workflows.cluster.reading import spread
from ncviewer.workflows.progress import Progress, Work

_STAGE = "Preparing pixels"
_COMPARED = 1500
_BATCH = 250
# In plain pixels the light is strong and the person faint, so errors must be dear for Z to keep the person.
_PLAIN_ERROR_PRICE = 4.0
_DIM = 0.25  # a picture with less than this share of the typical one's light is noisy
_SMALLEST_SIDE = 4
_SHOWN_SIDE = 192


@dataclass(frozen=True)
class Decomposition:
    """Grey uint8 pictures on one scale, in the photo's proportions. In `error`, mid-grey is zero."""

    input: np.ndarray
    reconstruction: np.ndarray
    error: np.ndarray


def stacked_greys(photos: Sequence[Photo]) -> np.ndarray:
    """All at the size of the typical one."""
    greys = [photo.record.values for photo in photos]
    height, width = np.maximum(np.median([grey.shape for grey in greys], axis=0), _SMALLEST_SIDE).astype(int)
    return np.array([cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA) for grey in greys])


def brightness(greys: np.ndarray) -> np.ndarray:
    return np.square(greys / np.float32(255))


def pixel_samples(greys: np.ndarray, normalise: bool) -> Work[tuple[Samples, int | None]]:
    """The samples, and the place in DETAILS of their features, if they are normalised.

    Plain pixels cannot tell a dark face from a stranger, so evidence always comes from normalised ones.
    """
    yield Progress(_STAGE)
    place = finest_shared_detail(brightness(greys[spread(range(len(greys)), _COMPARED)]))
    evidence = yield from _rows(greys, partial(_features, detail=place))
    outlines = yield from _rows(greys, lambda some: lighting_normalised(brightness(some), OUTLINE))
    likeness = partial(SubspaceLikeness, stranger_cosine=DETAILS[place].stranger_cosine(evidence.shape[1]))
    light = np.square(greys.mean(axis=(1, 2)))
    clarity = np.clip(np.sqrt(light / (_DIM * np.median(light) + 1e-9)), 0.2, 1)
    samples = Samples(evidence, evidence, likeness, outlines=outlines, clarity=clarity)
    if normalise:
        return samples, place
    features = yield from _rows(greys, partial(_features, detail=None))
    return replace(samples, features=features, error_price=_PLAIN_ERROR_PRICE), None


def pixel_fit(greys: np.ndarray, detail: int | None, samples: Samples, groups: Groups) -> Work[PixelFit]:
    left, right = groups.representation.left, groups.representation.right
    basis = np.zeros((left.shape[1], samples.features.shape[1]), np.float32)
    for rows in row_blocks(len(left), basis.shape[1]):
        basis += left[rows].T @ samples.features[groups.solved[rows]]
        yield Progress("Keeping the result", rows.stop, len(left))
    return PixelFit(greys, detail, basis.astype(np.float16), right.T.astype(np.float16))


def decompose(result: Grouping, face: int) -> Decomposition | None:
    """None where the features are not pixels, or the picture is blank."""
    fit = result.pixel_fit
    if fit is None or result.shots[face] < 0:
        return None
    seen = _features(fit.greys[face : face + 1], fit.detail)[0]
    rebuilt = (fit.weights[result.shots[face]].astype(np.float32) @ fit.basis.astype(np.float32)).reshape(seen.shape)
    peak = float(np.abs(seen).max()) or 1.0
    black = 0.0 if fit.detail is None else -peak
    photo_size = result.faces.photo_sizes[result.faces.photo_numbers[face]]
    size = np.maximum(photo_size * _SHOWN_SIDE // photo_size.max(), 1).tolist()

    def shown(values: np.ndarray, lowest: float, highest: float) -> np.ndarray:
        scaled = cv2.resize((values - lowest) / (highest - lowest), size, interpolation=cv2.INTER_CUBIC)
        return np.round(255 * np.clip(scaled, 0, 1)).astype(np.uint8)

    reach = (peak - black) / 2
    return Decomposition(shown(seen, black, peak), shown(rebuilt, black, peak), shown(seen - rebuilt, -reach, reach))


def _features(greys: np.ndarray, detail: int | None) -> np.ndarray:
    if detail is None:
        return unit_rows(brightness(greys).reshape(len(greys), -1)).reshape(greys.shape)
    return lighting_normalised(brightness(greys), DETAILS[detail])


def _rows(greys: np.ndarray, features: Callable[[np.ndarray], np.ndarray]) -> Work[np.ndarray]:
    rows = np.empty((len(greys), features(greys[:1]).size), np.float32)
    for start in range(0, len(greys), _BATCH):
        rows[start : start + _BATCH] = features(greys[start : start + _BATCH]).reshape(-1, rows.shape[1])
        yield Progress(_STAGE, start, len(greys))
    return rows
