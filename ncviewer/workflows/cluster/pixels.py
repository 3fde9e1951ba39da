"""Pixel features: the samples that the solver gets, and each face beside its reconstruction and error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from engine.grouping import (
    DETAILS,
    OUTLINE,
    Groups,
    Samples,
    SubspaceLikeness,
    closest_cosine,
    lighting_normalised,
    row_blocks,
    unit_rows,
)
from ncviewer.media.faces.scanning import Photo
from ncviewer.workflows.cluster.grouping import Grouping, PixelFit
from ncviewer.workflows.progress import Progress, Work

_STAGE = "Preparing pixels"
_BATCH = 250
_MOST_PIXELS = 48_000_000  # in all pictures together
# In plain pixels the light is strong and the person faint, so errors must be dear for Z to keep the person.
_PLAIN_ERROR_PRICE = 4.0
_DIM = 0.25  # a picture with less than this share of the typical one's light is noisy
_SMALLEST_SIDE = 4
_SHOWN_SIDE = 192


@dataclass(frozen=True)
class PixelSamples:
    samples: Samples
    detail: int | None  # as in PixelFit
    line_up: bool  # whether the pictures agree well enough for their pixels to be compared


@dataclass(frozen=True)
class Decomposition:
    """Grey uint8 pictures on one scale, in the photo's proportions. In `error`, mid-grey is zero."""

    input: np.ndarray
    reconstruction: np.ndarray
    error: np.ndarray


def stacked_greys(photos: Sequence[Photo]) -> np.ndarray:
    """All at the size of the typical one, or smaller if there are very many."""
    greys = [photo.record.values for photo in photos]
    shape = np.median([grey.shape for grey in greys], axis=0)
    shape *= min(1, np.sqrt(_MOST_PIXELS / (len(greys) * shape.prod())))
    height, width = np.maximum(shape, _SMALLEST_SIDE).astype(int)
    return np.array([cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA) for grey in greys])


def brightness(greys: np.ndarray) -> np.ndarray:
    return np.square(greys / np.float32(255))


def pixel_samples(greys: np.ndarray, normalise: bool) -> Work[PixelSamples]:
    """Plain pixels cannot tell a dark face from a stranger, so the evidence always comes from normalised ones."""
    for place, detail in enumerate(DETAILS):
        evidence = yield from _rows(greys, partial(_features, detail=place))
        if line_up := closest_cosine(evidence) >= detail.lined_up:
            break
    outlines = yield from _rows(greys, lambda some: lighting_normalised(brightness(some), OUTLINE))
    likeness = partial(SubspaceLikeness, stranger_cosine=detail.stranger_cosine(evidence.shape[1]))
    light = np.square(greys.mean(axis=(1, 2)))
    clarity = np.clip(np.sqrt(light / (_DIM * np.median(light) + 1e-9)), 0.2, 1)
    samples = Samples(evidence, evidence, likeness, outlines=outlines, clarity=clarity)
    if normalise:
        return PixelSamples(samples, place, line_up)
    features = yield from _rows(greys, partial(_features, detail=None))
    return PixelSamples(replace(samples, features=features, error_price=_PLAIN_ERROR_PRICE), None, line_up)


def pixel_fit(greys: np.ndarray, usable: np.ndarray, pixels: PixelSamples, groups: Groups) -> Work[PixelFit]:
    """`usable` tells which of `greys` became samples."""
    samples, detail = pixels.samples, pixels.detail
    left, right = groups.representation.left, groups.representation.right
    basis = np.zeros((left.shape[1], samples.features.shape[1]), np.float32)
    for rows in row_blocks(len(left), basis.shape[1]):
        basis += left[rows].T @ samples.features[groups.solved[rows]]
        yield Progress("Keeping the result", rows.stop, len(left))
    own_weights, solved = np.einsum("ij,ji->i", left, right), np.flatnonzero(usable)[groups.solved]
    return PixelFit(greys, detail, basis.astype(np.float16), right.T.astype(np.float16), own_weights, solved)


def decompose(result: Grouping, face: int) -> Decomposition | None:
    """None where the features are not pixels, or the picture is blank.

    Z's diagonal is left out and the rest is rescaled, since an outlier comes to represent itself and so hides from E.
    """
    fit, shot = result.pixel_fit, result.shots[face]
    if fit is None or shot < 0:
        return None
    seen, solved = _features(fit.greys[[face, fit.solved[shot]]], fit.detail)
    rebuilt = (fit.weights[shot].astype(np.float32) @ fit.basis.astype(np.float32)).reshape(seen.shape)
    rebuilt -= fit.own_weights[shot] * solved
    rebuilt *= np.clip(np.vdot(rebuilt, seen) / (np.vdot(rebuilt, rebuilt) + 1e-6), 0, 10)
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
