"""The container of a project: a zip of one JSON document and its arrays. docs/project-files.md describes it."""

import json
import math
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import cattrs
import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.limits import check_project_size
from ncviewer.media.output import Staging, writing
from ncviewer.workflows.progress import Progress, Work

T = TypeVar("T")

FORMAT = "ncviewer project"
VERSION = 1
_DOCUMENT = "project.json"
_DOCUMENT_SHARE = 32  # parsed JSON takes many times its size in memory, so it may use only this part of the limit
_CHUNK = 4 * 2**20


def write_archive(path: Path, content: Any, kind: type, inputs: tuple[Path, ...] = ()) -> Work[None]:
    """Saves a tree of dataclasses. `path` holds either its earlier bytes or all of the new ones at every moment."""
    arrays: list[np.ndarray] = []

    def set_aside(array: np.ndarray) -> str:
        arrays.append(np.asarray(array, order="C"))
        return _array_name(len(arrays) - 1)

    converter = _converter()
    converter.register_unstructure_hook(np.ndarray, set_aside)
    document = {"format": FORMAT, "version": VERSION, "content": converter.unstructure(content, kind)}
    text = json.dumps(document, default=_plain_number, separators=(",", ":"))
    total, done = sum(array.nbytes for array in arrays), 0
    # What could not be opened again must not be saved.
    check_project_size(path, max(total + len(text), _DOCUMENT_SHARE * len(text)))
    with Staging(overwrite=True, inputs=inputs) as staging:
        staged = staging.file(path)
        with writing(path), zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_DOCUMENT, text)
            for number, array in enumerate(arrays):
                with archive.open(_array_name(number), "w", force_zip64=True) as entry:
                    np.lib.format.write_array_header_1_0(entry, np.lib.format.header_data_from_array_1_0(array))
                    raw = array.reshape(-1).view(np.uint8)
                    for start in range(0, len(raw), _CHUNK):
                        done += entry.write(raw[start : start + _CHUNK].data)
                        yield Progress("Saving", done, total)


def read_archive(path: Path, type_of: Callable[[dict[str, Any]], type[T]]) -> Work[T]:
    """`type_of` looks at the raw content and says what it is. The file is only read."""
    try:
        with zipfile.ZipFile(path) as archive:
            check_project_size(path, sum(entry.file_size for entry in archive.infolist()))
            check_project_size(path, _DOCUMENT_SHARE * archive.getinfo(_DOCUMENT).file_size)
            with archive.open(_DOCUMENT) as entry:
                document = json.loads(entry.read(archive.getinfo(_DOCUMENT).file_size))
            _check_version(path, document)
            arrays = {}
            entries = [entry for entry in archive.infolist() if entry.filename != _DOCUMENT]
            for listed in entries:
                arrays[listed.filename] = yield from _read_array(archive, listed)
        converter = _converter()
        converter.register_structure_hook(np.ndarray, lambda name, _: arrays[name])
        return converter.structure(document["content"], type_of(document["content"]))
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path} cannot be opened: {os.strerror(error.errno or 0).lower()}.") from error
    except Exception as error:
        # zipfile, zlib, json, numpy and cattrs each have their own ways to fail on damaged bytes.
        raise InputError(f"{path} is damaged, or is not an ncviewer project. It was left as it is.") from error


def _check_version(path: Path, document: dict[str, Any]) -> None:
    if document["format"] != FORMAT or document["version"] < 1:
        raise ValueError("another format")
    if document["version"] > VERSION:
        raise InputError(
            f"{path} was saved by a newer ncviewer (format {document['version']}; this one reads up to {VERSION}). "
            "Update ncviewer to open it. It was left as it is."
        )


def _read_array(archive: zipfile.ZipFile, listed: zipfile.ZipInfo) -> Work[np.ndarray]:
    with archive.open(listed) as entry:
        np.lib.format.read_magic(entry)
        shape, column_major, dtype = np.lib.format.read_array_header_1_0(entry)
        size = math.prod(shape) * dtype.itemsize
        if dtype.hasobject or column_major or size != listed.file_size - entry.tell():
            raise ValueError("not a plain array of the stated size")
        raw = np.empty(size, np.uint8)
        for start in range(0, size, _CHUNK):
            raw[start : start + _CHUNK] = np.frombuffer(entry.read(_CHUNK), np.uint8)
            yield Progress("Opening the project", start, size)
    return raw.view(dtype).reshape(shape)


def _converter() -> cattrs.Converter:
    converter = cattrs.Converter(detailed_validation=True, unstruct_collection_overrides={frozenset: sorted})
    converter.register_unstructure_hook(Path, lambda path: path.as_posix())
    return converter


def _array_name(number: int) -> str:
    return f"arrays/{number}.npy"


def _plain_number(value: np.generic) -> Any:
    return value.item()
