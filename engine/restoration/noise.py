"""Which pixels are noise: a mixture of a picture's own surprises and replaced values, fitted by EM.

Pictures run from 0 to 1. A replaced value is pepper (0), salt (1) or anything between. In colour either whole
pixels are replaced, or each channel on its own. Noise may also be added to a value, as in section VI.B.2.
"""

from dataclasses import dataclass, replace
from functools import reduce

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.restoration.smooth import smooth_fill

_LEVEL = np.float32(1 / 255)  # salt and pepper count as spread over this much, to compare them with densities
_LEAST_SPREAD = np.float32(0.5 / 255)
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
_ROUNDS = 4
_FEWEST_NUDGES = 0.035  # clean photos seem to have up to 1%, and grainy ones 3%


@dataclass(frozen=True)
class Nudges:
    """Noise that is added to some values, and is too small to pass for their replacement."""

    odds: float
    size: float  # its standard deviation

    def density(self, surprise: np.ndarray) -> np.ndarray:
        return self.odds * 0.399 / self.size * np.exp(-0.5 * np.square(surprise / self.size))


@dataclass(frozen=True)
class Noise:
    """What is believed of a picture's noise."""

    picture: np.ndarray
    density: np.ndarray  # of being noise and taking the value that each pixel has
    chance: np.ndarray  # that each pixel is noise; with one channel if whole pixels are replaced
    nudges: Nudges | None = None

    def wanted(self) -> np.ndarray:
        """Each suspect pixel, and the surroundings that it is judged against."""
        return cv2.dilate(_over_channels(np.maximum, self.chance), np.ones((9, 9), np.uint8)) > 0.02

    def revised(self, estimate: np.ndarray, low_rank: np.ndarray) -> "Noise":
        """The belief once `estimate` has been shrunk to `low_rank`."""
        # A pixel draws its own shrunk value about halfway towards itself; doubling the difference undoes that.
        return self.surprised_by(self.picture + estimate - 2 * low_rank)

    def surprised_by(self, surprise: np.ndarray) -> "Noise":
        clean, _ = _clean_density(surprise, self.chance)
        noisy = self.density + self.nudges.density(surprise) if self.nudges else self.density
        return replace(self, chance=noisy / (noisy + clean))


def find_noise(picture: np.ndarray, reluctance: float) -> tuple[Noise, np.ndarray]:
    """A first belief, from each pixel's neighbours alone, and the picture that it implies.

    `reluctance` divides the odds that a pixel is noise.
    """
    noise, estimate = _find_replaced(picture, reluctance, whole_allowed=True)
    nudges = _find_nudges(estimate, reluctance)
    if nudges is None:
        return noise, estimate
    if noise.chance.shape != picture.shape:
        noise, estimate = _find_replaced(picture, reluctance, whole_allowed=False)
    noise = replace(noise, nudges=nudges)
    for _ in range(_ROUNDS):
        expected = _from_neighbours(estimate)
        noise = noise.surprised_by(picture - expected)
        estimate = (estimate + picture + noise.chance * (expected - picture)) / 2
    return noise, estimate


def _find_nudges(picture: np.ndarray, reluctance: float) -> Nudges | None:
    """From how often a value stands out although its eight neighbours agree."""
    blocks = sliding_window_view(picture, (3, 3), axis=(0, 1))[::2, ::2].reshape(-1, 9)
    ring = np.sort(np.delete(blocks, 4, axis=1))
    spread, surprise = ring[:, 6] - ring[:, 1], np.abs(blocks[:, 4] - (ring[:, 3] + ring[:, 4]) / 2)
    calm = spread <= np.quantile(spread, 0.25)
    standing_out = surprise[calm & (surprise > 2 * spread + 3 * _LEVEL)]
    share = len(standing_out) / np.count_nonzero(calm)
    if share < _FEWEST_NUDGES or len(standing_out) < 20:
        return None
    # Many nudges are too small to stand out, and those also widen the spread that the others are judged by.
    return Nudges(3 * share / (1 - min(share, 0.5)) / reluctance, float(np.median(standing_out)))


def _find_replaced(picture: np.ndarray, reluctance: float, whole_allowed: bool) -> tuple[Noise, np.ndarray]:
    expected = cv2.medianBlur(picture, 5).reshape(picture.shape)
    surprise = picture - expected
    spread = cv2.medianBlur(np.abs(surprise), 5).reshape(picture.shape)
    outlying = np.abs(surprise) > 5 * spread + 12 * _LEVEL
    whole = whole_allowed and picture.shape[2] == 3 and _strike_together(outlying, _is_calm(spread))
    chance = (_over_channels(np.maximum, outlying) if whole else outlying).astype(np.float32)
    kinds = _kinds(picture, whole)
    for _ in range(_ROUNDS):
        clean, spread = _clean_density(picture - expected, chance)
        shares = _fit_shares(kinds, clean, _is_calm(spread) & _is_alone(chance), expected)
        density = np.tensordot(shares, kinds, 1) / (reluctance * max(1 - float(shares.sum()), 0.05))
        chance = density / (density + clean)
        estimate = smooth_fill(picture, chance > 0.5)
        if not shares.any():
            break
        expected = _from_neighbours(estimate)
    return Noise(picture, density, chance), estimate


def _strike_together(outlying: np.ndarray, calm: np.ndarray) -> bool:
    """Whether a replaced channel seldom comes alone."""
    struck = outlying[calm[..., 0]]
    rate = float(struck.mean())
    if rate == 0:
        return True
    again = float((struck & np.roll(struck, 1, axis=1)).mean()) / rate
    return again > rate + 0.3 * (1 - rate)


def _is_calm(spread: np.ndarray) -> np.ndarray:
    """The plainer half of the picture. Noise falls everywhere, but only here is it unlike detail."""
    overall = _over_channels(np.add, spread)
    return overall <= np.median(overall[::2, ::2])


def _is_alone(chance: np.ndarray) -> np.ndarray:
    """The half with the fewest suspect neighbours. Noise strikes there just as often, but thin lines do not."""
    suspect = _over_channels(np.maximum, chance > 0.5).astype(np.float32)
    neighbours = np.atleast_3d(cv2.boxFilter(suspect, -1, (3, 3), normalize=False)) - suspect
    return neighbours <= np.median(neighbours[::2, ::2])


def _kinds(picture: np.ndarray, whole: bool) -> np.ndarray:
    """The density of each pixel's value under each kind of noise: pepper, salt, random, and more in colour."""
    pepper, salt = picture < _LEVEL / 2, picture > 1 - _LEVEL / 2
    if not whole:
        return np.stack([pepper / _LEVEL, salt / _LEVEL, np.ones_like(picture)])
    black, white, vivid = (_over_channels(np.minimum, each) / _LEVEL**3 for each in (pepper, salt, pepper | salt))
    grey = (_over_channels(np.maximum, picture) - _over_channels(np.minimum, picture) < _LEVEL / 2) / _LEVEL**2
    return np.stack([black, white, np.ones_like(grey), vivid / 8, grey])


def _fit_shares(kinds: np.ndarray, clean: np.ndarray, calm: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """How much of the picture each kind of noise has replaced."""
    # Salt on white cannot be told from the picture, so such pixels say nothing of its share.
    dark, bright = expected < 8 * _LEVEL, expected > 1 - 8 * _LEVEL
    if clean.shape[2] == 1:
        dark, bright = _over_channels(np.minimum, dark), _over_channels(np.minimum, bright)
    calm = np.broadcast_to(calm, clean.shape)
    blind = (dark & (kinds[0] > 0)) | (bright & (kinds[1] > 0))
    densities, others = kinds[:, calm & ~blind], clean[calm & ~blind]
    counts = np.full(len(kinds), np.count_nonzero(calm), np.float32)
    counts[:2] = np.count_nonzero(calm & ~dark), np.count_nonzero(calm & ~bright)
    shares = np.full(len(kinds), 0.02, np.float32)
    for _ in range(8):
        total = shares @ densities + max(1 - float(shares.sum()), 0.05) * others
        # A few odd pixels are no evidence: every photo has some.
        shares = np.maximum(shares * (densities @ (1 / total)) - 2, 0) / np.maximum(counts, 1)
    return shares


def _from_neighbours(picture: np.ndarray) -> np.ndarray:
    """Each pixel as its eight neighbours predict it."""
    kernel = np.array([[-1, 4, -1], [4, 0, 4], [-1, 4, -1]], np.float32) / 12
    return cv2.filter2D(picture, -1, kernel).reshape(picture.shape)


def _clean_density(surprise: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How likely each surprise is in a clean pixel, by Student's t scaled to the trusted pixels around; that scale."""
    trust = 1 - chance
    whole = chance.shape != surprise.shape
    if whole:
        surprise = cv2.transform(surprise, _OPPONENT)
    elif surprise.shape[2] == 3:
        # Detail moves all channels alike, so the other two tell what to expect of the third.
        others = 1 - np.eye(3, dtype=np.float32)
        surprise = surprise - cv2.transform(trust * surprise, others) / (cv2.transform(trust, others) + 0.2)
    spread = 0.8 * _around(trust * np.abs(surprise)) / (_around(trust) + 1e-3) + _LEAST_SPREAD
    distance = np.square(surprise / spread)
    if whole:  # four degrees of freedom, in three dimensions and in one
        base = 1 + _over_channels(np.add, distance) / 4
        return 0.0746 / (base**3 * np.sqrt(base) * _over_channels(np.multiply, spread)), spread
    base = 1 + distance / 4
    return 0.375 / (base**2 * np.sqrt(base) * spread), spread


def _over_channels(combine: np.ufunc, values: np.ndarray) -> np.ndarray:
    """numpy's own reduction is slow along so short an axis."""
    return reduce(combine, np.split(values, values.shape[2], axis=2))


def _around(values: np.ndarray) -> np.ndarray:
    """A weighted sum of each pixel's surroundings, without the pixel."""
    line = cv2.getGaussianKernel(7, 1.5, cv2.CV_32F)
    blurred = cv2.sepFilter2D(values, -1, line, line).reshape(values.shape)
    return np.maximum(blurred - line[3] ** 2 * values, 0)
