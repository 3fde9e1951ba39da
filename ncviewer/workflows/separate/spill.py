"""Keeps the models of long footage in nameless temporary files, so that memory does not grow with length."""

import mmap
import tempfile
from dataclasses import fields, replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from engine.video import BackgroundModel
from ncviewer.folders import cache_folder
from ncviewer.media.output import check_writable, writing
from ncviewer.workflows.separate.separation import Scene

T = TypeVar("T")

MODELS_IN_MEMORY = 2
_FILE_BYTES = 128 << 20  # many models share a file, since each file holds a descriptor open


class Spill:
    """The system removes a file once no array uses it, even if the process is killed."""

    def __init__(self) -> None:
        self._pages: mmap.mmap | None = None
        self._used = self._count = 0
        self._kept: WeakKeyDictionary[BackgroundModel, BackgroundModel | None] = WeakKeyDictionary()

    def kept(self, scene: Scene) -> Scene:
        """An equal scene. After the first few models, its arrays are on disk."""
        if scene.model not in self._kept:
            self._count += 1
            self._kept[scene.model] = self.stored(scene.model) if self._count > MODELS_IN_MEMORY else None
        cues = tuple(map(self.stored, scene.cues)) if self._count > MODELS_IN_MEMORY else scene.cues
        return replace(scene, model=self._kept[scene.model] or scene.model, cues=cues)

    def stored(self, holder: T) -> T:
        """An equal model or cue, whose arrays are on disk."""
        arrays = {name: each for name, each in _arrays(holder).items() if not isinstance(each.base, mmap.mmap)}
        stored = replace(holder, **{name: self._store(array) for name, array in arrays.items()})  # type: ignore[type-var]
        release(stored)
        return stored

    def _store(self, array: np.ndarray) -> np.ndarray:
        if self._pages is None or self._used + array.nbytes > len(self._pages):
            self._pages, self._used = _new_file(max(array.nbytes, min(4 * self._used, _FILE_BYTES))), 0
        stored = np.ndarray(array.shape, array.dtype, self._pages, self._used)
        stored[...] = array
        self._used += -(-array.nbytes // 64) * 64
        return stored


def release(model: object) -> None:
    """Gives back the memory that reading a spilled model took. The model stays usable."""
    for array in _arrays(model).values():
        if isinstance(array.base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            array.base.madvise(mmap.MADV_DONTNEED)


def _arrays(model: Any) -> dict[str, np.ndarray]:
    values = {each.name: getattr(model, each.name) for each in fields(model)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray) and value.size}


def _new_file(size: int) -> mmap.mmap:
    # The system's temporary folder is often memory itself.
    folder = cache_folder()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder)
        with tempfile.TemporaryFile(dir=folder) as file:
            # Written out now, because a disk that fills under a mapping kills the process.
            zeros = bytes(1 << 20)
            for _ in range(-(-size // len(zeros))):
                file.write(zeros)
            file.flush()
            return mmap.mmap(file.fileno(), 0)
