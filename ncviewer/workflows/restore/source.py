"""Opens what is to be restored: one picture, or a folder of pictures."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.media.pictures import Picture, read_picture
from ncviewer.media.sources import Skipped, digest_of
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.restore.folders import find_stack, make_alike, read_folder, transparent_in, usual_size


@dataclass(frozen=True, eq=False)
class Source:
    """The `aligned` pictures share one size, depth and colour mode. Each other one is as it is in its file."""

    path: Path
    paths: tuple[Path, ...]
    pictures: tuple[Picture, ...]
    warnings: tuple[str, ...] = ()
    aligned: tuple[int, ...] = ()  # places in `pictures`
    digests: tuple[bytes, ...] = ()  # of the files when they were read; arrays have none

    @property
    def is_folder(self) -> bool:
        return self.paths != (self.path,)

    @property
    def shape(self) -> tuple[int, int]:
        """The first picture's height and width, as a mask must have them."""
        height, width = self.pictures[0].pixels.shape[:2]
        return height, width

    @property
    def has_one_size(self) -> bool:
        return all(each.pixels.shape[:2] == self.shape for each in self.pictures)

    @property
    def white(self) -> float:
        """The first picture's."""
        return self.pictures[0].white

    def transparent(self, index: int = 0) -> np.ndarray | None:
        """Where a picture is more than half transparent, if anywhere."""
        return transparent_in(self.pictures[index])

    def only(self, index: int) -> "Source":
        return Source(self.paths[index], (self.paths[index],), (self.pictures[index],))


def open_source(path: Path, as_one_stack: bool = False) -> Work[Source]:
    """`as_one_stack` makes all of a folder's pictures alike, in sRGB, as they were for a run of method 1."""
    if path.is_dir():
        return (yield from _open_folder(path, as_one_stack))
    yield Progress("Reading the picture")
    digest = digest_of(path)
    picture = read_picture(path, keep_profile=True)  # converting the colours would change the known pixels
    return Source(path, (path,), (picture,), _page_warnings({path: picture}), digests=(digest,))


def series_source(name: Path, pictures: tuple[Picture, ...], aligned: Iterable[int] | None = None) -> Source:
    """Pictures that have no files, all aligned unless told otherwise. An export names them by their numbers."""
    numbers = range(len(pictures))
    paths = tuple(name / f"{number:06d}" for number in numbers)
    return Source(name, paths, pictures, aligned=tuple(numbers if aligned is None else aligned))


def _open_folder(folder: Path, as_one_stack: bool) -> Work[Source]:
    pictures, digests, skipped = yield from read_folder(folder)
    paths = list(pictures)
    stack = dict.fromkeys(paths[each] for each in (yield from find_stack(list(pictures.values()))))
    if stack or as_one_stack:
        usual = usual_size(list(pictures.values()))
        for path in [path for path, each in pictures.items() if each.full_size != usual]:
            sizes = (*pictures.pop(path).full_size, *usual)
            skipped.append(Skipped(path, "is {} × {} pixels, where the others are {} × {}".format(*sizes)))
        yield from make_alike(pictures, list(pictures if as_one_stack else stack), in_srgb=as_one_stack)
    return Source(
        folder,
        tuple(pictures),
        tuple(pictures.values()),
        warnings=(*(each.warning for each in skipped), *_page_warnings(pictures)),
        aligned=tuple(place for place, path in enumerate(pictures) if path in stack),
        digests=tuple(digests[path] for path in pictures),
    )


def _page_warnings(pictures: dict[Path, Picture]) -> tuple[str, ...]:
    return tuple(
        f"{path.name} holds {each.page_count} pictures; only the first is restored."
        for path, each in pictures.items()
        if each.page_count > 1
    )
