"""Shapes and zones, and their spelling in flags. Like the settings, this imports only the standard library."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Self, TypeAlias

from ncviewer.errors import InputError

# X, Y, WIDTH and HEIGHT; or each corner's X and Y. They are in the footage's own pixels.
Shape: TypeAlias = tuple[float, ...]

FURTHEST = 10**6  # pixels, which is beyond any picture


@dataclass(frozen=True)
class Zone:
    name: str
    shape: Shape

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("A zone needs a name, as in door:10,20,100,50.")
        check_shape(self.shape, f"The zone “{self.name}”")

    @classmethod
    def parse(cls, text: str) -> Self:
        name, _, numbers = text.rpartition(":")
        try:
            shape = tuple(map(float, re.sub("[,;]", " ", numbers).split()))
        except ValueError:
            raise InputError(f"A zone is written as in door:10,20,100,50, not {text!r}.") from None
        return cls(name.strip(), shape)

    def __str__(self) -> str:
        return f"{self.name}:{','.join(f'{each:.12g}' for each in self.shape)}"


def corners_of(shape: Sequence[float]) -> list[tuple[float, float]]:
    if len(shape) == 4:
        x, y, width, height = shape
        return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    return list(zip(shape[::2], shape[1::2], strict=True))


def check_shape(shape: Shape, what: str) -> None:
    if len(shape) < 4 or len(shape) % 2 or not all(abs(each) < FURTHEST for each in shape):
        raise InputError(f"{what} needs X,Y,WIDTH,HEIGHT, or the X,Y of three or more corners.")
    (x, y), *others = corners_of(shape)
    is_flat = all(math.isclose((a - x) * (d - y), (b - y) * (c - x)) for (a, b), (c, d) in combinations(others, 2))
    if is_flat or (len(shape) == 4 and min(shape[2:]) < 0):
        raise InputError(f"{what} has no area.")


def check_names(zones: Iterable[Zone]) -> None:
    names = [each.name for each in zones]
    if twice := [each for each in names if names.count(each) > 1]:
        raise InputError(f"Two zones are called “{twice[0]}”. Give each a name of its own.")
