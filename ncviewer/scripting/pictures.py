"""`ncviewer.restore`."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.media.arrays import as_mask, as_numbers, as_pictures, check_series, is_one_picture
from ncviewer.scripting.calls import ARRAY_NAME, AnyPath, PathOrArray, Result, Watcher, path_in, run
from ncviewer.workflows.progress import Work
from ncviewer.workflows.restore import restoring
from ncviewer.workflows.restore.exporting import export
from ncviewer.workflows.restore.folders import find_stack
from ncviewer.workflows.restore.masks import read_mask
from ncviewer.workflows.restore.result import Restoration, error_of, mask_of
from ncviewer.workflows.restore.settings import RestoreExport, RestoreSettings
from ncviewer.workflows.restore.source import Source, open_source, series_source


def restore(
    source: PathOrArray, *, missing: PathOrArray | None = None, progress: Watcher = None, **settings: Any
) -> "RestoredPicture":
    """Fills the `missing` pixels, or else the transparent ones, or else removes dust, hairs and sparse noise.

    `source` is a path, or an array of height × width (× RGB or RGBA). A folder, or an array with a first axis of
    pictures, gives several: aligned ones lose what they do not share, and the others are restored one by one.
    `missing` is a mask that is true where pixels are missing, in every picture. The `settings` are the flags of
    `ncviewer restore`, such as `model="whole"`.
    """
    chosen, mask_file = RestoreSettings.from_keywords(settings), path_in(missing)
    mask = None if missing is None or mask_file else as_mask(missing, "The mask")
    opened = run(open_source(path) if (path := path_in(source)) else _source_of(source, mask), progress)
    if mask_file:
        mask = read_mask(mask_file, opened)
    return RestoredPicture(opened, run(restoring.restore(opened, chosen, mask), progress), mask_file)


class RestoredPicture(Result):
    """For several pictures, the arrays have a first axis of them, or are lists if they differ in shape or depth."""

    def __init__(self, source: Source, restoration: Restoration, mask_file: Path | None) -> None:
        super().__init__(restoration)
        self._source, self._restoration = source, restoration
        self._spared = (mask_file,) if mask_file else ()

    @cached_property
    def restored(self) -> Any:
        """At the source's depth, without alpha."""
        return self._as_given(self._restoration.restored)

    @cached_property
    def error(self) -> Any:
        """float32: what was taken out, which is the source less `restored`, with white at 1."""
        places = range(len(self._source.pictures))
        return self._as_given([error_of(self._source, self._restoration, place) for place in places])

    @cached_property
    def mask(self) -> Any:
        """bool: the pixels that were repaired. It can be edited, and given as `missing` to another call."""
        places = range(len(self._source.pictures))
        return self._as_given([mask_of(self._source, self._restoration, place) for place in places])

    def export(self, out: AnyPath, *, overwrite: bool = False, progress: Watcher = None, **choices: Any) -> list[Path]:
        """Writes the file or folder `out` as the command does, and gives the paths. `choices` are its export flags."""
        chosen = RestoreExport.from_keywords(choices)
        return list(run(export(self._source, self._restoration, Path(out), chosen, overwrite, self._spared), progress))

    def __repr__(self) -> str:
        return f"<RestoredPicture: {self._restoration.changed_share:.2%} of the pixels changed>"

    def _as_given(self, pictures: Iterable[np.ndarray]) -> np.ndarray | list[np.ndarray]:
        """Copies."""
        if not isinstance(self._restoration.restored, np.ndarray):
            return [each.copy() for each in pictures]
        stack = np.stack(list(pictures))
        return stack if self._source.is_folder else stack[0]


def _source_of(values: object, missing: np.ndarray | None) -> Work[Source]:
    array, name = as_numbers(values, ARRAY_NAME), Path(ARRAY_NAME)
    if array.ndim > 2 and not is_one_picture(array):
        check_series(array, ARRAY_NAME, "pictures")
        pictures = as_pictures([_without_nan(each, missing) for each in array], ARRAY_NAME)
        return series_source(name, pictures, (yield from find_stack(pictures)))
    return Source(name, (name,), as_pictures([_without_nan(array, missing)], ARRAY_NAME))


def _without_nan(picture: np.ndarray, missing: np.ndarray | None) -> np.ndarray:
    """NaN is a natural way to write a missing pixel."""
    if missing is None or picture.dtype.kind != "f" or missing.shape != picture.shape[:2]:
        return picture
    unknown = missing if picture.ndim == 2 else missing[..., None]
    return np.where(unknown & ~np.isfinite(picture), 0, picture)
