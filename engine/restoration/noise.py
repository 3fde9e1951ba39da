"""Which pixels are noise: a mixture of a picture's own residuals and replaced values, fitted by EM.

Pictures run from 0 to 1. A replaced value is pepper (0), salt (1) or anything between. In colour either whole
pixels are replaced, or each channel on its own. Noise may also be added to a value, as in section VI.B.2.

scikit-learn's mixtures are Gaussian with shared parameters. Here each pixel has its own scale, and heavy tails.
"""

from dataclasses import dataclass, replace
from functools import reduce

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.restoration.smooth import smooth_fill

_LEVEL = np.float32(1 / 255)  # salt and pepper count as spread over this much, to compare them with densities
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])  # decorrelates the channels
_ROUNDS = 4  # of judging the pixels and predicting them anew, so that noise beside noise comes to light
LIKELY_NOISE = 0.5  # a probability: likelier noise than not
_SUSPECT = 0.02  # a probability; a pixel below it needs no low-rank value
_SURROUNDINGS = np.ones((9, 9), np.uint8)  # pixels; covers _WINDOW, and the ring that predicts its edge

# The first guess, which only has to catch the gross errors.
_MEDIAN_SIDE = 5  # pixels; the largest that OpenCV takes for floats
_OUTLYING_SPREADS, _OUTLYING_LEVELS = 5, 12  # median deviations, plus 8-bit steps for where the picture is flat
_TOGETHER = 0.3  # of the way from chance to certainty that a second channel is struck; above it, whole pixels are

# A clean pixel's residual: Student's t with four degrees of freedom, whose tails leave room for detail.
_T_PEAK, _T_PEAK_3D = 0.375, 0.0746  # its density at zero, in one dimension and in three
_WINDOW, _WINDOW_SIGMA = 7, 1.5  # pixels, of the Gaussian that gathers its scale; small, to follow edges
_SCALE = 0.8  # of the mean absolute residual around; below 1, since the nearby detail inflates that
_LEAST_SPREAD = np.float32(0.5 / 255)  # half an 8-bit step, which rounding alone gives
_LEAST_TRUST = 1e-3  # of the window's weight; keeps the scale finite where every neighbour is noise
_CHANNEL_RIDGE = 0.2  # of a trusted channel; where the other two are noise as well, they predict nothing

# The shares of the kinds of noise.
_EM_STEPS = 8  # the kinds hardly overlap, so their shares settle quickly
_FIRST_SHARE = 0.02  # of the pixels; small, but EM never leaves zero
_ODD_PIXELS = 2  # taken off each kind's count: every photo has some, and they are no evidence
_LEAST_CLEAN = 0.05  # of the pixels; keeps the odds of noise finite
_NEAR_EXTREME = 8 * _LEVEL  # this close to black or white, pepper or salt cannot be told from the picture

# Additive noise.
_CALMEST = 0.25  # of the pixels, by their neighbours' spread; only there does a small error stand out
_STANDING_SPREADS, _STANDING_LEVELS = 2, 3  # that spread, plus 8-bit steps for rounding
_LEAST_ADDITIVE = 0.035  # of those pixels stand out; clean photos seem to have up to 1%, and grainy ones 3%
_FEWEST_STANDING = 20  # pixels; fewer give no usable median
_UNSEEN = 3  # errors for each that stands out; most are too small, and also widen the spread
_MOST_ADDITIVE = 0.5  # of the pixels; keeps their odds finite
_NORMAL_PEAK = 0.399  # 1/√(2π)


@dataclass(frozen=True)
class AdditiveNoise:
    """Noise that is added to some values, and is too small to pass for their replacement."""

    odds: float
    size: float  # its standard deviation

    def density(self, residual: np.ndarray) -> np.ndarray:
        return self.odds * _NORMAL_PEAK / self.size * np.exp(-0.5 * np.square(residual / self.size))


@dataclass(frozen=True)
class Noise:
    """What is believed of a picture's noise."""

    picture: np.ndarray
    density: np.ndarray  # of being noise and taking the value that each pixel has
    probability: np.ndarray  # that each pixel is noise; with one channel if whole pixels are replaced
    additive: AdditiveNoise | None = None

    def wanted(self) -> np.ndarray:
        """Each suspect pixel, and the surroundings that it is judged against."""
        return cv2.dilate(_over_channels(np.maximum, self.probability), _SURROUNDINGS) > _SUSPECT

    def revised(self, estimate: np.ndarray, low_rank: np.ndarray) -> "Noise":
        """The belief once `estimate` has been shrunk to `low_rank`."""
        # A pixel draws its own shrunk value about halfway towards itself; doubling the difference undoes that.
        return self.given(self.picture + estimate - 2 * low_rank)

    def given(self, residual: np.ndarray) -> "Noise":
        clean, _ = _clean_density(residual, self.probability)
        noisy = self.density + self.additive.density(residual) if self.additive else self.density
        return replace(self, probability=noisy / (noisy + clean))


def find_noise(picture: np.ndarray, lam: float) -> tuple[Noise, np.ndarray]:
    """A first belief, from each pixel's neighbours alone, and the picture that it implies.

    `lam` divides the odds that a pixel is noise.
    """
    noise, estimate = _find_replaced(picture, lam, whole_allowed=True)
    additive = _find_additive(estimate, lam)
    if additive is None:
        return noise, estimate
    if noise.probability.shape != picture.shape:
        noise, estimate = _find_replaced(picture, lam, whole_allowed=False)
    noise = replace(noise, additive=additive)
    for _ in range(_ROUNDS):
        expected = _from_neighbours(estimate)
        noise = noise.given(picture - expected)
        estimate = (estimate + picture + noise.probability * (expected - picture)) / 2
    return noise, estimate


def _find_additive(picture: np.ndarray, lam: float) -> AdditiveNoise | None:
    """From how often a value stands out although its eight neighbours agree."""
    blocks = sliding_window_view(picture, (3, 3), axis=(0, 1))[::2, ::2].reshape(-1, 9)
    ring = np.sort(np.delete(blocks, 4, axis=1))
    spread, residual = ring[:, 6] - ring[:, 1], np.abs(blocks[:, 4] - (ring[:, 3] + ring[:, 4]) / 2)
    calm = spread <= np.quantile(spread, _CALMEST)
    standing_out = residual[calm & (residual > _STANDING_SPREADS * spread + _STANDING_LEVELS * _LEVEL)]
    share = len(standing_out) / np.count_nonzero(calm)
    if share < _LEAST_ADDITIVE or len(standing_out) < _FEWEST_STANDING:
        return None
    return AdditiveNoise(_UNSEEN * share / (1 - min(share, _MOST_ADDITIVE)) / lam, float(np.median(standing_out)))


def _find_replaced(picture: np.ndarray, lam: float, whole_allowed: bool) -> tuple[Noise, np.ndarray]:
    expected = cv2.medianBlur(picture, _MEDIAN_SIDE).reshape(picture.shape)
    residual = picture - expected
    spread = cv2.medianBlur(np.abs(residual), _MEDIAN_SIDE).reshape(picture.shape)
    outlying = np.abs(residual) > _OUTLYING_SPREADS * spread + _OUTLYING_LEVELS * _LEVEL
    whole = whole_allowed and picture.shape[2] == 3 and _strike_together(outlying, _is_calm(spread))
    probability = (_over_channels(np.maximum, outlying) if whole else outlying).astype(np.float32)
    kinds = _kinds(picture, whole)
    for _ in range(_ROUNDS):
        clean, spread = _clean_density(picture - expected, probability)
        shares = _fit_shares(kinds, clean, _is_calm(spread) & _is_alone(probability), expected)
        density = np.tensordot(shares, kinds, 1) / (lam * max(1 - float(shares.sum()), _LEAST_CLEAN))
        probability = density / (density + clean)
        estimate = smooth_fill(picture, probability > LIKELY_NOISE)
        if not shares.any():
            break
        expected = _from_neighbours(estimate)
    return Noise(picture, density, probability), estimate


def _strike_together(outlying: np.ndarray, calm: np.ndarray) -> bool:
    """Whether a replaced channel seldom comes alone."""
    struck = outlying[calm[..., 0]]
    rate = float(struck.mean())
    if rate == 0:
        return True
    again = float((struck & np.roll(struck, 1, axis=1)).mean()) / rate
    return again > rate + _TOGETHER * (1 - rate)


def _is_calm(spread: np.ndarray) -> np.ndarray:
    """The plainer half of the picture. Noise falls everywhere, but only here is it unlike detail."""
    overall = _over_channels(np.add, spread)
    return overall <= np.median(overall[::2, ::2])


def _is_alone(probability: np.ndarray) -> np.ndarray:
    """The half with the fewest suspect neighbours. Noise strikes there just as often, but thin lines do not."""
    suspect = _over_channels(np.maximum, probability > LIKELY_NOISE).astype(np.float32)
    neighbours = np.atleast_3d(cv2.boxFilter(suspect, -1, (3, 3), normalize=False)) - suspect
    return neighbours <= np.median(neighbours[::2, ::2])


def _kinds(picture: np.ndarray, whole: bool) -> np.ndarray:
    """The density of each pixel's value under each kind of noise: pepper, salt, random, and more in colour."""
    pepper, salt = picture < _LEVEL / 2, picture > 1 - _LEVEL / 2
    if not whole:
        return np.stack([pepper / _LEVEL, salt / _LEVEL, np.ones_like(picture)])
    black, white, vivid = (_over_channels(np.minimum, each) / _LEVEL**3 for each in (pepper, salt, pepper | salt))
    grey = (_over_channels(np.maximum, picture) - _over_channels(np.minimum, picture) < _LEVEL / 2) / _LEVEL**2
    return np.stack([black, white, np.ones_like(grey), vivid / 8, grey])  # the colour cube has 8 corners


def _fit_shares(kinds: np.ndarray, clean: np.ndarray, calm: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """How much of the picture each kind of noise has replaced."""
    # Salt on white cannot be told from the picture, so such pixels say nothing of its share.
    dark, bright = expected < _NEAR_EXTREME, expected > 1 - _NEAR_EXTREME
    if clean.shape[2] == 1:
        dark, bright = _over_channels(np.minimum, dark), _over_channels(np.minimum, bright)
    calm = np.broadcast_to(calm, clean.shape)
    blind = (dark & (kinds[0] > 0)) | (bright & (kinds[1] > 0))
    densities, others = kinds[:, calm & ~blind], clean[calm & ~blind]
    counts = np.full(len(kinds), np.count_nonzero(calm), np.float32)
    counts[:2] = np.count_nonzero(calm & ~dark), np.count_nonzero(calm & ~bright)
    shares = np.full(len(kinds), _FIRST_SHARE, np.float32)
    for _ in range(_EM_STEPS):
        total = shares @ densities + max(1 - float(shares.sum()), _LEAST_CLEAN) * others
        shares = np.maximum(shares * (densities @ (1 / total)) - _ODD_PIXELS, 0) / np.maximum(counts, 1)
    return shares


def _from_neighbours(picture: np.ndarray) -> np.ndarray:
    """Each pixel as its eight neighbours predict it."""
    kernel = np.array([[-1, 4, -1], [4, 0, 4], [-1, 4, -1]], np.float32) / 12
    return cv2.filter2D(picture, -1, kernel).reshape(picture.shape)


def _clean_density(residual: np.ndarray, probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How likely each residual is in a clean pixel, by Student's t scaled to the trusted pixels around; that scale."""
    trust = 1 - probability
    whole = probability.shape != residual.shape
    if whole:
        residual = cv2.transform(residual, _OPPONENT)
    elif residual.shape[2] == 3:
        # Detail moves all channels alike, so the other two tell what to expect of the third.
        others = 1 - np.eye(3, dtype=np.float32)
        residual = residual - cv2.transform(trust * residual, others) / (cv2.transform(trust, others) + _CHANNEL_RIDGE)
    spread = _SCALE * _around(trust * np.abs(residual)) / (_around(trust) + _LEAST_TRUST) + _LEAST_SPREAD
    distance = np.square(residual / spread)
    if whole:
        base = 1 + _over_channels(np.add, distance) / 4
        return _T_PEAK_3D / (base**3 * np.sqrt(base) * _over_channels(np.multiply, spread)), spread
    base = 1 + distance / 4
    return _T_PEAK / (base**2 * np.sqrt(base) * spread), spread


def _over_channels(combine: np.ufunc, values: np.ndarray) -> np.ndarray:
    """numpy's own reduction is slow along so short an axis."""
    return reduce(combine, np.split(values, values.shape[2], axis=2))


def _around(values: np.ndarray) -> np.ndarray:
    """A weighted sum of each pixel's surroundings, without the pixel."""
    line = cv2.getGaussianKernel(_WINDOW, _WINDOW_SIGMA, cv2.CV_32F)
    blurred = cv2.sepFilter2D(values, -1, line, line).reshape(values.shape)
    return np.maximum(blurred - line[_WINDOW // 2] ** 2 * values, 0)
