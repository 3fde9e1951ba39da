"""How long a pixel is. Like the settings, this imports only the standard library."""

import re
from dataclasses import dataclass
from typing import Self

from ncviewer.errors import InputError

_NUMBER = r"(\d*[.,]?\d+)"
_PATTERN = re.compile(rf"\s*{_NUMBER}\s*(?:px|pixels?)?\s*=\s*{_NUMBER}\s*([^\W\d_][^=]*?)?\s*")
_LIMITS = 1e-9, 1e9


@dataclass(frozen=True)
class Scale:
    pixels: float
    length: float
    unit: str

    def __post_init__(self) -> None:
        if not all(_LIMITS[0] < each < _LIMITS[1] for each in (self.pixels, self.length)):
            raise InputError("Both lengths of a scale must be more than 0, and less than a billion.")
        if not self.unit:
            raise InputError(f"The scale needs a unit after its length, as in {self}cm.")

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := _PATTERN.fullmatch(text)) or re.search(r",\d{3}(?!\d)", text):  # 1,000 has two readings
            raise InputError(f"A scale is written as in 100=10cm, which says that 100 pixels are 10 cm, not {text!r}.")
        pixels, length = (float(each.replace(",", ".")) for each in found.group(1, 2))
        return cls(pixels, length, found[3] or "")

    def __str__(self) -> str:
        pixels, length = (f"{each:.9f}".rstrip("0").rstrip(".") for each in (self.pixels, self.length))
        return f"{pixels}={length}{self.unit}"


PIXELS = Scale(1, 1, "px")
