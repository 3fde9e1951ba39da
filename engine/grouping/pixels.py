"""Pixel features: from small aligned grey pictures to the samples that are grouped.

"Greys" are uint8 of shape (pictures, height, width), and hold 255·√brightness, which keeps the shadows' detail.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias, TypeVar

import cv2
import numpy as np

from engine.grouping.affinity import unit_rows
from engine.grouping.lighting import DETAILS, OUTLINE, closest_cosine, lighting_normalised, shading_cosine
from engine.grouping.samples import Samples
from engine.grouping.shapes import ShapeLikeness, edge_histograms
from engine.grouping.subspaces import SubspaceLikeness

T = TypeVar("T")
Counted: TypeAlias = Generator[tuple[int, int], None, T]  # long work, which yields how many of how many are done

_BATCH = 250  # pictures between two chances to pause
_MOST_PIXELS = 48_000_000  # in all pictures together, so that their float32 features stay under 200 MB
_SMALLEST_SIDE = 4  # pixels; the filters need some neighbours
_FLAT_RANGE = 1  # grey levels; a picture that spans no more holds only rounding
# λ, in units of g(1). In plain pixels the light is strong and the person faint, so E must be dear for Z to keep both.
_PLAIN_LAM = 4.0
_DIM = 0.25  # of the typical picture's light; a darker picture is largely noise
_LEAST_CLARITY = 0.2  # of a clear picture's; without a floor, any black picture would pass for a member
_STEADY_SHADING = 0.965  # a cosine; under one lamp, faces have nearly the same coarse shading
_GROUND_RANGE, _GROUND_SHARE = 8, 0.8  # so many of the corners lie within so many levels of one
_SAME_SHAPE, _SHAPES_RECUR = 0.99995, 0.93  # cosines of edges: a copy; and a typical closest other, unless all differ
_SAMPLE_LINED_UP = 0.3  # a cosine; below a whole set's bar, since a sample holds few pictures of each person


@dataclass(frozen=True)
class PixelSamples:
    samples: Samples
    line_up: bool  # whether the pictures agree well enough for their pixels to be compared


def stack_greys(greys: Sequence[np.ndarray]) -> np.ndarray:
    """All at the size of the typical one, or smaller if there are very many."""
    shape = np.median([grey.shape for grey in greys], axis=0)
    shape *= min(1, np.sqrt(_MOST_PIXELS / (len(greys) * shape.prod())))
    height, width = np.maximum(shape, _SMALLEST_SIDE).astype(int)
    return np.array([cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA) for grey in greys])


def has_contrast(greys: np.ndarray) -> np.ndarray:
    """For each picture, whether it is more than one flat colour. Only those can be samples."""
    return np.ptp(greys, axis=(1, 2)) > _FLAT_RANGE


def light_varies(greys: np.ndarray) -> bool:
    """Whether the coarse pattern of light and shade differs as only a moving lamp makes it."""
    return shading_cosine(_brightness(greys)) < _STEADY_SHADING


def share_a_backdrop(greys: np.ndarray) -> bool:
    """Whether they are things on one plain ground, whose coarse shading differs by their shapes and not by a lamp."""
    corners = greys[:, [0, 0, -1, -1], [0, -1, 0, -1]].astype(int)
    return bool(np.mean(np.abs(corners - np.median(corners)) <= _GROUND_RANGE) > _GROUND_SHARE)


def share_fine_detail(greys: np.ndarray) -> bool:
    """Whether a sample of a set's pictures lines up to the pixel."""
    return closest_cosine(pixel_features(greys, 0)) >= _SAMPLE_LINED_UP


def share_outlines(greys: np.ndarray) -> bool:
    """Whether a typical picture's edges recur in another, as in aligned crops or the views of a turning thing."""
    return closest_cosine(edge_histograms(_brightness(greys)), _SAME_SHAPE) >= _SHAPES_RECUR


def pixel_samples(greys: np.ndarray, normalise: bool) -> Counted[PixelSamples]:
    """Turns aligned pictures into samples for `group_samples`.

    Parameters
    ----------
    greys : (n, height, width) uint8
        As `stack_greys` gives them, each with some contrast.
    normalise : bool
        Whether the solver gets lighting-normalised pixels, or plain ones as in the paper.

    Returns
    -------
    PixelSamples
        Its features are (n, pixels) float32, with rows of unit length.

    Notes
    -----
    1. Normalise the lighting [1]_, at the finest of `DETAILS` at which a typical picture has a close neighbour.
       These are the evidence for every decision, since plain pixels cannot tell a dark face from a stranger.
    2. Normalise it again at a coarse scale, which survives the small shifts within a burst.
    3. Rate each picture's clarity by its light, so that less is asked of a dark one.

    References
    ----------
    .. [1] X. Tan and B. Triggs, "Enhanced Local Texture Feature Sets for Face Recognition Under Difficult Lighting
           Conditions", IEEE Transactions on Image Processing 19(6), 2010.
    """
    for place, detail in enumerate(DETAILS):
        evidence = yield from _rows(greys, partial(pixel_features, detail=place))
        if line_up := closest_cosine(evidence) >= detail.lined_up:
            break
    outlines = yield from _rows(greys, lambda some: lighting_normalised(_brightness(some), OUTLINE))
    stranger = detail.stranger_cosine(evidence.shape[1])
    light = np.square(greys.mean(axis=(1, 2)))
    clarity = np.clip(np.sqrt(light / (_DIM * np.median(np.unique(light)) + 1e-9)), _LEAST_CLARITY, 1)
    samples = Samples(
        evidence,
        evidence,
        lambda rows, graph: SubspaceLikeness(evidence[rows], graph, stranger),
        outlines=outlines,
        clarity=clarity,
    )
    if normalise:
        return PixelSamples(samples, line_up)
    features = yield from _rows(greys, partial(pixel_features, detail=None))
    return PixelSamples(replace(samples, features=features, lam=_PLAIN_LAM), line_up)


def shape_samples(greys: np.ndarray) -> Counted[PixelSamples]:
    """As `pixel_samples`, for pictures that are not faces. The solver gets plain pixels."""
    features = yield from _rows(greys, partial(pixel_features, detail=None))
    evidence = yield from _rows(greys, lambda some: edge_histograms(_brightness(some)))
    # Neighbouring views are as alike as a burst's shots, and are what holds a thing together.
    samples = Samples(
        features,
        evidence,
        lambda rows, graph: ShapeLikeness(evidence[rows], graph),
        lam=_PLAIN_LAM,
        burst_cosine=_SAME_SHAPE,
    )
    return PixelSamples(samples, closest_cosine(evidence, _SAME_SHAPE) >= _SHAPES_RECUR)


def pixel_features(greys: np.ndarray, detail: int | None) -> np.ndarray:
    """Each picture at unit length: plain, or lighting-normalised at that place in DETAILS."""
    if detail is None:
        return unit_rows(_brightness(greys).reshape(len(greys), -1)).reshape(greys.shape)
    return lighting_normalised(_brightness(greys), DETAILS[detail])


def _brightness(greys: np.ndarray) -> np.ndarray:
    return np.square(greys / np.float32(255))


def _rows(greys: np.ndarray, features: Callable[[np.ndarray], np.ndarray]) -> Counted[np.ndarray]:
    rows = np.empty((len(greys), features(greys[:1]).size), np.float32)
    for start in range(0, len(greys), _BATCH):
        rows[start : start + _BATCH] = features(greys[start : start + _BATCH]).reshape(-1, rows.shape[1])
        yield start, len(greys)
    return rows
