"""Turns the solver's few pixels into whole pictures: its time courses stay, and every pixel is fitted to them."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from engine.running import collected
from engine.video.pictures import channel_sum
from engine.video.plate import FLARE

LEAD = 2.0
BLOCK = 2048  # pixels fitted at once, to stay in cache
FAINTEST = 0.15  # a component that moves the picture by fewer levels than this is dropped


@dataclass(frozen=True)
class Factors:
    """Frame t's background is `mean` + `courses[:, t]` · `basis`."""

    mean: np.ndarray  # h×w×3
    basis: np.ndarray  # rank×h×w×3
    courses: np.ndarray  # rank×frames, each row with mean 0 and variance 1

    def background(self, number: int) -> np.ndarray:
        change = self.courses[:, number] @ self.basis.reshape(len(self.basis), self.mean.size)
        return self.mean + change.reshape(self.mean.shape)


def centred(left: np.ndarray, right: np.ndarray, shape: tuple[int, ...], faintest: float = FAINTEST) -> Factors:
    """L = `left @ right` as a mean and its principal changes."""
    count = right.shape[1]
    average = right.mean(axis=1)
    changes = right - average[:, None]
    power, directions = np.linalg.eigh((changes.T @ (left.T @ left).astype(float) @ changes) / (count * len(left)))
    courses = (directions[:, power > faintest**2].T[::-1] * np.sqrt(count)).astype(np.float32)
    basis = (courses @ changes.T / count) @ left.T
    return Factors((left @ average).reshape(shape), basis.reshape(-1, *shape), courses)


def outstanding(
    courses: np.ndarray, matrix: np.ndarray, known: np.ndarray, left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """The courses that explain clearly more than the best pattern in what is left over. Ripples have no such lead."""
    low_rank = left @ right
    left_over = np.clip(matrix - low_rank, -20, 20) * known
    explained = np.square((low_rank + left_over) @ courses.T).sum(axis=0) / courses.shape[1]
    left_over -= left_over.mean(axis=1, keepdims=True)
    left_over -= (left_over @ courses.T) @ courses / courses.shape[1]
    return courses[explained > LEAD * np.linalg.eigvalsh(left_over.T @ left_over)[-1]]


def lift(
    frames: np.ndarray, hidden: np.ndarray, courses: np.ndarray, plate: np.ndarray, gains: np.ndarray
) -> Generator[None, None, Factors]:
    """Robust least squares for each pixel, over the frames in which it is not `hidden`.

    What those frames leave open follows `plate` under each frame's `gains`.
    """
    count = len(frames)
    design = np.vstack([np.ones(count, np.float32), courses])
    terms = len(design)
    products = (design[:, None] * design[None]).reshape(-1, count)
    diagonal = np.arange(terms)
    # A frame with a light of its own bends the fit towards itself. This restores its error as if it were left out.
    left_out = 1 / np.maximum(1 - np.square(design).sum(axis=0)[:, None] / count, 0.25) ** 2
    exposure = design @ gains / count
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
                weights /= 1 + np.square(errors / np.square(3 * usual + 6))
            normal = (weights.T @ products.T).reshape(-1, terms, terms)
            # Restless pixels, such as water's, would otherwise fit their ripples to the courses, and flicker.
            normal[:, diagonal[1:], diagonal[1:]] += 1 + np.square(usual[:, None] / 4)
            normal[:, 0, 0] += 0.01
            sums = _times(design, gap * np.repeat(weights, 3, axis=1).reshape(gap.shape))
            change = _solve_each(np.ascontiguousarray(normal.transpose(1, 2, 0)), sums)
        return prior + change

    blocks = yield from collected(fit, range(0, values.shape[1], BLOCK))
    fitted: np.ndarray = np.concatenate(blocks, axis=1).reshape(terms, *plate.shape)
    return Factors(fitted[0], fitted[1:], courses)


def _times(matrix: np.ndarray, pictures: np.ndarray) -> np.ndarray:
    return (matrix @ pictures.reshape(len(pictures), -1)).reshape(len(matrix), -1, 3)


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
