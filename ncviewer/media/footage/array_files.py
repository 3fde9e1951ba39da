"""Finds the stack of frames in a .npy, .npz or .mat file. Nothing is ever unpickled."""

import math
import struct
import threading
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.limits import check_array_size
from ncviewer.media.signatures import Content

_MATLAB_TYPES = {"double": "f8", "single": "f4", "logical": "?"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


@dataclass(frozen=True)
class StoredArray:
    path: Path
    content: Content
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    is_column_major: bool
    offset: int | None = None  # of the values, where they lie in the file as they are

    @property
    def byte_count(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


class ArraySlices:
    """Reads slices straight from the file where it can, and otherwise loads the array once for all threads."""

    def __init__(self, stored: StoredArray) -> None:
        self.stored = stored
        self._lock = threading.Lock()
        self._loaded: np.ndarray | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return ArraySlices, (self.stored,)

    @property
    def outer_axis(self) -> int:
        """The axis whose slices each lie in one piece."""
        return len(self.stored.shape) - 1 if self.stored.is_column_major else 0

    def take(self, axis: int, index: int) -> np.ndarray:
        stored = self.stored
        if stored.offset is None or axis != self.outer_axis:
            with self._lock:
                if self._loaded is None:
                    self._loaded = _load(stored)
            return np.moveaxis(self._loaded, axis, 0)[index]
        # Not a memory map, which would crash the process if the file shrank.
        size = stored.byte_count // stored.shape[axis]
        with stored.path.open("rb") as file:
            file.seek(stored.offset + index * size)
            values = np.frombuffer(file.read(size), stored.dtype)
        shape = stored.shape[:axis] + stored.shape[axis + 1 :]
        return values.reshape(shape, order="F" if stored.is_column_major else "C")


def list_arrays(path: Path, content: Content) -> list[StoredArray]:
    """From the headers alone."""
    return {Content.NPY: _list_npy, Content.ZIP: _list_npz, Content.MAT: _list_mat}[content](path)


def find_stack(path: Path, content: Content) -> StoredArray:
    if content is Content.HDF5:
        raise InputError(
            f"{path} is an HDF5 or version 7.3 MAT file, which is not supported. "
            "Save it again with save(..., '-v7') in MATLAB, or as a .npy file."
        )
    arrays = list_arrays(path, content)
    if not arrays:
        raise InputError(f"{path} holds no arrays.")
    stacks = [each for each in arrays if each.dtype.kind in "buif" and len(each.shape) in (3, 4) and each.byte_count]
    if not stacks and content is Content.MAT:
        nested = (each for outer in arrays if outer.dtype.kind == "O" for each in _nested(path, outer.name).items())
        stacks = [StoredArray(path, content, name, each.shape, each.dtype, True) for name, each in nested]
    if len(stacks) > 1:
        names = ", ".join(each.name.rstrip(".") for each in stacks)
        raise InputError(f"{path} holds several stacks ({names}). Save the one that you want in a file of its own.")
    if not stacks:
        held = "; ".join(_describe(each) for each in arrays[:5])
        raise InputError(f"{path} holds {held}. Frames need real numbers in 3 or 4 dimensions: frames, height, width.")
    return stacks[0]


def _describe(array: StoredArray) -> str:
    if array.dtype.kind == "O":
        return (
            "cells or structures with no frames"
            if array.content is Content.MAT
            else "Python objects, which are never loaded"
        )
    return f"a {' × '.join(map(str, array.shape)) or 'scalar'} array of {array.dtype.name}"


def _read_npy_header(path: Path, content: Content, name: str, file: IO[bytes], start: int | None) -> StoredArray:
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, is_column_major, dtype = read(file)
    offset = None if start is None else start + file.tell()
    return StoredArray(path, content, name, shape, dtype, is_column_major, offset)


def _list_npy(path: Path) -> list[StoredArray]:
    with path.open("rb") as file:
        return [_read_npy_header(path, Content.NPY, "", file, 0)]


def _list_npz(path: Path) -> list[StoredArray]:
    found = []
    with path.open("rb") as raw, zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                # The member follows its 30-byte header, its name and its extra field.
                raw.seek(member.header_offset + 26)
                start = member.header_offset + 30 + sum(struct.unpack("<HH", raw.read(4)))
                is_plain = member.compress_type == zipfile.ZIP_STORED
                with archive.open(member) as file:
                    name = member.filename.removesuffix(".npy")
                    found.append(_read_npy_header(path, Content.ZIP, name, file, start if is_plain else None))
    return found


def _list_mat(path: Path) -> list[StoredArray]:
    from scipy.io import whosmat

    with path.open("rb") as file:
        return [
            StoredArray(path, Content.MAT, name, shape, np.dtype(_MATLAB_TYPES.get(kind, "O")), True)
            for name, shape, kind in whosmat(file)
        ]


def _nested(path: Path, variable: str) -> dict[str, np.ndarray]:
    """The stacks in a structure or cell array, by dotted name. Like pictures are one too, as in a MATLAB movie."""
    from scipy.io import loadmat

    def is_numbers(value: Any, *dimensions: int) -> bool:
        return (
            isinstance(value, np.ndarray) and value.dtype.kind in "buif" and value.ndim in dimensions and value.size > 0
        )

    def walk(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
        if isinstance(value, dict):
            for key, inner in value.items():
                yield from walk(f"{name}.{key}", inner)
        elif is_numbers(value, 3, 4):
            yield f"{name}.", value
        elif (isinstance(value, list) or getattr(value, "dtype", "") == "O") and len(items := list(value)) > 1:
            if all(isinstance(each, dict) for each in items):
                yield from walk(name, {key: list(map(_field(key), items)) for key in items[0] if key != "colormap"})
            elif all(is_numbers(each, 2, 3) and each.shape == items[0].shape for each in items):
                yield f"{name}.", np.stack(items, -1)

    check_array_size(path, path.stat().st_size)
    with path.open("rb") as file:
        return dict(walk(variable, loadmat(file, variable_names=[variable], simplify_cells=True).get(variable)))


def _field(key: str) -> Callable[[dict[str, Any]], Any]:
    """A movie's frame may be indices into its own colours."""

    def of(item: dict[str, Any]) -> Any:
        is_indexed = key == "cdata" and np.ndim(item.get("colormap", 0)) == 2 and np.size(item["colormap"])
        return np.rint(255 * item["colormap"]).astype(np.uint8)[item[key]] if is_indexed else item[key]

    return of


def _load(stored: StoredArray) -> np.ndarray:
    check_array_size(stored.path, stored.byte_count)
    if stored.content is Content.MAT and "." in stored.name:
        return _nested(stored.path, stored.name.partition(".")[0])[stored.name]
    with stored.path.open("rb") as file:
        if stored.content is not Content.MAT:
            loaded = np.load(file, allow_pickle=False)
            return loaded[stored.name] if stored.content is Content.ZIP else loaded
        from scipy.io import loadmat

        values = loadmat(file, variable_names=[stored.name])[stored.name]
    if values.dtype.kind == "c":
        raise InputError(f"{stored.path} holds complex numbers. Save their magnitude instead.")
    # MATLAB stores whole doubles as small integers.
    return values.astype(stored.dtype, copy=False)
