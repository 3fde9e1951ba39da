"""What all footage has in common, whatever file it comes from."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Self, TypeAlias

import cv2
import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import to_grey
from ncviewer.media.sources import Skipped
from ncviewer.media.timing import DEFAULT_RATE, SRGB, ColourTags, Sound, Timing

Crop: TypeAlias = tuple[int, int, int, int]  # x, y, width, height
Size: TypeAlias = tuple[int, int]  # width, height


@dataclass(frozen=True)
class Framing:
    """How frames are wanted: cropped, then scaled, and perhaps grey."""

    crop: Crop
    size: Size
    grey: bool

    def apply(self, pixels: np.ndarray) -> np.ndarray:
        x, y, width, height = self.crop
        pixels = pixels[y : y + height, x : x + width]
        return np.ascontiguousarray(resized(to_grey(pixels) if self.grey else pixels, self.size))


class FrameReader(ABC):
    """Gives any frame, and the next one cheaply. Use each reader from one thread at a time."""

    def __init__(self, footage: "Footage", framing: Framing) -> None:
        self._count = footage.frame_count
        self._framing = framing
        self.was_damaged = False  # of the last frame: its damage was concealed, or another stood in for it

    def frame(self, index: int) -> np.ndarray:
        self._check_index(index)
        return self._read(int(index))

    def frame_at_sizes(self, index: int, sizes: Sequence[Size]) -> list[np.ndarray]:
        """One frame, decoded once. What a size gives does not depend on the other sizes."""
        frame = self.frame(index)
        return [resized(frame, size) for size in sizes]

    def rough_grey(self, index: int, size: Size) -> np.ndarray | None:
        """From only a few of a frame's pixels. None, unless that is quicker than the frame itself."""
        return None

    def planes(self, index: int, size: Size) -> tuple[np.ndarray, ...]:
        """Where `rough_grey` gives something: likewise the luma at `size`, and the chroma at half of it."""
        raise NotImplementedError

    def expect(self, indices: Sequence[int]) -> None:  # noqa: B027
        """Tells which frames will be asked for, so that work on the others can be saved."""

    def close(self) -> None:  # noqa: B027
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_index(self, index: int) -> None:
        if not 0 <= index < self._count:
            raise IndexError(f"There is no frame {index} among {self._count}.")

    @abstractmethod
    def _read(self, index: int) -> np.ndarray: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Footage(ABC):
    """A description that holds no open file, so threads can share it and it can be sent to another process."""

    path: Path
    stamp: str  # changes when the source does
    width: int  # upright
    height: int
    is_colour: bool
    dtype: np.dtype
    white: float
    timestamps: np.ndarray  # seconds from the first frame
    last_duration: float = 1 / DEFAULT_RATE
    pixel_aspect: Fraction = Fraction(1)
    colour: ColourTags = SRGB
    sound: Sound | None = None  # from the first frame on
    warnings: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()

    @property
    def frame_count(self) -> int:
        return len(self.timestamps)

    @property
    def frame_rate(self) -> float:
        return self.timing().frame_rate

    def timing(self, indices: Sequence[int] | None = None) -> Timing:
        """The timing of some frames, from the first of them."""
        chosen = np.arange(self.frame_count) if indices is None else np.asarray(indices)
        times = np.append(self.timestamps, self.timestamps[-1] + self.last_duration)
        is_stepped = len(chosen) > 1 and chosen[-1] - chosen[-2] > 1
        duration = times[chosen[-1]] - times[chosen[-2]] if is_stepped else times[chosen[-1] + 1] - times[chosen[-1]]
        return Timing(times[chosen] - times[chosen[0]], float(duration), self.pixel_aspect, self.colour)

    def sound_from(self, index: int) -> Sound | None:
        return self.sound and replace(self.sound, start=self.sound.start + float(self.timestamps[index]))

    def reader(self, *, crop: Crop | None = None, size: Size | None = None, grey: bool = False) -> FrameReader:
        x, y, width, height = map(int, crop or (0, 0, self.width, self.height))
        if min(x, y) < 0 or min(width, height) < 1 or x + width > self.width or y + height > self.height:
            raise InputError(
                f"The crop {x},{y},{width},{height} does not lie within {self.path}, "
                f"which is {self.width} × {self.height} pixels."
            )
        scaled = (int(size[0]), int(size[1])) if size else (width, height)
        return self._reader(Framing((x, y, width, height), scaled, grey))

    def lead_in(self, indices: np.ndarray) -> np.ndarray:
        """For each of these frames, how many others must be decoded to reach it."""
        return np.zeros_like(indices)

    def on_threads(self, count: int) -> "Footage":
        """The same, for readers that must share the cores with others."""
        return self

    def frames(
        self,
        indices: Iterable[int] | None = None,
        *,
        crop: Crop | None = None,
        size: Size | None = None,
        grey: bool = False,
    ) -> Generator[np.ndarray, None, None]:
        if not isinstance(indices, Sequence):
            indices = range(self.frame_count) if indices is None else list(indices)
        with self.reader(crop=crop, size=size, grey=grey) as reader:
            reader.expect(indices)
            for index in indices:
                yield reader.frame(index)

    def frame(
        self, index: int, *, crop: Crop | None = None, size: Size | None = None, grey: bool = False
    ) -> np.ndarray:
        with self.reader(crop=crop, size=size, grey=grey) as reader:
            return reader.frame(index)

    @abstractmethod
    def _reader(self, framing: Framing) -> FrameReader: ...


def spread_over(count: int, most: int = 12) -> list[int]:
    """A few indices that span the whole length."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def resized(pixels: np.ndarray, size: Size) -> np.ndarray:
    """Shrinks by area averaging, or enlarges linearly."""
    height, width = pixels.shape[:2]
    # OpenCV halves several times faster than it shrinks by any other factor.
    while width % (2 * size[0]) == 0 and height % (2 * size[1]) == 0:
        width, height = width // 2, height // 2
        pixels = cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA)
    if (width, height) == size:
        return pixels
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if size[0] <= width else cv2.INTER_LINEAR)
