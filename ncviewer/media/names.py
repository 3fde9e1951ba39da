"""Turns people's text into file names that are harmless on Linux, macOS and Windows."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from pathlib import Path, PurePath

_MAX_BYTES = 120  # leaves room for a counter, and for Windows' 260-character paths
# Separators, what Windows forbids, controls, marks that reverse the text's direction, and undecodable bytes.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
_ROLLED_OVER = 10  # times every other step, also that from the last number round to the first: the series begins there


def safe_name(text: str) -> str:
    name = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", text))
    name = name.encode()[:_MAX_BYTES].decode(errors="ignore").strip().strip(". ")
    return f"_{name}" if _DEVICE.fullmatch(name) else name or "unnamed"


class UniqueNames:
    """Hands out the names of one folder. They are safe, and differ even where letter case is ignored."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in reserved}
        self._last_number: dict[str, int] = {}

    def folder(self, text: str) -> str:
        return self._claim(safe_name(text), "")

    def file(self, name: str) -> str:
        """Keeps the extension."""
        found = re.fullmatch(r"(.+)(\.[A-Za-z0-9]{1,8})", name, re.DOTALL)
        return self._claim(safe_name(found[1]), found[2]) if found else self.folder(name)

    def _claim(self, stem: str, suffix: str) -> str:
        name = stem + suffix
        wanted = name.casefold()
        while name.casefold() in self._taken:
            self._last_number[wanted] = self._last_number.get(wanted, 1) + 1
            name = f"{stem} ({self._last_number[wanted]}){suffix}"
        self._taken.add(name.casefold())
        return name


def natural_order(path: PurePath, has_decimals: bool = False) -> tuple[list[str | Decimal], str, str]:
    """A sort key that puts frame2 before frame10, whatever the case, the padding or the extension."""
    stem = path.name if path.suffix[1:].isdecimal() else path.stem
    number = r"(\d+(?:\.\d+)?)" if has_decimals else r"(\d+)"
    pieces = re.split(number, unicodedata.normalize("NFKC", stem).casefold())
    return (
        [Decimal(piece) if place % 2 else piece for place, piece in enumerate(pieces)],
        path.suffix.lower(),
        path.name,
    )


def sort_naturally(paths: list[Path]) -> None:
    """In times, 1.25 comes before 1.5. Counters show themselves by reaching 1.10, which no time is printed as."""
    has_decimals = not any(re.search(r"\d\.\d+0(?!\d)|\d\.\d+\.\d", path.name) for path in paths)
    paths.sort(key=lambda path: natural_order(path, has_decimals))


def in_shooting_order(files: list[Path]) -> list[Path]:
    """They are in natural order. A camera's counter goes on from IMG_9999 to IMG_0001."""
    found = [match for each in files if (match := re.fullmatch(r"(.*\D)?([0-9]{3,5})", each.stem))]
    if len(found) < max(len(files), 2) or len({(each[1], len(each[2])) for each in found}) > 1:
        return files
    numbers = [int(each[2]) for each in found]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    around = 10 ** len(found[0][2]) - numbers[-1] + numbers[0]
    first = steps.index(max(steps)) + 1 if max(steps) > _ROLLED_OVER * max([around, *sorted(steps)[:-1]]) else 0
    return files[first:] + files[:first]
