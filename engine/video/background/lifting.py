"""Turns the solver's few pixels into whole pictures, by fitting every pixel to its temporal coefficients."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from engine.running import collected
from engine.video.levels import FLARE
from engine.video.pictures import channel_sum, resized, size_of

LEAD = 2.0  # what a component must explain, as a multiple of the best pattern that is left over
LEFT_OVER = 20  # levels: more than this is an object, and no pattern
LEAST_GAIN = 0.015  # a change of exposure below this hides in the tolerances
RIDGE = 0.01  # for each frame: holds a component at the prior where few frames show a pixel
RESTLESS = 4  # levels of usual error, at which that ridge is doubled
STRAY = 3, 6  # an error of so many times the pixel's usual one, and so many levels more, has half its say
BLOCK = 2048  # pixels fitted at once, to stay in cache
FAINTEST = 0.15  # a component that moves the picture by fewer levels than this is dropped


@dataclass(frozen=True)
class Factors:
    """Frame t's background is `mean` + `temporal_coefficients[:, t]` · `basis`."""

    mean: np.ndarray  # h×w×3
    basis: np.ndarray  # rank×h×w×3
    temporal_coefficients: np.ndarray  # rank×frames, each row with mean 0 and variance 1

    def background(self, number: int) -> np.ndarray:
        # `@` takes a slow way when there is one component.
        change = np.dot(self.temporal_coefficients[:, number], self.basis.reshape(len(self.basis), self.mean.size))
        return self.mean + change.reshape(self.mean.shape)

    def light(self, number: int) -> np.ndarray:
        """What the mean is multiplied by in one frame, once `FLARE` is added."""
        return np.maximum(self.background(number) + FLARE, 1) / np.maximum(self.mean + FLARE, 1)

    @property
    def relative_basis(self) -> np.ndarray:
        """As a model keeps it."""
        return (self.basis / np.maximum(self.mean + FLARE, 1)).astype(np.float16)

    def with_mean(self, mean: np.ndarray) -> "Factors":
        """The same light on a finer picture."""
        basis = [resized(each, size_of(mean)) * (mean + FLARE) for each in self.relative_basis.astype(np.float32)]
        return Factors(mean, np.array(basis, np.float32).reshape(-1, *mean.shape), self.temporal_coefficients)


def centred(left: np.ndarray, right: np.ndarray, shape: tuple[int, ...], faintest: float = FAINTEST) -> Factors:
    """L = `left @ right` as a mean and its principal changes."""
    count = right.shape[1]
    average = right.mean(axis=1)
    changes = right - average[:, None]
    power, directions = np.linalg.eigh((changes.T @ (left.T @ left).astype(float) @ changes) / (count * len(left)))
    coefficients = (directions[:, power > faintest**2].T[::-1] * np.sqrt(count)).astype(np.float32)
    basis = (coefficients @ changes.T / count) @ left.T
    return Factors((left @ average).reshape(shape), basis.reshape(-1, *shape), coefficients)


def outstanding(coefficients: np.ndarray, matrix: np.ndarray, known: np.ndarray, low_rank: np.ndarray) -> np.ndarray:
    """The components that explain clearly more than the best pattern that is left over. Ripples have no such lead."""
    left_over = np.clip(matrix - low_rank, -LEFT_OVER, LEFT_OVER) * known
    explained = np.square((low_rank + left_over) @ coefficients.T).sum(axis=0) / coefficients.shape[1]
    left_over -= left_over.mean(axis=1, keepdims=True)
    left_over -= (left_over @ coefficients.T) @ coefficients / coefficients.shape[1]
    return coefficients[explained > LEAD * np.linalg.eigvalsh(left_over.T @ left_over)[-1]]


def with_exposure(coefficients: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Adds what the coefficients leave of the frames' `gains`, which the solver misses if little of the scene shows."""
    count = len(gains)
    changes = gains.T - gains.mean(axis=0)[:, None]
    changes -= changes @ coefficients.T @ coefficients / count
    _, sizes, directions = np.linalg.svd(changes, full_matrices=False)
    more = directions[sizes > LEAST_GAIN * np.sqrt(3 * count)] * np.sqrt(count)
    return np.vstack([coefficients, more], dtype=np.float32)


def lift(
    frames: np.ndarray, hidden: np.ndarray, coefficients: np.ndarray, plate: np.ndarray, gains: np.ndarray
) -> Generator[None, None, Factors]:
    """Robust least squares for each pixel, over the frames in which it is not `hidden`.

    What those frames leave open follows `plate` under each frame's `gains`.
    """
    count = len(frames)
    design = np.vstack([np.ones(count, np.float32), coefficients])
    terms = len(design)
    products = (design[:, None] * design[None]).reshape(-1, count)
    diagonal = np.arange(terms)
    # A frame with a light of its own bends the fit towards itself. This restores its error as if it were left out.
    left_out = 1 / np.maximum(1 - np.square(design).sum(axis=0)[:, None] / count, 0.25) ** 2
    exposure = np.linalg.lstsq(design.T, gains)[0].astype(np.float32)
    values, seen, scene = frames.reshape(count, -1, 3), ~hidden.reshape(count, -1), plate.reshape(1, -1, 3)

    def fit(start: int) -> np.ndarray:
        block = slice(start, start + BLOCK)
        prior = (scene[:, block] + FLARE) * exposure[:, None]
        prior[0] -= FLARE
        gap = values[:, block] - _times(design.T, prior)
        weights = seen[:, block].astype(np.float32)
        change, usual = np.zeros_like(prior), np.zeros(weights.shape[1], np.float32)
        for refit in (False, True):
            if refit:
                errors = channel_sum(np.square(gap - _times(design.T, change))) * left_out
                usual = (weights * np.sqrt(errors)).sum(axis=0) / (weights.sum(axis=0) + 1e-3)
                weights /= 1 + np.square(errors / np.square(STRAY[0] * usual + STRAY[1]))
            normal = (weights.T @ products.T).reshape(-1, terms, terms)
            # Restless pixels, such as water's, would otherwise fit their ripples to the light, and flicker.
            normal[:, diagonal[1:], diagonal[1:]] += RIDGE * count * (1 + np.square(usual[:, None] / RESTLESS))
            normal[:, 0, 0] += RIDGE
            sums = _times(design, gap * np.repeat(weights, 3, axis=1).reshape(gap.shape))
            change = _solve_each(np.ascontiguousarray(normal.transpose(1, 2, 0)), sums)
        return prior + change

    blocks = yield from collected(fit, range(0, values.shape[1], BLOCK))
    fitted: np.ndarray = np.concatenate(blocks, axis=1).reshape(terms, *plate.shape)
    return Factors(fitted[0], fitted[1:], coefficients)


def _times(matrix: np.ndarray, pictures: np.ndarray) -> np.ndarray:
    return np.dot(matrix, pictures.reshape(len(pictures), -1)).reshape(len(matrix), -1, 3)


def _solve_each(normal: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Eliminates in all pixels' small positive definite systems at once, which LAPACK would take one by one."""
    sums = np.ascontiguousarray(sums.transpose(0, 2, 1))
    for row in range(len(normal)):
        sums[row] /= normal[row, row]
        normal[row] /= normal[row, row].copy()
        factors = normal[:, row, None].copy()
        factors[row] = 0
        normal -= factors * normal[row]
        sums -= factors * sums[row]
    return sums.transpose(0, 2, 1)
