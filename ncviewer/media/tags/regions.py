"""A named part of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ncviewer.media.pictures.orientation import Area, upright_area
from ncviewer.media.tags.marks import Basis, Mark, Schema

_SAME = 0.5  # of the smaller area lies in the larger; programs draw a face's box tightly or round the whole head
_ROUNDING = 0.015  # of the picture's side; a program that saves a box again rounds it to pixels, or to two decimals
LONGEST_NAME = 500


@dataclass(frozen=True)
class Region:
    area: Area
    name: str  # empty if it has none
    schema: Schema = Schema.MWG
    mark: Mark | None = None  # if the name is one that ncviewer wrote
    broken_mark: Mark | None = None  # if ncviewer wrote a name here, which someone has since changed or removed

    @property
    def basis(self) -> Basis | None:
        return self.mark.basis if self.mark else None

    @property
    def is_tag(self) -> bool:
        """Whether its name may be trusted. Our own guess never is."""
        return 0 < len(self.name) <= LONGEST_NAME and self.basis is not Basis.GUESSED

    def turned(self, orientation: int) -> Self:
        return replace(self, area=upright_area(self.area, orientation))


def is_area(area: Sequence[float]) -> bool:
    """Whether the numbers are finite, and lie on the picture at all."""
    return len(area) == 4 and all(-1 < each < 1 for each in area[:2]) and all(0 < each < 2 for each in area[2:])


def is_same_box(first: Area, second: Area) -> bool:
    """Whether one is the other saved again, and not a box that someone drew or dragged."""
    return all(abs(one - other) < _ROUNDING for one, other in zip(first, second, strict=True))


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
