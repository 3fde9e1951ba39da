"""Settings as dataclass fields. The form, the flags and a script's keywords are all made from them.

This module and every `settings` module import only the standard library, which keeps `--help` quick.
"""

import math
import numbers
import os
import types
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, Self, cast, get_args, get_origin, get_type_hints

from ncviewer.errors import InputError

# For each kind of setting, the types that a script may give, and what a message calls them.
_ACCEPTED: dict[type, tuple[Any, str]] = {
    bool: (bool, "True or False"),
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    Path: (os.PathLike, "a path"),
}


@dataclass(frozen=True)
class _Description:
    label: str
    help: str
    choices: tuple[str, ...]
    minimum: float | None
    maximum: float | None
    parts: tuple[str, ...]
    unset: str
    advanced: bool
    live: bool
    repeated: str


@dataclass(frozen=True)
class Option(_Description):
    """One setting, with all that is needed to show it, read it from text and check it."""

    name: str
    default: Any
    kind: type  # bool, int, float, str or Path; for a tuple, the type of its items
    is_tuple: bool
    optional: bool

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def parse(self, text: str) -> Any:
        if self.optional and not text.strip():
            return None
        try:
            items = [text] if self.repeated else text.replace(",", " ").split()
            value = tuple(map(self.kind, items)) if self.is_tuple else self.kind(text)
        except ValueError:
            wanted = ",".join(self.parts) or ("a whole number" if self.kind is int else "a number")
            raise InputError(f"{self.label} needs {wanted}, not {text!r}.") from None
        self.check(value)
        return value

    def accept(self, value: Any) -> Any:
        """A script's value, as the setting holds it. Text is read as the flag's would be."""
        if isinstance(value, str) and self.kind is not bool:
            return self.parse(value)
        if value is None and self.optional:
            return None
        value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's arrays and numbers
        accepted, wanted = _ACCEPTED[self.kind]
        items = tuple(value) if self.is_tuple and isinstance(value, Iterable) else (value,)
        if not all(isinstance(item, accepted) and isinstance(item, bool) == (self.kind is bool) for item in items):
            raise InputError(f"{self.name} needs {wanted}{' in each place' if self.is_tuple else ''}, not {value!r}.")
        return tuple(map(self.kind, items)) if self.is_tuple else self.kind(value)

    def format(self, value: Any) -> str:
        """The inverse of `parse`."""
        if value is None:
            return ""
        items = value if self.is_tuple else (value,)
        return ",".join(f"{item:.12g}" if self.kind is float else str(item) for item in items)

    def check(self, value: Any) -> None:
        if value is None and self.optional:
            return
        if self.parts and len(value) != len(self.parts):
            raise InputError(f"{self.label} needs {len(self.parts)} values: {','.join(self.parts)}.")
        for item in value if self.is_tuple else (value,):
            if self.choices and item not in self.choices:
                raise InputError(f"{self.label} must be one of {', '.join(self.choices)}, not {item!r}.")
            if self.kind is float and not math.isfinite(item):
                raise InputError(f"{self.label} must be a finite number, not {item}.")
            if self.minimum is not None and item < self.minimum:
                raise InputError(f"{self.label} must be at least {self.minimum:g}, not {item:g}.")
            if self.maximum is not None and item > self.maximum:
                raise InputError(f"{self.label} must be at most {self.maximum:g}, not {item:g}.")


def option(
    default: Any,
    label: str,
    help: str,
    *,
    choices: tuple[str, ...] = (),
    minimum: float | None = None,
    maximum: float | None = None,
    parts: tuple[str, ...] = (),
    unset: str = "automatic",
    advanced: bool = False,
    live: bool = False,
    repeated: str = "",
) -> Any:
    """Declares a field of a `Settings` class.

    `parts` names the items of a tuple of fixed length, `unset` says what None means, and `live` marks a setting
    that acts on a finished result with no new solve. `repeated` is the form of one item of a tuple of texts whose flag
    is given once for each.
    """
    description = _Description(label, help, choices, minimum, maximum, parts, unset, advanced, live, repeated)
    return field(default=default, metadata={"description": description})


@cache
def _options_of(settings_type: type) -> tuple[Option, ...]:
    hints = get_type_hints(settings_type)
    found = []
    for item in fields(settings_type):
        hint = hints[item.name]
        optional = get_origin(hint) is types.UnionType
        kind = get_args(hint)[0] if optional else hint
        is_tuple = get_origin(kind) is tuple
        found.append(
            Option(
                **vars(item.metadata["description"]),
                name=item.name,
                default=item.default,
                kind=get_args(kind)[0] if is_tuple else kind,
                is_tuple=is_tuple,
                optional=optional,
            )
        )
    return tuple(found)


@dataclass(frozen=True)
class Settings:
    """An instance is always valid. A subclass extends `__post_init__` with rules that span several fields."""

    def __post_init__(self) -> None:
        for each in self.options():
            each.check(getattr(self, each.name))

    @classmethod
    def options(cls) -> tuple[Option, ...]:
        return _options_of(cast(type, cls))

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        options = {each.name: each for each in cls.options()}
        for name in keywords:
            if name not in options:
                raise TypeError(f"{name!r} is not a keyword here. The settings are {', '.join(sorted(options))}.")
        return cls(**{name: options[name].accept(value) for name, value in keywords.items()})

    def unused_options(self) -> set[str]:
        """The names of those that have no effect, given the others."""
        return set()

    def changed_options(self) -> list[Option]:
        """Those that are not at their defaults."""
        return [each for each in self.options() if getattr(self, each.name) != each.default]

    def flags(self) -> list[str]:
        """The command-line words that give these settings."""
        words = []
        for each in self.changed_options():
            value = getattr(self, each.name)
            if each.kind is bool:
                words.append(each.flag if value else each.flag.replace("--", "--no-", 1))
            elif each.repeated:
                words += [f"{each.flag}={item}" for item in value]
            else:
                words.append(f"{each.flag}={each.format(value)}")
        return words

    def live_values(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in self.options() if each.live}
