"""A named part of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ncviewer.media.pictures.orientation import Area, upright_area

_SAME = 0.5  # of the smaller area lies in the larger; programs draw a face's box tightly or round the whole head


@dataclass(frozen=True)
class Region:
    area: Area
    name: str

    def turned(self, orientation: int) -> Self:
        return replace(self, area=upright_area(self.area, orientation))


def is_area(area: Sequence[float]) -> bool:
    """Whether the numbers are finite, and lie on the picture at all."""
    return len(area) == 4 and all(-1 < each < 1 for each in area[:2]) and all(0 < each < 2 for each in area[2:])


def paired(first: Sequence[Area], second: Sequence[Area]) -> dict[int, int]:
    """For each of `first` that marks the same thing as one of `second`, that one's place. The best overlaps win."""
    one, other = (np.array(each, float).reshape(-1, 4) for each in (first, second))
    one = one[:, None]
    sides = np.minimum(one[..., :2] + one[..., 2:], other[:, :2] + other[:, 2:]) - np.maximum(
        one[..., :2], other[:, :2]
    )
    shared, sizes = sides.clip(0).prod(axis=2), (one[..., 2:].prod(axis=2), other[:, 2:].prod(axis=1))
    overlaps = shared / (sizes[0] + sizes[1] - shared + 1e-12) * (shared > _SAME * np.minimum(*sizes))
    pairs = {}
    while overlaps.any():
        row, column = divmod(int(overlaps.argmax()), overlaps.shape[1])
        pairs[row] = column
        overlaps[row] = overlaps[:, column] = 0
    return pairs


def with_further(regions: Sequence[Region], further: Sequence[Region]) -> list[Region]:
    """Of the `further` ones, only those that mark someone else. Two programs may measure one face different ways up."""
    known = paired([each.area for each in further], [each.area for each in regions]) if regions else {}
    names = {each.name.casefold() for each in regions}
    fresh = (each for place, each in enumerate(further) if place not in known and each.name.casefold() not in names)
    return [*regions, *fresh]
