"""The container of a project: a zip of one JSON document and its arrays. docs/project-files.md describes it."""

import json
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.limits import check_project_size
from ncviewer.media.output import Staging, writing
from ncviewer.project.encoding import UnknownKeysError, encoded
from ncviewer.project.migrations import FORMAT_VERSION, Content
from ncviewer.workflows.progress import Progress, Work

FORMAT = "ncviewer project"
_DOCUMENT = "project.json"
_DOCUMENT_SHARE = 32  # parsed JSON takes many times its size in memory, so it may use only this part of the limit
_CHUNK = 4 * 2**20
_MOST_KEYS_NAMED = 5


class NewerProjectError(Exception):
    """Its message says what is newer."""


def write_archive(path: Path, content: object, overwrite: bool, inputs: tuple[Path, ...]) -> Work[None]:
    """Saves a tree of records. `path` holds either its earlier bytes or all of the new ones at every moment."""
    text, arrays = encoded({"format": FORMAT, "version": FORMAT_VERSION, "content": content})
    total, done = sum(array.nbytes for array in arrays.values()), 0
    # What could not be opened again must not be saved.
    check_project_size(path, max(total + len(text), _DOCUMENT_SHARE * len(text)))
    with Staging(overwrite, inputs) as staging:
        staged = staging.file(path)
        with writing(path), zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_DOCUMENT, text)
            for name, array in arrays.items():
                with archive.open(name, "w", force_zip64=True) as entry:
                    np.lib.format.write_array_header_1_0(entry, np.lib.format.header_data_from_array_1_0(array))
                    raw = array.reshape(-1).view(np.uint8)
                    for start in range(0, len(raw), _CHUNK):
                        done += entry.write(raw[start : start + _CHUNK].data)
                        yield Progress("Saving", done, total)


def read_archive(path: Path) -> Work[tuple[int, Content, dict[str, np.ndarray]]]:
    """Gives the format's version, the plain content and the arrays by name. The file is only read."""
    with understanding(path), zipfile.ZipFile(path) as archive:
        check_project_size(path, sum(entry.file_size for entry in archive.infolist()))
        check_project_size(path, _DOCUMENT_SHARE * archive.getinfo(_DOCUMENT).file_size)
        with archive.open(_DOCUMENT) as entry:
            document = json.loads(entry.read(archive.getinfo(_DOCUMENT).file_size))
        _check_envelope(document)
        arrays = {}
        for listed in archive.infolist():
            if listed.filename != _DOCUMENT:
                arrays[listed.filename] = yield from _read_array(archive, listed)
        return document["version"], document["content"], arrays


@contextmanager
def understanding(path: Path) -> Iterator[None]:
    """Turns any failure to make sense of a project file into a message."""
    try:
        yield
    except MemoryError:
        raise
    except NewerProjectError as newer:
        raise InputError(
            f"{path} was saved by a newer ncviewer ({newer}). Update ncviewer to open it. It was left as it is."
        ) from None
    except UnknownKeysError as unknown:
        names = ", ".join(map(repr, unknown.args[:_MOST_KEYS_NAMED]))
        raise InputError(
            f"{path} holds {names}, which this ncviewer does not know and would lose. "
            "If a newer ncviewer saved it, update ncviewer to open it. It was left as it is."
        ) from None
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path} is damaged: {error} It was left as it is.") from error
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path} cannot be opened: {os.strerror(error.errno or 0).lower()}.") from error
    except Exception as error:
        # zipfile, zlib, json, numpy and cattrs each have their own ways to fail on damaged bytes.
        raise InputError(f"{path} is damaged, or is not an ncviewer project. It was left as it is.") from error


def _check_envelope(document: dict[str, Any]) -> None:
    version = document["version"]
    if document["format"] != FORMAT or not isinstance(version, int) or version < 1:
        raise ValueError("another format")
    if version > FORMAT_VERSION:
        raise NewerProjectError(f"format {version}; this one reads up to {FORMAT_VERSION}")
    if unknown := document.keys() - {"format", "version", "content"}:
        raise UnknownKeysError(*sorted(unknown))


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
