"""Divides a region among the animals that touch in it, by fitting each one's ellipse to the pixels."""

import numpy as np

ROUNDS = 5
RIM = 3  # a squared Mahalanobis distance, a little within a filled ellipse's outline, which is at 4
PIXEL = 1 / 4  # added to each variance, so that a line of pixels has a width
MOST_PIXELS = 250  # about so many of a region are enough


def thinned(pixels: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Those of a frame's `Detections` that lie on a grid, which is coarser in larger regions."""
    pixels = pixels[pixels[:, 2] >= 0]
    strides = np.sqrt(areas / MOST_PIXELS).astype(int)[pixels[:, 2]] + 1
    return pixels[(pixels[:, 0] % strides == 0) & (pixels[:, 1] % strides == 0)].astype(np.int16)


def spread_of(pixels: np.ndarray) -> np.ndarray:
    """The covariance of one animal's."""
    return _moments(pixels[:, :2] + 0.5, pixels[None, :, 3].astype(float))[1][0]


def divided(pixels: np.ndarray, centres: np.ndarray, spreads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From where they are expected: each one's centre, covariance and box. They turn, and keep their shapes.

    A pixel within two outlines belongs wholly to both. A mixture would halve it, and so push apart two that cross.
    """
    places, sizes = pixels[:, :2] + 0.5, np.linalg.eigvalsh(spreads)
    for _ in range(ROUNDS):
        away = places - centres[:, None]
        distances = np.maximum(((away @ np.linalg.inv(spreads)) * away).sum(axis=2), RIM)
        beyond = distances - distances.min(axis=0)
        shares = np.exp((beyond.min(axis=1, keepdims=True) - beyond) / 2)
        centres, found = _moments(places, shares * pixels[:, 3])
        axes = np.linalg.eigh(found)[1]
        spreads = axes * sizes[:, None] @ axes.transpose(0, 2, 1)
    own = (places[each > 0.5] for each in shares)
    return centres, spreads, np.array([(*(each.min(axis=0) - 0.5), *(each.max(axis=0) + 0.5)) for each in own])


def _moments(places: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = weights / weights.sum(axis=1, keepdims=True)
    centres = weights @ places
    away = places - centres[:, None]
    return centres, (away * weights[..., None]).transpose(0, 2, 1) @ away + PIXEL * np.eye(2)
