"""Finds the pictures that show one scene, pixel for pixel, whatever their light and whatever passes in front of it."""

import math
from collections.abc import Callable, Generator, Sequence

import cv2
import numpy as np

FEWEST_ALIGNED = 3  # with two, neither can outvote the other

_PIXELS = 40_000  # at which edges are compared
_ENTRIES = 50_000_000  # of all pictures' edges together, which is 200 MB
_PLAIN = 0.05  # of the brightest value: the range within a row or column of a plain margin
_LEAST_KNOWN = 0.05  # of a pixel's neighbours; with fewer it lies in a hole
_SILENT = 2  # of 255: so much of a hole or margin nearby makes an edge say nothing
_GRAIN, _SURROUNDINGS = 1.0, 8.0  # pixels: the scale of an edge, and that of the contrast which it is measured by
_RUN = 15  # pixels. What stays alike so far across or down is taken out: unrelated pages share their lines of text.
_FAINTEST_EDGE = 1e-4  # a squared Scharr gradient: that of a sixth of an 8-bit level across two pixels
_CELLS = 6  # a side. A stamp, a caption or a frame that unrelated photos share covers only a few of them.
_AGREEING_SHARE = 0.5  # of the cells: the rest may be covered
_GLIMPSED_SHARE = 0.25  # enough where the others have shown the scene, or where the rest has the same colours
_SAME_COLOUR, _SAME_COLOURED_SHARE = 0.04, 0.75  # of the brightest value, in a cell's mean; and of the cells
# Correlations of the edges' directions: to form a stack; to join one, even in deep shadow; and beyond doubt.
_LEAST_AGREEMENT, _JOINING_AGREEMENT, _SURE_AGREEMENT = 0.25, 0.17, 0.7
_CHANCE = 2.7  # over the root of a cell's pixels: the correlation that unrelated tiny pictures stay under
_LEAST_DETAIL = 1e-3  # a cell's mean squared direction, which is about 0.3 where it has edges
_CANDIDATES = 24  # pictures that are compared pair by pair, to find the most typical
_TILE, _TILES, _REACH = 128, 3, 16  # at full size: a tile's side in pixels, tiles a side, and how far it is sought
_MOST_SHIFT = 1  # pixels
_CLEAR_MATCH, _CLEAR_GAIN = 0.5, 0.05  # correlation: that of a shifted tile, and its lead over the unshifted one


def aligned_steps(
    pictures: Sequence[np.ndarray], hidden: Callable[[int], np.ndarray | None]
) -> Generator[int, None, list[int]]:
    """The indices of the pictures that are aligned with the most typical one.

    The pictures have one height and width, and any depth and channels. `hidden` gives a picture's pixels that say
    nothing, by its index. It yields the number of pictures that are done, out of twice their count.
    """
    height, width = pictures[0].shape[:2]
    scale = min(math.sqrt(min(_PIXELS, _ENTRIES / 2 / len(pictures)) / (height * width)), 1)
    size = max(round(width * scale), _CELLS), max(round(height * scale), _CELLS)
    chance = min(_CHANCE * _CELLS / math.sqrt(size[0] * size[1]), _SURE_AGREEMENT)
    least = max(_LEAST_AGREEMENT, chance)
    edges, colours = [], []
    for index, picture in enumerate(pictures):
        small, holes = _reduced(picture, hidden(index), size)
        edges.append(_edges(small, holes))
        colours.append(_colours(small))
        yield index

    def agreement(first: int, second: int) -> float:
        return _agreement(edges[first], edges[second], _share_needed(colours[first], colours[second]))

    candidates = np.unique(np.linspace(0, len(pictures) - 1, _CANDIDATES).round().astype(int))
    table = np.array([[agreement(row, column) for column in candidates] for row in candidates])
    best = np.argmax(table.clip(0).sum(axis=1))
    typical = candidates[best]
    alike = set(candidates[table[best] >= least].tolist())
    for is_last in (False, False, True):
        # What the others share is freer of shadows and passers-by than any one of them, and grows so with each round.
        total, members, alike = sum((edges[each] for each in alike), np.zeros_like(edges[0])), alike, set()
        for index, own in enumerate(edges):
            share, needed = _share_needed(colours[index], colours[typical]), least
            if is_last and len(members) >= FEWEST_ALIGNED:
                share, needed = _GLIMPSED_SHARE, max(_JOINING_AGREEMENT, chance)
            if _agreement(own, total - own * (index in members), share) >= needed:
                alike.add(index)
            yield len(pictures)
    aligned = []
    for index in sorted(alike):
        if not _is_shifted(pictures[index], pictures[typical]):
            aligned.append(index)
        yield len(pictures) + index
    return aligned


def _reduced(picture: np.ndarray, hidden: np.ndarray | None, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """With scattered gaps filled from around them, and a mask of those that are too wide for that."""
    if hidden is None:
        small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        return np.atleast_3d(small).astype(np.float32), np.zeros(size[::-1], bool)
    sums, weights = (
        np.atleast_3d(cv2.resize(each, size, interpolation=cv2.INTER_AREA)).astype(np.float32)
        for each in (np.atleast_3d(picture) * ~hidden[..., None], ~hidden * np.uint8(255))
    )
    weights /= 255
    around, known = (np.atleast_3d(cv2.GaussianBlur(each, (0, 0), _GRAIN)) for each in (sums, weights))
    return sums + (1 - weights) * around / known.clip(_LEAST_KNOWN), known[..., 0] < _LEAST_KNOWN


def _edges(small: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """For each cell, a row of the directions of its edges. Angles are doubled, since light may come from any side."""
    grey = cv2.GaussianBlur(cv2.medianBlur(_grey(small), 3), (0, 0), _GRAIN)  # specks would outweigh faint edges
    size = grey.shape[1], grey.shape[0]
    across, down = cv2.Scharr(grey, -1, 1, 0), cv2.Scharr(grey, -1, 0, 1)
    squares = across**2 + down**2
    strength = squares + cv2.GaussianBlur(squares, (0, 0), _SURROUNDINGS) / 4 + np.float32(_FAINTEST_EDGE)
    directions = np.dstack([across**2 - down**2, 2 * across * down]) / strength[..., None]
    silent = cv2.GaussianBlur((_margins(grey) | holes) * np.uint8(255), (0, 0), 2 * _GRAIN) > _SILENT
    directions[silent] = 0
    for run in ((_RUN, 1), (1, _RUN)):
        directions -= cv2.blur(directions, run)
    directions[silent] = 0
    width, height = size[0] // _CELLS, size[1] // _CELLS
    cells = directions[: height * _CELLS, : width * _CELLS].reshape(_CELLS, height, _CELLS, 2 * width)
    return cells.swapaxes(1, 2).reshape(_CELLS**2, -1)


def _colours(small: np.ndarray) -> np.ndarray:
    """Each cell's mean, with the brightest at 1."""
    means = cv2.resize(small, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA)
    return np.atleast_3d(means) / (np.abs(means).max() or 1)


def _share_needed(first: np.ndarray, second: np.ndarray) -> float:
    """From the cells' colours. Water and leaves in wind keep those, though not their edges."""
    same = np.abs(first - second).max(axis=2) <= _SAME_COLOUR
    return _GLIMPSED_SHARE if same.mean() >= _SAME_COLOURED_SHARE else _AGREEING_SHARE


def _margins(grey: np.ndarray) -> np.ndarray:
    """The plain rows and columns along the sides, which scans and letterboxed pictures share whatever they show."""
    inside = np.zeros(grey.shape, bool)
    rows, columns = (np.flatnonzero(np.ptp(grey, axis=axis) > _PLAIN) for axis in (1, 0))
    if len(rows) and len(columns):
        inside[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = True
    return ~inside


def _agreement(first: np.ndarray, second: np.ndarray, share: float) -> float:
    """The correlation that `share` of the cells reach, of those that have edges in both."""
    products, squares, others = (
        np.einsum("ij,ij->i", *pair) for pair in ((first, second), (first,) * 2, (second,) * 2)
    )
    norms = np.sqrt(squares * others)
    telling = norms > _LEAST_DETAIL * first.shape[1]
    return float(np.quantile(products[telling] / norms[telling], 1 - share)) if telling.any() else 0.0


def _is_shifted(picture: np.ndarray, typical: np.ndarray) -> bool:
    """A shift of a few pixels is lost in a reduced picture, so some tiles are matched at full size."""
    height, width = picture.shape[:2]
    side = min(_TILE, height, width)
    reach, votes = min(_REACH, side // 8), []
    for top in np.unique(np.linspace(0, height - side, _TILES).astype(int)):
        for left in np.unique(np.linspace(0, width - side, _TILES).astype(int)):
            tile, other = (_detail(each[top : top + side, left : left + side]) for each in (picture, typical))
            matches = cv2.matchTemplate(tile, other[reach : side - reach, reach : side - reach], cv2.TM_CCOEFF_NORMED)
            near = slice(max(reach - _MOST_SHIFT, 0), reach + _MOST_SHIFT + 1)
            if matches.max() >= _CLEAR_MATCH:
                votes.append(matches.max() > matches[near, near].max() + _CLEAR_GAIN)
    return 2 * sum(votes) > len(votes)


def _detail(tile: np.ndarray) -> np.ndarray:
    grey = _grey(tile)
    return cv2.GaussianBlur(grey, (0, 0), _GRAIN) - cv2.GaussianBlur(grey, (0, 0), 3 * _GRAIN)


def _grey(pixels: np.ndarray) -> np.ndarray:
    """With the brightest value at 1."""
    grey = np.atleast_3d(pixels).mean(axis=2, dtype=np.float32)
    return grey / (np.abs(grey).max() or 1)
