"""Picture files that hold many frames: TIFF stacks and animated WebP."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncviewer.media.depth import guess_white
from ncviewer.media.footage.base import Footage, FrameReader, Framing, spread_over
from ncviewer.media.footage.folder import conform
from ncviewer.media.pictures import open_pages, picture_from
from ncviewer.media.signatures import Content
from ncviewer.media.sources import Counting, check_unchanged, reading, stamp_of
from ncviewer.media.timing import DEFAULT_RATE


@dataclass(frozen=True, kw_only=True, eq=False)
class PagedFootage(Footage):
    pages: tuple[int, ...]

    def _reader(self, framing: Framing) -> FrameReader:
        return _PageReader(self, framing)


class _PageReader(FrameReader):
    def __init__(self, footage: PagedFootage, framing: Framing) -> None:
        super().__init__(footage, framing)
        self._footage = footage
        check_unchanged(footage.path, footage.stamp)
        with reading(footage.path, "a stack of pictures"):
            self._file = open_pages(footage.path)

    def close(self) -> None:
        self._file.close()

    def _read(self, index: int) -> np.ndarray:
        path, page = self._footage.path, self._footage.pages[index]
        check_unchanged(path, self._footage.stamp)
        with reading(path, "a stack of pictures"):
            return self._framing.apply(conform(picture_from(self._file, page), self._footage))


def opening_pages(path: Path, content: Content) -> Counting[Footage]:
    stamp = stamp_of(path)
    with reading(path, "a stack of pictures"), closing(open_pages(path)) as file:
        durations, warnings = yield from file.listing_frames()
        pages = tuple(durations)
        brightest, is_colour, dtype = 0.0, False, np.dtype(np.uint8)
        for index in spread_over(len(pages), 12 if content is Content.TIFF else 1):
            pixels = picture_from(file, pages[index]).pixels
            brightest, is_colour = max(brightest, float(pixels.max())), is_colour or pixels.ndim == 3
            dtype = max(dtype, pixels.dtype, key=lambda each: each.itemsize)
            yield len(pages), len(pages)
    seconds = [duration or 1 / DEFAULT_RATE for duration in durations.values()]
    return PagedFootage(
        path=path,
        stamp=stamp,
        width=pixels.shape[1],
        height=pixels.shape[0],
        is_colour=is_colour,
        dtype=dtype,
        white=guess_white(dtype, brightest),
        timestamps=np.cumsum([0.0, *seconds[:-1]]),
        last_duration=seconds[-1],
        warnings=warnings,
        pages=pages,
    )
