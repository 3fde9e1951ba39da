"""Flags made from a settings dataclass, and settings made from those flags."""

import argparse
import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from ncviewer.workflows.options import Option, Settings

S = TypeVar("S", bound=Settings)

OVERWRITE_HELP = "replace an earlier export; files that ncviewer did not write are never replaced"


def add_flags(
    parser: argparse.ArgumentParser, settings_type: type[Settings], heading: str | None = None, only: Sequence[str] = ()
) -> None:
    options = [each for each in settings_type.options() if each.name in only or not only]
    plain = parser if heading is None else parser.add_argument_group(heading)
    advanced = parser.add_argument_group("advanced") if any(each.advanced for each in options) else parser
    for each in options:
        group = advanced if each.advanced else plain
        explanation = f"{each.help} (default: {_default_text(each)})".replace("%", "%%")
        if each.kind is bool:
            group.add_argument(each.flag, action=argparse.BooleanOptionalAction, help=explanation)
        elif each.repeated:
            group.add_argument(each.flag, action="append", metavar=each.repeated, help=explanation)
        else:
            group.add_argument(each.flag, metavar=_placeholder(each), help=explanation)


def settings_from(arguments: argparse.Namespace, settings_type: type[S]) -> S:
    given = ((each, getattr(arguments, each.name, None)) for each in settings_type.options())
    return settings_type(**{each.name: each.accept(text) for each, text in given if text is not None})


def expanded(paths: Sequence[Path]) -> list[Path]:
    """Windows leaves * and ? to the program. Brackets are part of a name there."""
    found = []
    for path in paths:
        is_pattern = not {"*", "?"}.isdisjoint(str(path)) and not os.path.lexists(path)
        found += (is_pattern and sorted(map(Path, glob.glob(str(path).replace("[", "[[]"))))) or [path]  # noqa: PTH207
    return found


def _default_text(each: Option) -> str:
    if each.kind is bool:
        return "on" if each.default else "off"
    return each.unset if each.default is None else each.format(each.default)


def _placeholder(each: Option) -> str:
    if each.choices:
        return ("," if each.is_tuple else "|").join(each.choices)
    one = {int: "N", float: "X", str: "TEXT"}.get(each.kind, "PATH")
    return ",".join(each.parts) or one + ",..." * each.is_tuple
