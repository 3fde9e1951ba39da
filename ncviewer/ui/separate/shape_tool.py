"""Drawing a shape or a line on a pane."""

import numpy as np
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem

from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.panes import Pane

SHAPE_GUIDE = "Drag a rectangle, or with Shift an oval. Or click each corner, and then the first or the last again."
_NEAR = 8  # pixels of the screen: a shorter drag is a click, and a click so close to a corner is on it
_OVAL_CORNERS = 48


class ShapeTool(QObject):
    drawn = Signal(tuple)  # a Shape; or a line's two ends, as X, Y, X and Y

    def __init__(self, pane: Pane) -> None:
        super().__init__(pane)
        self._pane, self._draws_lines = pane, False
        self._corners: list[QPointF] = []
        self._drag: QLineF | None = None
        self._outline = QGraphicsPathItem()
        pen = QPen(QColor(*MARK), 2)
        pen.setCosmetic(True)
        self._outline.setPen(pen)
        self._outline.hide()
        pane.box.addItem(self._outline, ignoreBounds=True)
        pane.pressed.connect(self._press)
        pane.pointed.connect(self._follow)
        pane.released.connect(self._release)

    def take_up(self, draws_lines: bool) -> None:
        self._draws_lines, self._corners, self._drag = draws_lines, [], None
        self._outline.setPath(QPainterPath())
        self._outline.show()
        self._pane.takes_drags = True
        self._pane.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def put_down(self) -> None:
        self._outline.hide()

    def _press(self, point: QPointF) -> None:
        self._drag = QLineF(point, point)

    def _follow(self, point: QPointF | None) -> None:
        if point is None or not self._outline.isVisible():
            return
        if self._drag is not None:
            self._drag.setP2(point)
        path = QPainterPath()
        path.addPolygon(QPolygonF(self._dragged() or [*self._corners, point]))
        self._outline.setPath(path)

    def _release(self) -> None:
        if self._drag is None or not self._outline.isVisible():
            return
        dragged, point, corners = self._dragged(), self._drag.p2(), self._corners
        self._drag = None
        if dragged and len(dragged) == 5:
            self._finish([dragged[0], dragged[2] - dragged[0]])
        elif dragged:
            self._finish(dragged if self._draws_lines else dragged[:-1])
        elif not any(self._are_near(point, each) for each in corners[:1] + corners[-1:]):
            corners.append(point)
            if self._draws_lines and len(corners) == 2:
                self._finish(corners)
        elif len(corners) > 2:
            self._finish(corners)

    def _dragged(self) -> list[QPointF]:
        """The line, or the closed outline, of a drag that is no click."""
        if self._drag is None or self._corners or self._are_near(self._drag.p1(), self._drag.p2()):
            return []
        if self._draws_lines:
            return [self._drag.p1(), self._drag.p2()]
        box = QRectF(self._drag.p1(), self._drag.p2()).normalized()
        if not QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            return [box.topLeft(), box.topRight(), box.bottomRight(), box.bottomLeft(), box.topLeft()]
        angles = np.linspace(0, 2 * np.pi, _OVAL_CORNERS + 1)
        return [box.center() + QPointF(box.width() * np.cos(each), box.height() * np.sin(each)) / 2 for each in angles]

    def _are_near(self, first: QPointF, second: QPointF) -> bool:
        return QLineF(*map(self._pane.box.mapViewToScene, (first, second))).length() < _NEAR

    def _finish(self, points: list[QPointF]) -> None:
        self._corners = []
        self._outline.setPath(QPainterPath())
        self.drawn.emit(tuple(round(value, 1) for each in points for value in (each.x(), each.y())))
