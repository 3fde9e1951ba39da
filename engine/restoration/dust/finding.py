"""From a picture to a mask of its dust."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import cv2
import numpy as np

from engine.restoration.areas import tiles_of
from engine.restoration.dust.judges import LOOKS, log_odds
from engine.restoration.dust.verdict import USUAL_STRENGTH, Cases, convicted
from engine.restoration.levels import Levels

if TYPE_CHECKING:
    from engine.restoration.dust.searching import Batch

_LEAST_SIZE, _SIZES_ACROSS = 12, 200  # pixels, and a part of the longer side: a larger scan has larger dust
_SMALLEST_SIDE = 32  # pixels; a smaller picture has no room for similar patches
_HAIRS_ACROSS = 3  # hairs are as wide as the widest speck; a thicker line belongs to the picture
_SLACK = 1.15  # a width is measured to about this factor
_HOPELESS = -5.0  # log odds that no prior or strength makes up for
_SEEN = 0.4  # of a suspect's core: with so much in an earlier mark, it is the same thing
_NIGHT = 75  # levels of 255, up to a sky at dusk: in such surroundings a light may be a star or a lamp
_NIGHT_CELL = 8  # pixels; surroundings are the median of a square of such cells
_NIGHT_SIDES = (5, 19)  # cells; the wider square reaches past a lamp's own glow


@dataclass(frozen=True)
class Dust:
    light: np.ndarray  # a (height, width) mask
    dark: np.ndarray
    specks: int
    hairs: int

    @property
    def mask(self) -> np.ndarray:
        return self.light | self.dark

    def limit(self, filled: np.ndarray, dusty: np.ndarray) -> None:
        """Light dust only ever lightens, so under it a fill is made no lighter than the dusty picture. In place."""
        for bound, only in ((np.minimum, self.light > self.dark), (np.maximum, self.dark > self.light)):
            filled[only] = bound(filled[only], dusty[only])


@dataclass(frozen=True)
class _Suspect:
    kind: str
    dark: bool
    odds: float
    contrast: float
    looks: np.ndarray
    points: np.ndarray  # rows and columns in the picture
    reach: float
    scale: int


def dust_steps(
    picture: np.ndarray, size: float | None = None, strength: float = USUAL_STRENGTH
) -> Generator[float, None, Dust]:
    """Finds specks and hairs, light or dark. Yields the share done.

    Parameters
    ----------
    picture : (height, width, channels) array
        With 1 or 3 channels. It is only read.
    size : float, optional
        The width of the widest speck, in pixels. By default it follows the picture's size.
    strength : float
        From 0, which finds nothing, to 1, which takes all that is like dust.

    Notes
    -----
    1. At each of several sizes, outline a speck and trace a line at each small peak of lightness or darkness.
    2. Group the patches whose surroundings are like each suspect's, and take its sparse error in that group.
    3. Judge each suspect by that error, and by its shape and colour.
    4. Decide from all of them whether the picture is dusty at all, and fit its share of dust.
    """
    from engine.restoration.dust.searching import search  # imports numba, which the face must not wait for

    shape = picture.shape[:2]
    if strength <= 0 or min(shape) < _SMALLEST_SIDE:
        return Dust(np.zeros(shape, bool), np.zeros(shape, bool), 0, 0)
    size = size or max(max(shape) / _SIZES_ACROSS, _LEAST_SIZE)
    picture, suspects = _in_8_bits(picture), []
    for done, batches in search(picture, size):
        suspects += [each for batch in batches for each in _judged(batch, size, shape)]
        yield done
    suspects.sort(key=lambda each: (each.scale, each.kind == "speck", -each.odds))
    hopeful = [each for each in suspects if each.odds > _HOPELESS]
    suspects = hopeful + [each for each in suspects if each.odds <= _HOPELESS]

    night, repeated = _night(picture), np.zeros(len(suspects), bool)
    likely = np.array([each.odds > 0 for each in hopeful], bool)
    repeated[: len(hopeful)] = _marked(hopeful, likely, shape)[1]
    yield 1.0
    cases = Cases(
        np.array([each.odds for each in suspects]),
        np.array([each.contrast for each in suspects]),
        np.array([each.kind for each in suspects], str),
        np.array([each.scale for each in suspects]),
        [each.looks for each in suspects],
        np.array([each.dark for each in suspects], bool),
        np.array([night[tuple(each.points[0].astype(int) // _NIGHT_CELL)] for each in suspects], bool),
        repeated,
    )
    guilty = convicted(cases, float(night.mean()), strength)[: len(hopeful)]
    masks, repeated = _marked(hopeful, guilty, shape)
    kinds = cases.kind[: len(hopeful)][guilty & ~repeated].tolist()
    return Dust(masks[0], masks[1], kinds.count("speck"), kinds.count("hair"))


def _in_8_bits(picture: np.ndarray) -> np.ndarray:
    if picture.dtype == np.uint8:
        return np.ascontiguousarray(picture)
    levels, shallow = Levels.of(picture, True), np.empty(picture.shape, np.uint8)
    for area in tiles_of(picture.shape):
        shallow[area] = np.rint(255 * levels.to_unit(picture[area]))
    return shallow


def _judged(batch: "Batch", size: float, shape: tuple[int, ...]) -> Iterator[_Suspect]:
    found, scale = batch.suspects, batch.scale
    points = np.clip((found.points + 0.5) * scale - 0.5, 0, np.array(shape) - 1).astype(np.float32)
    points, ends = points[np.argsort(found.owners, kind="stable")], np.cumsum(np.bincount(found.owners))
    odds = log_odds(batch.kind, found.traits).tolist()
    contrasts = np.exp(found.traits["contrast"]).tolist()
    looks = np.column_stack([found.traits[name] for name in LOOKS[batch.kind]])
    widest = size if batch.kind == "speck" else max(size, _LEAST_SIZE) / _HAIRS_ACROSS
    for place, own in enumerate(np.split(points, ends[:-1])):
        if found.widths[place] * scale <= _SLACK * widest:
            kept = own if odds[place] > _HOPELESS else own[:1]
            yield _Suspect(
                batch.kind,
                batch.dark,
                odds[place],
                contrasts[place],
                looks[place],
                kept.copy(),
                found.reaches[place] * scale,
                scale,
            )


def _night(picture: np.ndarray) -> np.ndarray:
    size = [-(-length // _NIGHT_CELL) for length in picture.shape[1::-1]]
    cells = np.atleast_3d(cv2.resize(picture, size, interpolation=cv2.INTER_AREA)).mean(axis=2, dtype=np.float32)
    near, far = (cv2.medianBlur(cells.astype(np.uint8), side) for side in _NIGHT_SIDES)
    return np.minimum(near, far) < _NIGHT


def _marked(suspects: list[_Suspect], chosen: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The light and the dark `chosen` as masks, and which suspects lie in the mark of an earlier one."""
    masks, repeated = np.zeros((2, *shape), bool), np.zeros(len(suspects), bool)
    for place, suspect in enumerate(suspects):
        mask = masks[int(suspect.dark)]
        repeated[place] = mask[tuple(np.rint(suspect.points).astype(int).T)].mean() > _SEEN
        if chosen[place] and not (repeated[place] and suspect.scale > 1):
            _draw(mask, suspect.points, suspect.reach)
    return masks, repeated


def _draw(mask: np.ndarray, points: np.ndarray, reach: float) -> None:
    span = int(reach) + 1
    near = np.rint(points).astype(int)[:, None] + np.mgrid[-span : span + 1, -span : span + 1].reshape(2, -1).T
    inside = (np.square(near - points[:, None]).sum(axis=2) <= reach**2) & ((near >= 0) & (near < mask.shape)).all(2)
    mask[tuple(near[inside].T)] = True
