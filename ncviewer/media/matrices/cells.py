"""Numbers as spreadsheets write them: with a decimal point or comma, groups of thousands, and signs of a unit."""

import math
import re
from collections.abc import Sequence

import numpy as np

_MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none", "-", "–", "—", "?", "."}
)
_UNIT = re.compile(r"^([+-]?)[$€£¥]\s*|\s*[%$€£¥]$")
_SPACERS = " '’\u00a0\u202f"


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACERS}]\d{{3}})+|\d+"
    bare_point = r"|\." if decimal == "." else ""  # as in "3."
    digits = rf"(?:{whole})(?:[{decimal}]\d+{bare_point})?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)", re.ASCII | re.IGNORECASE)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_AS_PYTHON = {".": str.maketrans("", "", "," + _SPACERS), ",": str.maketrans(",", ".", "." + _SPACERS)}
# A row of only these characters means the same to `float` as to `number_in`.
_PLAIN_ROW = {mark: re.compile(rf"[0-9eE+\-naN\n{mark}]*") for mark in ".,"}


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def number_in(cell: str, decimal: str) -> float | None:
    """NaN for a missing entry, and None for text. 12% is 12, and the accountant's (12) is −12."""
    if is_missing(cell):
        return math.nan
    text = cell.strip().replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    text = _UNIT.sub(r"\1", text)
    return float(text.translate(_AS_PYTHON[decimal])) if _NUMBERS[decimal].fullmatch(text) else None


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    if _NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell):
        return True
    return not is_missing(cell) and any(number_in(cell, mark) is not None for mark in ".,")


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def numbers_in(cells: Sequence[str], decimal: str) -> np.ndarray | None:
    """None if one of them is text."""
    joined = "\n".join(cells if all(cells) else [cell or "nan" for cell in cells])
    if _PLAIN_ROW[decimal].fullmatch(joined):
        try:
            return np.array(joined.replace(",", ".").split("\n"), float).reshape(len(cells))
        except ValueError:
            pass
    numbers = [number_in(cell, decimal) for cell in cells]
    return None if None in numbers else np.array(numbers, float)
