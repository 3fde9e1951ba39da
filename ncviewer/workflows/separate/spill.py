"""Keeps the models of long footage in nameless temporary files, so that memory does not grow with length."""

import mmap
import tempfile
from dataclasses import fields, replace
from typing import Any

import numpy as np

from engine.video import BackgroundModel
from ncviewer.folders import cache_folder
from ncviewer.media.output import writing

_FILE_BYTES = 128 << 20  # many models share a file, since each file holds a descriptor open


class Spill:
    """The system removes a file once no array uses it, even if the process is killed."""

    def __init__(self) -> None:
        self._pages: mmap.mmap | None = None
        self._used = 0

    def keep(self, model: BackgroundModel) -> BackgroundModel:
        """An equal model whose arrays are on disk."""
        stored: dict[str, Any] = {name: self._store(array) for name, array in _arrays(model).items()}
        kept = replace(model, **stored)
        release(kept)
        return kept

    def _store(self, array: np.ndarray) -> np.ndarray:
        if self._pages is None or self._used + array.nbytes > len(self._pages):
            self._pages, self._used = _new_file(max(array.nbytes, min(4 * self._used, _FILE_BYTES))), 0
        stored = np.ndarray(array.shape, array.dtype, self._pages, self._used)
        stored[...] = array
        self._used += -(-array.nbytes // 64) * 64
        return stored


def release(model: BackgroundModel) -> None:
    """Gives back the memory that reading a spilled model took. The model stays usable."""
    for array in _arrays(model).values():
        if isinstance(array.base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            array.base.madvise(mmap.MADV_DONTNEED)


def _arrays(model: BackgroundModel) -> dict[str, np.ndarray]:
    values = {each.name: getattr(model, each.name) for each in fields(model)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray) and value.size}


def _new_file(size: int) -> mmap.mmap:
    # The system's temporary folder is often memory itself.
    folder = cache_folder()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            # Written out now, because a disk that fills under a mapping kills the process.
            zeros = bytes(1 << 20)
            for _ in range(-(-size // len(zeros))):
                file.write(zeros)
            file.flush()
            return mmap.mmap(file.fileno(), 0)
