"""Opens what is to be restored: one picture, or a folder of aligned pictures."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_depth, to_rgb, white_of
from ncviewer.media.finding import finding_pictures
from ncviewer.media.pictures import Picture, read_picture
from ncviewer.media.sources import Skipped
from ncviewer.workflows.progress import Progress, Work, relay

FEWEST_PICTURES = 3  # with two, neither can outvote the other
MOST_BYTES = 3 * 2**30  # of a folder's pixels; the result takes as much again


@dataclass(frozen=True, eq=False)
class Source:
    """The pictures share one size, depth and colour mode."""

    path: Path
    paths: tuple[Path, ...]
    pictures: tuple[Picture, ...]
    warnings: tuple[str, ...] = ()

    @property
    def is_folder(self) -> bool:
        return len(self.pictures) > 1

    @property
    def shape(self) -> tuple[int, int]:
        """Height and width, as a mask must have them."""
        height, width = self.pictures[0].pixels.shape[:2]
        return height, width

    @property
    def white(self) -> float:
        return self.pictures[0].white

    def transparent(self, index: int = 0) -> np.ndarray | None:
        """Where a picture is more than half transparent, if anywhere."""
        alpha = self.pictures[index].alpha
        clear = None if alpha is None else alpha < white_of(alpha.dtype) / 2
        return clear if clear is not None and clear.any() else None


def open_source(path: Path) -> Work[Source]:
    if path.is_dir():
        return (yield from _open_folder(path))
    yield Progress("Reading the picture")
    picture = read_picture(path, keep_profile=True)  # converting the colours would change the known pixels
    pages = f"{path.name} holds {picture.page_count} pictures; only the first is restored."
    return Source(path, (path,), (picture,), (pages,) if picture.page_count > 1 else ())


def series_source(name: Path, pictures: tuple[Picture, ...]) -> Source:
    """Aligned pictures that have no files. An export names them by their numbers."""
    if len(pictures) < FEWEST_PICTURES:
        raise InputError(
            f"Restoring aligned pictures needs at least {FEWEST_PICTURES}, and {name} has {len(pictures)}."
        )
    return Source(name, tuple(name / f"{number:06d}" for number in range(len(pictures))), pictures)


def _open_folder(folder: Path) -> Work[Source]:
    found = yield from relay(finding_pictures(folder), lambda count: Progress("Finding pictures", *count))
    pictures: dict[Path, Picture] = {}
    skipped, size = list(found.skipped), 0
    for done, path in enumerate(found.paths):
        yield Progress("Reading pictures", done, len(found.paths))
        try:
            pictures[path] = read_picture(path)
        except InputError as error:
            skipped.append(Skipped.because(path, error))
            continue
        size += pictures[path].pixels.nbytes
        if size > MOST_BYTES:
            raise InputError(
                f"The pictures in {folder} take more than {MOST_BYTES / 2**30:g} GiB unpacked, which is the limit. "
                "Use fewer, or `ncviewer separate`, which takes any number."
            )
    if len(pictures) < FEWEST_PICTURES:
        raise InputError(
            f"Restoring a folder needs at least {FEWEST_PICTURES} aligned pictures, and {folder} has {len(pictures)} "
            "that can be read."
        )
    usual, count = Counter(each.full_size for each in pictures.values()).most_common(1)[0]
    if count < max(FEWEST_PICTURES, len(pictures) / 2):
        raise InputError(f"The pictures in {folder} differ in size. They must be aligned, pixel for pixel.")
    for path in [path for path, each in pictures.items() if each.full_size != usual]:
        sizes = (*pictures.pop(path).full_size, *usual)
        skipped.append(Skipped(path, "is {} × {} pixels, where the others are {} × {}".format(*sizes)))
    warnings = tuple(each.warning for each in skipped)
    return Source(folder, tuple(pictures), _made_alike(list(pictures.values())), warnings)


def _made_alike(pictures: list[Picture]) -> tuple[Picture, ...]:
    """At the greatest depth among them, and in colour if any is."""
    dtype = np.result_type(*{each.pixels.dtype for each in pictures})
    mixed = any(each.pixels.dtype != dtype for each in pictures)
    white = white_of(dtype) if mixed else max(each.white for each in pictures)
    colour = any(each.pixels.ndim == 3 for each in pictures)

    def alike(picture: Picture) -> Picture:
        pixels = to_depth(picture.pixels, dtype, picture.white) if mixed else picture.pixels
        alpha = None if picture.alpha is None else to_depth(picture.alpha, dtype)
        return replace(picture, pixels=to_rgb(pixels) if colour else pixels, alpha=alpha, white=white)

    return tuple(map(alike, pictures))
