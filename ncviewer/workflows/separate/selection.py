"""The part of the footage that is separated. A position counts the selected frames; a frame number counts all."""

from collections.abc import Container, Generator, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.video import Size, working_size
from ncviewer.errors import InputError
from ncviewer.media.footage import Footage, FrameReader
from ncviewer.workflows.separate.settings import SeparateSettings


@dataclass(frozen=True)
class Frame:
    position: int
    small: np.ndarray  # at the working size
    full: np.ndarray | None = None  # masks need none, and converting it takes as long as decoding
    is_damaged: bool = False


@dataclass(frozen=True)
class Selection:
    first_frame: int
    step: int
    count: int
    crop: tuple[int, int, int, int] | None
    size: Size
    grey: bool
    working_size: Size = field(compare=False)  # at which masks are decided; an older release's may differ

    @property
    def frame_numbers(self) -> range:
        """By position."""
        return range(self.first_frame, self.first_frame + self.step * self.count, self.step)

    def reader(self, footage: Footage) -> FrameReader:
        return footage.reader(crop=self.crop, grey=self.grey)

    def frame(self, reader: FrameReader, position: int, in_full: bool = True) -> Frame:
        sizes = [self.working_size, *([self.size] if in_full else ())]
        small, *full = reader.frame_at_sizes(self.frame_numbers[position], sizes)
        return Frame(position, small, full[0] if full else None, reader.was_damaged)

    def read(self, footage: Footage, positions: Sequence[int], in_full: Container[int]) -> Generator[Frame, None, None]:
        """`in_full` holds the positions whose full size is wanted too."""
        with self.reader(footage) as reader:
            reader.expect([self.frame_numbers[position] for position in positions])
            for position in positions:
                yield self.frame(reader, position, position in in_full)


def select(footage: Footage, settings: SeparateSettings) -> Selection:
    """Refuses a range or a crop that the footage cannot give."""
    total = footage.frame_count
    if total < 2:
        raise InputError(f"{footage.path} holds a single frame. Telling background from foreground takes at least two.")
    stop = total if settings.last_frame is None else min(settings.last_frame + 1, total)
    count = len(range(settings.first_frame, stop, settings.step))
    if count < 2:
        raise InputError(
            f"The frame range and step leave {'a single frame' if count else 'no frames'} of {footage.path}, "
            f"whose frames are 0 to {total - 1}. At least two are needed."
        )
    x, y, width, height = settings.crop or (0, 0, footage.width, footage.height)
    if x + width > footage.width or y + height > footage.height:
        raise InputError(
            f"The crop {x},{y},{width},{height} reaches outside {footage.path}, "
            f"which is {footage.width}×{footage.height}."
        )
    crop = None if settings.crop is None else (x, y, width, height)
    grey = settings.grey or not footage.is_colour
    return Selection(
        settings.first_frame, settings.step, count, crop, (width, height), grey, working_size((width, height))
    )
