"""A view made of linked panes and a brush, as the Video and Restore workspaces are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction

from ncviewer.project.marks import Stroke
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.pictures import pixel_text
from ncviewer.ui.session import Session
from ncviewer.ui.view import PAN_STEPS, View
from ncviewer.ui.widgets.brush import Brush
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.panes import LinkedPanes


@dataclass(frozen=True)
class Drawn:
    """What the panes show, and the values behind it for the read-out."""

    pictures: Sequence[np.ndarray | None]
    values: Mapping[str, np.ndarray]
    position: int
    area: tuple[int, int, int, int]  # of the source: x, y, width and height
    remarks: Mapping[int, str] = field(default_factory=dict)  # for the panes' titles, by place
    rivals: Sequence[np.ndarray | None] = ()  # another run's pictures, of the same sizes


class PaneView(View):
    brush_modes: ClassVar[Mapping[str, str]]  # by tool

    def __init__(
        self,
        session: Session,
        commands: Mapping[str, QAction],
        notices: Notices,
        panes: LinkedPanes,
        colour: tuple[int, int, int],
    ) -> None:
        super().__init__(session, commands, notices)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.panes, self.brush = panes, Brush(panes, colour)
        self.tool: str | None = None
        self.drawn: Drawn | None = None
        self._asked: tuple[object, ...] = ()
        self._pointer: tuple[int, int] | None = None
        self.fetcher = Fetcher(self)
        self.fetcher.failed.connect(lambda text: notices.tell("drawing", text, alert=True))
        self.fetcher.ready.connect(lambda: notices.dismiss("drawing"))
        self.brush.size.setEnabled(False)
        self.brush.painted.connect(self.add_stroke)
        self.fetcher.ready.connect(self.show_drawn)
        panes.pointed.connect(self._point)
        session.opened.connect(self.reset)
        for changed in (session.changed, session.advanced, panes.rescaled):
            changed.connect(self.redraw)

    def facts(self) -> set[str]:
        return {"zoom", "panes", f"use_tool:{self.tool}"} | ({"brush"} if self.brush.mode else set())

    def reset(self) -> None:
        """For another source."""
        self.fetcher.forget()
        self.drawn, self._asked = None, ()
        self.panes.set_whole(0, 0)
        self.use_tool(None)

    def drawing(self) -> tuple[Callable[..., Drawn], tuple[object, ...]]:
        """A function and its arguments that draw the present state, off the UI thread."""
        raise NotImplementedError

    def add_stroke(self, stroke: Stroke) -> None:
        raise NotImplementedError

    def redraw(self) -> None:
        if self.session.source is None:
            return
        draw, arguments = self.drawing()
        if len(arguments) != len(self._asked) or not all(map(_same, arguments, self._asked)):
            self._asked = arguments
            self.fetcher.request(lambda: draw(*arguments))

    def show_drawn(self, drawn: Drawn) -> None:
        self.drawn = drawn
        self.panes.show_pictures(drawn.pictures, drawn.area)
        if not self.fetcher.busy:
            self.brush.settle()
        self._point(self._pointer)

    def use_tool(self, tool: str | None) -> None:
        """Choosing the tool in hand puts it down."""
        self.tool = None if tool == self.tool else tool
        self.brush.set_mode(self.brush_modes.get(self.tool or ""))
        self.brush.size.setEnabled(self.brush.mode is not None)
        self.redraw()

    def resize_brush(self, factor: float) -> None:
        self.brush.resize(factor)

    def zoom(self, factor: float) -> None:
        self.panes.zoom(factor)

    def pan(self, way: str) -> None:
        self.panes.pan(*PAN_STEPS[way])

    def fit(self) -> None:
        self.panes.fit()

    def enlarge_next(self) -> None:
        self.panes.enlarge(self.panes.enlarged + 1)

    def _point(self, pixel: tuple[int, int] | None) -> None:
        if pixel is None and self._pointer is None:
            return
        self._pointer = pixel
        if pixel is None or self.drawn is None:
            self.read_out.emit("")
            return
        parts = ["x {}, y {}".format(*pixel)]
        x, y, width, height = self.drawn.area
        if 0 <= pixel[0] - x < width and 0 <= pixel[1] - y < height:
            for name, values in self.drawn.values.items():
                row, column = (pixel[1] - y) * values.shape[0] // height, (pixel[0] - x) * values.shape[1] // width
                parts.append(f"{name} {pixel_text(values[row, column])}")
        self.read_out.emit("  ·  ".join(parts))


def _same(first: object, second: object) -> bool:
    return first is second or (isinstance(first, int | float) and first == second)
