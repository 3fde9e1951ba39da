"""A list of moments in footage, each with a picture that is read when it first comes into view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPixmap

from ncviewer.errors import InputError
from ncviewer.media.depth import to_rgb
from ncviewer.media.footage import Footage
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.pictures import for_screen
from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.drawn_list import DrawnList, draw_crop

_HEIGHT, _SHARPNESS = 52, 2  # of a picture on the screen; and its own pixels to one of those
_MOST_KEPT = 2000

View = tuple[int, tuple[int, int, int, int]]  # a frame, and the x, y, width and height of a part of it


@dataclass(frozen=True)
class Moment:
    title: str
    note: str
    view: View
    colour: tuple[int, int, int] | None = None
    is_faint: bool = False


class MomentList(DrawnList):
    def __init__(self, name: str, picture_width: int) -> None:
        super().__init__(name, QSize(120, _HEIGHT + 8), "")
        self._width = picture_width
        self._footage: Footage | None = None
        self._moment_at: Callable[[int], Moment] = [].__getitem__
        self.pictures: dict[View, QPixmap] = {}
        self._fetcher = Fetcher(self)
        self._fetcher.ready.connect(self._keep)

    def show_moments(
        self, footage: Footage | None, titles: list[str], moment_at: Callable[[int], Moment], rows: Sequence[int]
    ) -> None:
        if footage is not self._footage:
            self._fetcher.forget()
            self.pictures.clear()
        self._footage, self._moment_at = footage, moment_at
        self.refill(titles, rows)

    def draw_cell(self, painter: QPainter, area: QRect, row: int) -> None:
        moment, frame = self._moment_at(row), QRect(area.left() + 12, area.top() + 4, self._width, _HEIGHT)
        if moment.colour:
            painter.fillRect(area.left() + 4, frame.top(), 5, _HEIGHT, QColor(*moment.colour))
        painter.setOpacity(0.45 if moment.is_faint else 1)
        painter.fillRect(frame, QColor(colours().canvas))
        if moment.view in self.pictures:
            draw_crop(painter, frame, self.pictures[moment.view])
        elif self._footage is not None and not self._fetcher.busy:
            self._fetcher.request(partial(_read, self._footage, moment.view))
        painter.setOpacity(1)
        text = area.adjusted(frame.right() - area.left() + 10, 10, -4, -10)
        lines = (
            (moment.title, colours().text, Qt.AlignmentFlag.AlignTop),
            (moment.note, colours().muted, Qt.AlignmentFlag.AlignBottom),
        )
        for line, colour, side in lines:
            painter.setPen(QColor(colour))
            painter.drawText(text, side, self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, text.width()))

    def _keep(self, read: tuple[View, np.ndarray]) -> None:
        if len(self.pictures) == _MOST_KEPT:
            del self.pictures[next(iter(self.pictures))]
        self.pictures[read[0]] = QPixmap.fromImage(pg.functions.ndarray_to_qimage(read[1], QImage.Format.Format_RGB888))
        self.viewport().update()


def _read(footage: Footage, view: View) -> tuple[View, np.ndarray]:
    frame, (x, y, width, height) = view
    try:
        part = footage.frame(frame)[max(y, 0) : y + height, max(x, 0) : x + width]
    except InputError:  # the panes say why
        return view, np.zeros((1, 1, 3), np.uint8)
    scale = min(_SHARPNESS * _HEIGHT / len(part), 1)
    return view, np.ascontiguousarray(to_rgb(for_screen(part, scale, footage.white)))
