"""The labels or numbers of the rows or columns that are in view."""

import math
from collections.abc import Callable

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ncviewer.ui.decompose.viewport import Viewport
from ncviewer.ui.theme import colours

_WIDEST, _TICK, _SPACE = 120, 4, 10  # pixels: of a label, of its tick, and between two labels
_MEASURED = 50  # labels, by which the room for all is chosen


class Ruler(QWidget):
    def __init__(self, axis: int) -> None:
        """`axis` is 0 for rows and 1 for columns."""
        super().__init__()
        self._axis, self._room = axis, 1
        self._viewport: Viewport | None = None
        self._name_of: Callable[[int], str] = str
        font = self.font()
        font.setPointSizeF(8)
        self.setFont(font)
        self.follow(None, str)

    def follow(self, viewport: Viewport | None, label_of: Callable[[int], str]) -> None:
        self._viewport = viewport
        self._name_of = lambda index: " ".join(label_of(index).split()) or f"{index + 1:,}"
        count = int(viewport.shape[self._axis]) if viewport else 0
        names = map(self._name_of, range(count - 1, -1, -1 - count // _MEASURED))
        self._room = min(max(map(self.fontMetrics().horizontalAdvance, names), default=0) + 2, _WIDEST)
        if self._axis == 0:
            self.setFixedWidth(self._room + 2 * _TICK)
        else:
            self.setFixedHeight(self.fontMetrics().height() + _TICK)
        self.update()

    def marks(self) -> list[tuple[float, str]]:
        """As many as can be read, each with its place in pixels."""
        if self._viewport is None:
            return []
        view, axis = self._viewport, self._axis
        start, span, cell = view.start[axis], view.span[axis], view.cell[axis]
        least = (self._room + _SPACE if axis else self.fontMetrics().height()) / cell
        least *= 2.5 if least > 1 and not axis else 1  # unless every row has its label, a few are enough
        decade = 10 ** max(0, math.floor(math.log10(least)))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        numbers = range(step * math.ceil((start + 0.5) / step), math.floor(start + span + 0.5) + 1, step)
        return [((number - 0.5 - start) * cell, self._name_of(number - 1)) for number in numbers]

    def paintEvent(self, event: QPaintEvent) -> None:
        line, room, align = self.fontMetrics().height(), self._room, Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().muted))
            for place, name in self.marks():
                text = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
                if self._axis == 0:
                    painter.drawLine(QLineF(self.width() - _TICK, place, self.width(), place))
                    top = min(max(place - line / 2, 0), self.height() - line)
                    painter.drawText(QRectF(0, top, room, line), align.AlignRight, text)
                elif room / 2 - _SPACE / 2 <= place <= self.width() - room / 2 + _SPACE / 2:
                    painter.drawLine(QLineF(place, 0, place, _TICK - 1))
                    left = min(max(place - room / 2, 0), self.width() - room)
                    painter.drawText(QRectF(left, _TICK, room, line), align.AlignHCenter, text)
