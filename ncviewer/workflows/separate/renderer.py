"""Any frame's layers on demand, for the window."""

from typing import Self

from engine._video.pictures import Size
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.layers import Compositor, FittedFrame, Layers
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Separation


class Renderer:
    """Holds the footage open, and remembers the last frame. One a thread."""

    def __init__(self, footage: Footage, selection: Selection) -> None:
        self._white, self._numbers = footage.white, selection.frame_numbers
        self._reader = footage.reader(crop=selection.crop, grey=selection.grey)
        self._fitted: FittedFrame | None = None

    def render(self, separation: Separation, position: int, sensitivity: float, size: Size | None = None) -> Layers:
        """`separation` is a result or a preview over this renderer's selection."""
        last = self._fitted
        if last is None or last.position != position or last.compositor.separation is not separation:
            frame = last.frame if last and last.position == position else self._reader.frame(self._numbers[position])
            known = last.compositor if last and last.compositor.separation is separation else None
            last = self._fitted = FittedFrame(known or Compositor(separation, self._white), frame, position)
        return Layers(last, sensitivity, size)

    def close(self) -> None:
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
