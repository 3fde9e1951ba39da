"""Which part of a dense flow is the camera's. A subject keeps to the middle and the bottom, however large it is."""

from functools import lru_cache

import cv2
import numpy as np

from engine.video.pictures import Size, quadratic_terms, size_of

STEP = 4  # pixels between voters
MIDDLE_VOTE, RIM_POWER, CORNER_POWER = 0.005, 12, 3  # votes rise steeply towards the edges, and again in the corners
TOP_VOTE = 0.75  # the top edge has so much more, and the bottom one so much less
TEXTURE, PLAIN_VOTE = 3e-4, 0.05  # OpenCV's least eigenvalue that halves a vote: a plain road takes on a car's flow
BALLOTS, TRIOS = 96, 64  # voters that are drawn by their votes, and the affine motions tried through three of them
TRIO_RIDGE = np.diag([1e-6, 0.03, 0.03])  # three voters may lie in a line
RIDGE = np.diag([1e-6, 1e-5, 1e-5, 1e-3, 1e-3, 1e-3])
LEEWAY, FLOW_NOISE = 2.5, 0.03  # a voter may miss by so many times the median miss, plus so many pixels


def firmness(grey: np.ndarray) -> np.ndarray:
    """From 0 to 1: how far each pixel's flow is its own."""
    texture = cv2.cornerMinEigenVal(grey, 5)
    return (texture + PLAIN_VOTE * TEXTURE) / (texture + TEXTURE)


def scene_flow(shifts: np.ndarray, firm: np.ndarray) -> np.ndarray:
    """A plane's flow: the affine one with the least median miss, bent to a quadratic by reweighted least squares."""
    everywhere, votes = _layout(size_of(shifts))
    terms, seen = everywhere[::STEP, ::STEP].reshape(-1, 6), shifts[::STEP, ::STEP].reshape(-1, 2)
    votes = (votes[::STEP, ::STEP] * firm[::STEP, ::STEP]).ravel() + 1e-12
    drawn = np.searchsorted(np.cumsum(votes), (np.arange(BALLOTS) + 0.5) / BALLOTS * votes.sum())
    trios = drawn[np.random.default_rng(0).integers(0, BALLOTS, (TRIOS, 3))]
    places = terms[trios, :3]
    fits = np.linalg.solve(places.mT @ places + TRIO_RIDGE, places.mT @ seen[trios])
    fitted = fits[np.median(np.linalg.norm(terms[drawn, :3] @ fits - seen[drawn], axis=2), axis=1).argmin()]
    for free in (3, 3, 6, 6, 6):
        misses = np.hypot(*(seen - terms[:, : len(fitted)] @ fitted).T)
        weights = votes / (1 + (misses / (LEEWAY * np.median(misses[drawn]) + FLOW_NOISE)) ** 2) ** 2
        weighted = terms[:, :free].T * (weights / weights.sum())
        fitted = np.linalg.solve(weighted @ terms[:, :free] + RIDGE[:free, :free], weighted @ seen)
    return (everywhere.reshape(-1, 6) @ fitted.astype(np.float32)).reshape(shifts.shape)


@lru_cache(maxsize=4)
def _layout(size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's quadratic terms, and its vote."""
    places = np.dstack(np.meshgrid(*map(np.arange, size)))
    out = 2 * (places + 0.5) / size - 1
    votes = MIDDLE_VOTE + np.abs(out).max(axis=2) ** RIM_POWER + np.abs(out.prod(axis=2)) ** CORNER_POWER
    return quadratic_terms(places, size).astype(np.float32), votes * (1 - TOP_VOTE * out[..., 1])
