"""`ncviewer.cluster`."""

import os
import shutil
import tempfile
import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.arrays import as_numbers, as_pictures, check_series, is_one_picture
from ncviewer.media.depth import to_depth
from ncviewer.media.pictures import Picture, write_picture
from ncviewer.scripting.calls import ARRAY_NAME, AnyPath, PathOrArray, Result, Watcher, path_in, run
from ncviewer.workflows.cluster import clustering
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.exporting import export, export_targets
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings
from ncviewer.workflows.progress import Progress, Work

_OVERSHOOT = 0.1  # of white: how far below black resampling and noise may take a picture


def cluster(source: PathOrArray, *, progress: Watcher = None, **settings: Any) -> "SortedFaces":
    """Sorts photos by person, or other pictures by what they show, and flags those that fit nowhere.

    `source` is a folder, an array of photos × height × width (× RGB), or a list of pictures of any sizes. The
    `settings` are the flags of `ncviewer cluster`, such as `clusters=3` or `outliers=False`.
    """
    chosen = ClusterSettings.from_keywords(settings)
    if folder := path_in(source):
        return SortedFaces(folder, run(clustering.cluster(folder, chosen), progress))
    # As files, arrays are read, cached and exported just as any photos are.
    pictures = _pictures_in(source)
    with ExitStack() as on_failure:
        folder = Path(tempfile.mkdtemp(prefix="ncviewer-"))
        on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
        run(_write_photos(pictures, folder), progress)
        is_signed = any(each.pixels.min() < -_OVERSHOOT * each.white for each in pictures)
        del pictures
        try:
            result = SortedFaces(folder, run(clustering.cluster(folder, chosen), progress))
        except InputError as error:
            raise InputError(str(error).replace(str(folder), ARRAY_NAME)) from None
        weakref.finalize(result, on_failure.pop_all().close)
    if is_signed:
        result.warnings += ("The array holds negative values, which were taken as black. Scale it from 0 to 1.",)
    return result


class SortedFaces(Result):
    """The arrays have an entry for each face, photo by photo. A photo with no face has one entry too."""

    def __init__(self, folder: Path, grouping: Grouping) -> None:
        super().__init__(grouping)
        self._folder, self._grouping = folder, grouping
        people = resolve(grouping, NO_DECISIONS)
        self.labels: np.ndarray = people.person_of.astype(int)  # from 1; −1 for an outlier
        self.names: dict[int, str] = {each.id: each.name for each in people.people if each.name}  # by label, from tags
        self.notes: tuple[str, ...] = ()  # what the last export had to tell
        self.scores: np.ndarray = grouping.scores.copy()  # 0 to 1; higher is more outlying
        self.boxes: np.ndarray = grouping.faces.boxes.copy()  # x, y, width, height; zeros where there is no face
        self.photo_numbers: np.ndarray = grouping.faces.photo_numbers.copy()  # places in `photos`, or in the array
        self.photos: tuple[str, ...] = grouping.faces.photos  # relative to the folder

    def export(self, out: AnyPath, *, overwrite: bool = False, progress: Watcher = None, **choices: Any) -> list[Path]:
        """Writes into the folder `out` as the command does, and gives the paths. `choices` are its export flags."""
        chosen = ClusterExport.from_keywords(choices)
        self.notes = tuple(
            run(export(self._folder, self._grouping, NO_DECISIONS, Path(out), chosen, overwrite), progress)
        )
        return export_targets(Path(out), chosen)

    def __repr__(self) -> str:
        people, outliers = len(np.unique(self.labels[self.labels >= 0])), np.count_nonzero(self.labels < 0)
        return f"<SortedFaces: {len(self.labels)} faces, {people} people, {outliers} outliers>"


def _pictures_in(source: object) -> tuple[Picture, ...]:
    if isinstance(source, list | tuple) and source and not isinstance(source[0], str | os.PathLike):
        arrays = [as_numbers(each, ARRAY_NAME) for each in source]
        if is_one_picture(arrays[0]):
            return as_pictures(arrays, ARRAY_NAME)
    array = as_numbers(source, ARRAY_NAME)
    check_series(array, ARRAY_NAME, "photos")
    return as_pictures(list(array), ARRAY_NAME)


def _write_photos(pictures: tuple[Picture, ...], folder: Path) -> Work[None]:
    for number, picture in enumerate(pictures):
        yield Progress("Preparing photos", number, len(pictures))
        # A file does not say what its white is, so white becomes the top of its depth.
        depth = np.uint8 if picture.pixels.dtype == np.uint8 else np.uint16
        write_picture(folder / f"{number:06d}.png", to_depth(picture.pixels, depth, picture.white), picture.alpha)
