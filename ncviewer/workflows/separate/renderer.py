"""Any frame's layers on demand, for the window."""

from typing import Self

from engine.video import FittedFrame, Layers, Size
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.objects.frame_objects import objects_at
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.selection import Frame, Selection
from ncviewer.workflows.separate.separation import Separation


class Renderer:
    """Holds the footage open, and remembers the last frame. One a thread."""

    def __init__(self, footage: Footage, selection: Selection) -> None:
        self._white, self._selection, self._reader = footage.white, selection, selection.reader(footage)
        self._frame: Frame | None = None
        self._compositor: Compositor | None = None
        self._fitted: FittedFrame | None = None

    def render(
        self,
        separation: Separation,
        position: int,
        sensitivity: float,
        size: Size | None = None,
        review: Review = NO_REVIEW,
    ) -> Layers:
        """`separation` is a result or a preview over this renderer's selection."""
        if self._frame is None or self._frame.position != position:
            self._frame, self._fitted = self._selection.frame(self._reader, position), None
        if self._compositor is None or not self._compositor.serves(separation):
            self._compositor, self._fitted = Compositor(separation, self._white), None
        if self._fitted is None:
            self._fitted = self._compositor.fit(self._frame)
        return Layers(self._fitted, sensitivity, size, objects_at(separation, review, position))

    def close(self) -> None:
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
