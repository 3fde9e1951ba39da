"""The container of a project: a zip of one JSON document and its arrays. docs/project-files.md describes it."""

import json
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.limits import check_project_memory, check_project_size
from ncviewer.media.output import Staging, writing
from ncviewer.project.bounds import FREE_DOCUMENT_BYTES, check_array, check_packing, keys_by_text
from ncviewer.project.encoding import UnknownKeysError, encoded
from ncviewer.project.locking import locking
from ncviewer.project.migrations import FORMAT_VERSION, Content
from ncviewer.project.revisions import Revisions, revision_of
from ncviewer.workflows.progress import Progress, Work

FORMAT = "ncviewer project"
_DOCUMENT = "project.json"
_DOCUMENT_SHARE = 32  # parsed JSON takes many times its size in memory, so it may use only this part of the limit
_CHUNK = 4 * 2**20
_MOST_KEYS_NAMED = 5


class NewerProjectError(Exception):
    """Its message says what is newer."""


@dataclass(frozen=True)
class Unpacked:
    version: int  # of the format
    content: Content
    arrays: dict[str, np.ndarray]  # by name
    revision: str


def write_archive(
    path: Path, content: object, overwrite: bool, inputs: tuple[Path, ...], revisions: Revisions
) -> Work[None]:
    """Saves a tree of records. `path` holds either its earlier bytes or all of the new ones at every moment."""
    text, arrays = encoded({"format": FORMAT, "version": FORMAT_VERSION, "content": content})
    total, done = sum(array.nbytes for array in arrays.values()), 0
    # What could not be opened again must not be saved.
    check_project_size(path, max(total + len(text), _DOCUMENT_SHARE * len(text)))
    # The lock outlasts the staging, so that nobody saves between the check and the rename.
    with ExitStack() as lock, Staging(overwrite, inputs) as staging:
        staged = staging.file(path)
        with writing(path):
            with zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                # A long list of like names could pack better than `check_packing` allows.
                archive.writestr(_DOCUMENT, text, zipfile.ZIP_STORED if len(text) > FREE_DOCUMENT_BYTES else None)
                for name, array in arrays.items():
                    with archive.open(name, "w", force_zip64=True) as entry:
                        np.lib.format.write_array_header_1_0(entry, np.lib.format.header_data_from_array_1_0(array))
                        raw = array.reshape(-1).view(np.uint8)
                        for start in range(0, len(raw), _CHUNK):
                            done += entry.write(raw[start : start + _CHUNK].data)
                            yield Progress("Saving", done, total)
            yield from locking(path, lock)
            revisions.check(path)
    revisions.note(path, revision_of(archive))


def read_archive(path: Path) -> Work[Unpacked]:
    """The file is only read. Every size in it is checked before the first array is unpacked."""
    with understanding(path), path.open("rb") as file, zipfile.ZipFile(file) as archive:
        entries, described = archive.infolist(), archive.getinfo(_DOCUMENT)
        check_packing(entries, os.fstat(file.fileno()).st_size, described)
        check_project_size(path, max(sum(each.file_size for each in entries), _DOCUMENT_SHARE * described.file_size))
        with archive.open(described) as entry:
            document = json.loads(entry.read(described.file_size))
        _check_envelope(document)
        keys, listing = keys_by_text(document), [each for each in entries if each is not described]
        if unused := sorted(each.filename for each in listing if each.filename not in keys):
            raise UnknownKeysError(*unused)
        for listed in listing:
            with archive.open(listed) as entry:
                check_array(listed, keys[listed.filename], *_read_header(entry, listed))
        check_project_memory(path, sum(each.file_size for each in listing))
        arrays = {}
        for listed in listing:
            arrays[listed.filename] = yield from _read_array(archive, listed)
        return Unpacked(document["version"], document["content"], arrays, revision_of(archive))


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


def _read_header(entry: IO[bytes], listed: zipfile.ZipInfo) -> tuple[tuple[int, ...], np.dtype]:
    np.lib.format.read_magic(entry)
    shape, column_major, dtype = np.lib.format.read_array_header_1_0(entry)
    if dtype.hasobject or column_major or math.prod(shape) * dtype.itemsize != listed.file_size - entry.tell():
        raise ValueError("not a plain array of the stated size")
    return shape, dtype


def _read_array(archive: zipfile.ZipFile, listed: zipfile.ZipInfo) -> Work[np.ndarray]:
    with archive.open(listed) as entry:
        shape, dtype = _read_header(entry, listed)
        size = math.prod(shape) * dtype.itemsize
        raw = np.empty(size, np.uint8)
        for start in range(0, size, _CHUNK):
            raw[start : start + _CHUNK] = np.frombuffer(entry.read(_CHUNK), np.uint8)
            yield Progress("Opening the project", start, size)
    return raw.view(dtype).reshape(shape)
