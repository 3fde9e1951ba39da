"""Features of small aligned grey pictures, given as a stack with brightness from 0 to 1."""

import math
from dataclasses import dataclass

import numpy as np

from engine.grouping.affinity import unit_rows

_GAMMA = 0.2  # an exponent, Tan and Triggs's: nearly a logarithm, which turns the lamp's factor into an offset
_BLACK = 1 / 255  # brightness added first, since the power is infinitely steep at 0 and would magnify noise
_SATURATION = 1.6  # times a picture's contrast; larger values, such as shadows' edges, are flattened
_SHADING_SIDE = 6  # cells; so coarse that the light shows and the person does not
_ASKED = 200  # rows, whose closest others stand for the whole set's
_COPY_COSINE = 0.995  # a row this close is the same picture, and says nothing of how different ones line up
_TYPICAL_PERCENTILE = 60  # above the median, so that a set may be half outliers
_MOST_STRANGER_COSINE = 0.55  # in tiny pictures the chance level would otherwise leave no room for a person


@dataclass(frozen=True)
class Detail:
    """How fine a texture the lighting normalisation keeps."""

    side: int  # pixels, that pictures are averaged down to
    blur: float  # pixels; what a Gaussian of this σ keeps is taken away,
    passes: int  # this many times
    chance: float  # the closest stranger's cosine, times the square root of the number of pixels
    lined_up: float  # pictures line up at this detail if their `closest_cosine` reaches this

    def stranger_cosine(self, pixels: int) -> float:
        return min(self.chance / math.sqrt(pixels), _MOST_STRANGER_COSINE)


# Finest first. Fine texture tells people apart best, but only where the pictures line up that well.
DETAILS = (Detail(64, 0.8, 2, 6, 0.53), Detail(64, 0.8, 1, 7, 0.53), Detail(24, 1.8, 1, 11, 0.88))
OUTLINE = Detail(20, 1.2, 1, 10, 0.88)  # coarse enough to survive the shifts within a burst


def lighting_normalised(pictures: np.ndarray, detail: Detail) -> np.ndarray:
    """Gamma, a high-pass filter and contrast equalisation, after Tan and Triggs. Each picture gets unit length."""
    height, width = pictures.shape[1:]
    values = (_averaging(height, detail.side) @ pictures @ _averaging(width, detail.side).T + _BLACK) ** _GAMMA
    down, across = (_blurring(length, detail.blur) for length in values.shape[1:])
    for _ in range(detail.passes):
        values -= down @ values @ across.T
    contrast = np.sqrt(np.abs(values)).mean(axis=(1, 2), keepdims=True) ** 2
    values = np.tanh(values / (_SATURATION * contrast + 1e-6))
    values -= values.mean(axis=(1, 2), keepdims=True)
    return unit_rows(values.reshape(len(values), -1)).reshape(values.shape)


def closest_cosine(features: np.ndarray, copy: float = _COPY_COSINE) -> float:
    """How close a typical row's closest other is. Copies count once, and not as each other's closest."""
    rows = features.reshape(len(features), -1)
    cosines = rows[np.random.default_rng(0).permutation(len(rows))[:_ASKED]] @ rows.T
    are_copies = cosines > copy
    closest, weights = np.where(are_copies, 0, cosines).max(axis=1), 1 / np.maximum(are_copies.sum(axis=1), 1)
    return float(np.percentile(closest, _TYPICAL_PERCENTILE, weights=weights, method="inverted_cdf"))


def shading_cosine(pictures: np.ndarray) -> float:
    """How close a typical picture's coarse pattern of light and shade is to the mean one."""
    down, across = (_averaging(length, _SHADING_SIDE) for length in pictures.shape[1:])
    shading = unit_rows((down @ pictures @ across.T).reshape(len(pictures), -1))
    return float(np.median(shading @ unit_rows(shading.mean(axis=0, keepdims=True))[0]))


def _averaging(length: int, most: int) -> np.ndarray:
    """The matrix that shrinks an axis to at most `most`, by area."""
    edges = np.linspace(0, length, min(length, most) + 1)
    overlap = np.diff(np.clip(edges[:, None] - np.arange(length), 0, 1), axis=0)
    return (overlap / overlap.sum(axis=1, keepdims=True)).astype(np.float32)


def _blurring(length: int, sigma: float) -> np.ndarray:
    distances = np.subtract.outer(np.arange(length), np.arange(length))
    # The far tails would be subnormal numbers, which are slow to multiply.
    weights = np.exp(-(distances**2) / (2 * sigma**2)) * (np.abs(distances) < 4 * sigma)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
