"""Records as JSON, with their arrays set aside, and back. Nothing is dropped or guessed on the way."""

import json
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import cattrs
import numpy as np

T = TypeVar("T")


class UnknownKeysError(Exception):
    """Its arguments name what the file holds and no record has a place for."""


def encoded(content: object) -> tuple[str, dict[str, np.ndarray]]:
    """In the JSON, an array is its name."""
    arrays: dict[str, np.ndarray] = {}
    names: dict[int, str] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            # The scenes of a moving camera share their canvases. `content` keeps every array, and so its id, alive.
            name = names.setdefault(id(value), f"arrays/{len(arrays)}.npy")
            arrays[name] = np.asarray(value, order="C")
            return name
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Path):
            return value.as_posix()
        return {each.name: getattr(value, each.name) for each in fields(value)}

    return json.dumps(content, default=plain, separators=(",", ":")), arrays


def decoded(content: Any, kind: type[T], arrays: dict[str, np.ndarray]) -> T:
    unused = set(arrays)

    def take(name: str, _: type) -> np.ndarray:
        unused.discard(name)
        return arrays[name]

    def take_one_or_several(names: str | list[str], kind: type) -> np.ndarray | tuple[np.ndarray, ...]:
        return tuple(take(each, kind) for each in names) if isinstance(names, list) else take(names, kind)

    converter = cattrs.Converter(forbid_extra_keys=True)
    converter.register_structure_hook(np.ndarray, take)
    converter.register_structure_hook(np.ndarray | tuple[np.ndarray, ...], take_one_or_several)
    for plain in (bool, int, float, str):
        converter.register_structure_hook(plain, _exactly)
    try:
        structured = converter.structure(content, kind)
    except cattrs.BaseValidationError as errors:
        if unknown := sorted(set(_unknown_keys(errors))):
            raise UnknownKeysError(*unknown) from errors
        raise
    if unused:
        raise UnknownKeysError(*sorted(unused))
    return structured


def _exactly(value: Any, kind: type) -> Any:
    """cattrs would take any text for true, and 1.5 for 1."""
    if type(value) is not kind and kind(value) != value:
        raise TypeError(f"expected {kind.__name__}")
    return kind(value)


def _unknown_keys(error: BaseException) -> Iterator[str]:
    if isinstance(error, cattrs.ForbiddenExtraKeysError):
        yield from error.extra_fields
    for inner in getattr(error, "exceptions", ()):
        yield from _unknown_keys(inner)
