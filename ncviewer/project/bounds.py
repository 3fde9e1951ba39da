"""Refuses a project file that would take far more memory than an honest one of its size, before it is unpacked.

The checks raise an `InputError` with the cause alone, and `understanding` adds the file's name.
"""

import math
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.limits import MAX_PICTURES, MAX_PIXELS

# So much may be packed in any way, as by a tool that zipped the project again.
FREE_BYTES, FREE_DOCUMENT_BYTES = 64 * 2**20, 4 * 2**20
# Bytes unpacked for each one packed. Saving reaches 230 on a blank picture, and 32 on nothing but flat pictures.
_MOST_GAIN, _MOST_USUAL_GAIN = 256, 32
_MOST_CHANNELS = 4
# The keys of what is as large as the source's pictures, and may be nearly blank.
_PICTURE_KEYS = frozenset({"mask", "ignored", "region", "restored", "repaired", "found", "plate", "picture"})


def check_packing(entries: list[zipfile.ZipInfo], file_size: int, document: zipfile.ZipInfo) -> None:
    """From the zip's directory. zipfile unpacks the other methods without a bound, whatever size is declared."""
    if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in entries):
        raise InputError("it is packed by a method that ncviewer never uses.")
    if sum(each.compress_size for each in entries) > file_size:
        raise InputError("its parts are larger than the whole file.")
    _check_gain("it", sum(each.file_size for each in entries), FREE_BYTES + _MOST_GAIN * file_size)
    _check_gain(document.filename, document.file_size, FREE_DOCUMENT_BYTES + _MOST_USUAL_GAIN * file_size)


def check_array(listed: zipfile.ZipInfo, keys: set[str], shape: tuple[int, ...], dtype: np.dtype) -> None:
    """From its header. `keys` are those of the document that refer to it."""
    if dtype.kind not in "biuf":
        raise InputError(f"{listed.filename} does not hold numbers.")
    if 0 in shape:
        # It takes no room, but other arrays are made to its length.
        is_possible = shape[0] <= MAX_PICTURES and math.prod(filter(None, shape)) <= _MOST_CHANNELS * MAX_PIXELS
    elif keys <= _PICTURE_KEYS:
        is_possible = 2 <= len(shape) <= 4 and math.prod(sorted(shape)[-2:]) <= MAX_PIXELS
    else:
        is_possible = True
        _check_gain(listed.filename, listed.file_size, FREE_BYTES + _MOST_USUAL_GAIN * listed.compress_size)
    if not is_possible:
        raise InputError(f"{listed.filename} has the impossible shape {shape}.")


def keys_by_text(content: Any) -> dict[str, set[str]]:
    """For each text in the document, such as an array's name, the keys that hold it."""
    keys: dict[str, set[str]] = {}
    for node in dictionaries(content):
        for key, value in node.items():
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, str):
                    keys.setdefault(each, set()).add(key)
    return keys


def dictionaries(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node:
        if isinstance(child, dict | list):
            yield from dictionaries(child)


def _check_gain(name: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(f"{name} would unpack to {size / 2**20:,.0f} MiB, far more than so small a project can hold.")
