"""Makes the fine detail that a smooth fill lacks, out of the detail around it.

Pictures are float32 (height, width, channels), from 0 to 1. Detail is what a median filter takes away, so an edge is
not detail, and is never copied.
"""

import math

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.restoration.smooth import smooth_fill

SIDE = 12  # pixels of a patch: several grains, and too few to be recognised
_STEP, _LAP = 8, 4  # pixels between patches, and that they share
_CELL = 3  # pixels a side, over which the colours that patches are matched by are averaged
_MEDIANS = 3  # rounds of a 5 × 5 median, the largest that OpenCV has for floats; together they reach about a patch
_LOCAL = 2.5  # pixels: the Gaussian over which the detail's strength is taken
_BROAD = 8.0  # pixels: the Gaussian over which a fill is seen to have continued a pattern
_PATTERNED = (0.2, 0.5)  # shares of the detail's power that a fill kept, between which the grain fades out
_FAINTEST = 0.3 / 255  # of white; about what rounding to 8 bits gives
_MOST_SOURCES = 1500  # patches that a tile chooses from
_COLOUR_COST = 2.0  # for the logarithm of the colours' misfit, so that no patch is ruled out where none fits
_STRENGTH_COST = 2.0  # for the squared logarithm of a ratio of strengths; it counts as much as the colours
_PLAIN = 4 / 255  # of white; added to the strength that colours are compared by
_DISTANCE_COST = 0.3  # for each factor of e in distance
_REUSE_COST = 0.6  # each time that a source, or one that mostly overlaps it, has been used
_AIM = 1.2  # times the strength carried into the hole, which as a geometric mean is too low
_MOST_GAIN = 1.4  # a plain source is not blown up to match a busy neighbourhood, which may lie across an edge
_STRAY = 3.5  # strengths; detail beyond this is a thing of its own, which would be seen to repeat


def whole_patches(known: np.ndarray) -> np.ndarray:
    """The top left corners of the patches that are all known."""
    square = np.ones((SIDE, SIDE), np.uint8)
    inside = cv2.erode(known.astype(np.uint8), square, anchor=(0, 0), borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    return np.argwhere(inside)


def lacking_grain(picture: np.ndarray, known: np.ndarray, wanted: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """What to add to the `wanted` pixels, so that their detail is as strong as that of the `known` ones around."""
    base = picture
    for _ in range(_MEDIANS):
        base = np.atleast_3d(cv2.medianBlur(base, 5))
    detail = picture - base
    power = _power(detail)
    around = np.sqrt(_local_mean(power, known))
    # As a logarithm, or one thin line beside a hole would spread its strength over all that is plain.
    strength = np.exp(smooth_fill(np.log(around + _FAINTEST)[..., None], ~known[..., None])[..., 0])

    random = np.random.default_rng(np.count_nonzero(wanted))  # repeatable, and yet unlike the next tile's
    sources = random.choice(sources, min(len(sources), _MOST_SOURCES), replace=False)
    targets = _covering(wanted)
    chosen = sources[_choices(base, strength, targets, sources)]
    # Half a turn keeps a texture's direction, and leaves no patch that is found elsewhere in the picture.
    grain = _quilted(_patches(detail, chosen)[..., ::-1, ::-1], targets, picture.shape)

    limit = _STRAY * strength[..., None]
    grain = np.clip(grain, -limit, limit)
    lacking = _AIM**2 * _local_mean((strength - _FAINTEST) ** 2 - power, wanted)
    gain = np.sqrt(np.maximum(lacking, 0) / (_local_mean(_power(grain), wanted) + _FAINTEST**2))
    # Where the fill has continued a pattern, what is still lacking is a piece of that pattern, and no grain.
    kept = _local_mean(power, wanted, _BROAD) / (_local_mean(strength**2, wanted, _BROAD) + _FAINTEST**2)
    irregular = np.interp(kept, _PATTERNED, (1, 0)).astype(np.float32)
    return grain * (np.minimum(gain, _MOST_GAIN) * irregular * wanted)[..., None]


def _power(detail: np.ndarray) -> np.ndarray:
    return np.einsum("ijk,ijk->ij", detail, detail) / detail.shape[2]


def _local_mean(values: np.ndarray, where: np.ndarray, reach: float = _LOCAL) -> np.ndarray:
    total, weight = (cv2.GaussianBlur(each, (0, 0), reach) for each in (values * where, where.astype(np.float32)))
    return total / np.maximum(weight, 1e-6)


def _patches(picture: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """As (count, channels, SIDE, SIDE)."""
    return sliding_window_view(picture, (SIDE, SIDE), axis=(0, 1))[tuple(corners.T)]


def _covering(wanted: np.ndarray) -> np.ndarray:
    rows, columns = (np.unique(np.minimum(np.arange(0, length, _STEP), length - SIDE)) for length in wanted.shape)
    holds = cv2.dilate(wanted.astype(np.uint8), np.ones((SIDE, SIDE), np.uint8), anchor=(0, 0))
    down, across = np.nonzero(holds[np.ix_(rows, columns)])
    return np.stack([rows[down], columns[across]], axis=1)


def _choices(base: np.ndarray, strength: np.ndarray, targets: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """For each target, a near source of its colours and strength that has been little used."""
    cells, middle = np.atleast_3d(cv2.blur(base, (_CELL, _CELL))), slice(_CELL // 2, None, _CELL)
    ours = _patches(cells, targets)[..., middle, middle].reshape(len(targets), -1)
    theirs = _patches(cells, sources)[..., ::-1, ::-1][..., middle, middle].reshape(len(sources), -1)
    typical = np.sqrt(cv2.blur(strength**2, (SIDE, SIDE), anchor=(0, 0)).clip(_FAINTEST**2))
    needed, offered = typical[tuple(targets.T)][:, None], typical[tuple(sources.T)]
    costs = _COLOUR_COST * np.log1p(_squared_distances(ours, theirs) / (ours.shape[1] * (needed + _PLAIN) ** 2))
    costs += _STRENGTH_COST * (np.log(needed) - np.log(offered)) ** 2
    costs += _DISTANCE_COST / 2 * np.log(_squared_distances(targets, sources) + SIDE**2)
    overlapping = _squared_distances(sources, sources) < (SIDE / 2) ** 2
    choices, worn = np.empty(len(targets), int), np.zeros(len(sources), np.float32)
    for place, row in enumerate(costs):
        choices[place] = np.argmin(row + worn)
        worn[overlapping[choices[place]]] += _REUSE_COST
    return choices


def _squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    first, second = first.astype(np.float32), second.astype(np.float32)
    return np.maximum((first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T, 0)


def _quilted(patches: np.ndarray, corners: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Unrelated patches would weaken each other in a mean, so the squares of their weights add up to one."""
    ramp = np.sin(np.minimum((np.arange(SIDE, dtype=np.float32) + 0.5) / _LAP, 1) * (math.pi / 2))
    window = np.outer(ramp * ramp[::-1], ramp * ramp[::-1])[..., None]
    patches = np.moveaxis(patches - patches.mean(axis=(2, 3), keepdims=True), 1, 3) * window
    total, squares = np.zeros(shape, np.float32), np.full((*shape[:2], 1), 1e-6, np.float32)
    for (y, x), patch in zip(corners.tolist(), patches, strict=True):
        total[y : y + SIDE, x : x + SIDE] += patch
        squares[y : y + SIDE, x : x + SIDE] += window**2
    return total / np.sqrt(squares)
