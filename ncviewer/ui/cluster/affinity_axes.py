"""The names along the affinity matrix, and the key to its colours."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.panes import Pane
from ncviewer.workflows.cluster.affinity import KEY_PLACES, Stretch, key_labels, spaced

NAMES_DEPTH = 92  # pixels across a strip of names
_TICK, _BAR = 4, 12  # pixels


class NameAxis(QWidget):
    """As many names as fit, those of the largest people first. It lies right beside the pane, or below it."""

    def __init__(self, pane: Pane, is_for_rows: bool) -> None:
        super().__init__(accessibleName=f"Names of the {'rows' if is_for_rows else 'columns'}")
        self._pane, self._is_for_rows = pane, is_for_rows
        self._stretches: Sequence[Stretch] = ()
        (self.setFixedWidth if is_for_rows else self.setFixedHeight)(NAMES_DEPTH)
        pane.box.sigTransformChanged.connect(lambda: self.update())

    def set_stretches(self, stretches: Sequence[Stretch]) -> None:
        self._stretches = stretches
        self.update()

    def shown(self) -> list[tuple[float, str]]:
        """Each name with its place along this strip."""
        first, second = (self._pane.box.mapViewToScene(QPointF(each, each)) for each in (0, 1))
        start, after = (each.y() if self._is_for_rows else each.x() for each in (first, second))
        length = self.height() if self._is_for_rows else self.width()
        return spaced(self._stretches, start, after - start, length, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        line, room = self.fontMetrics().height(), NAMES_DEPTH - 2 * _TICK
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().muted))
            if not self._is_for_rows:  # turned so that the names read upwards and end at the matrix
                painter.translate(0, NAMES_DEPTH)
                painter.rotate(-90)
            for place, name in self.shown():
                text = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
                flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(QRectF(0, place - line / 2, room, line), flags, text)
                painter.drawLine(QPointF(NAMES_DEPTH - _TICK, place), QPointF(NAMES_DEPTH, place))


class ColourKey(QWidget):
    def __init__(self, table: np.ndarray) -> None:
        super().__init__(accessibleName="Colour key of the affinity")
        self._table = table
        self.labels: list[str] = []
        self.setFixedHeight(_BAR + self.fontMetrics().height() + 2)

    def set_strongest(self, affinity: float | None) -> None:
        self.labels = [] if affinity is None else key_labels(affinity)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = QLinearGradient(0, 0, self.width(), 0)
        for level, colour in enumerate(self._table.tolist()):
            shades.setColorAt(level / (len(self._table) - 1), QColor(*colour))
        with QPainter(self) as painter:
            painter.fillRect(QRect(0, 0, self.width(), _BAR), shades)
            painter.setPen(QColor(colours().muted))
            for place, text in zip(KEY_PLACES, self.labels, strict=False):
                left = round(place * (self.width() - self.fontMetrics().horizontalAdvance(text)))
                painter.drawText(left, _BAR + 2 + self.fontMetrics().ascent(), text)
