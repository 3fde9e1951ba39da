"""Painting on linked panes with the mouse."""

from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsEllipseItem, QGraphicsPathItem, QSpinBox

from ncviewer.project.marks import Stroke
from ncviewer.ui.widgets.basic import set_up
from ncviewer.ui.widgets.panes import LinkedPanes, Pane


class Brush(QObject):
    painted = Signal(object)  # a finished Stroke

    def __init__(self, panes: LinkedPanes, colour: tuple[int, int, int]) -> None:
        super().__init__(panes)
        self.size = set_up(QSpinBox(), minimum=1, maximum=999, value=12, suffix=" px", accessibleName="Brush size")
        self.size.setToolTip("Brush size")
        self.mode: str | None = None  # paint or erase
        self._colour = colour
        self._points: list[tuple[float, float]] = []
        self._panes = panes.panes
        self._trails = [QGraphicsPathItem() for _ in self._panes]
        self._outlines = [QGraphicsEllipseItem() for _ in self._panes]
        for pane, trail, outline in zip(self._panes, self._trails, self._outlines, strict=True):
            self._attach(pane, trail, outline)

    def set_mode(self, mode: str | None) -> None:
        self.mode = mode
        self._outline(None)
        for pane in self._panes:
            pane.takes_drags = mode is not None
            pane.viewport().setCursor(Qt.CursorShape.CrossCursor if mode else Qt.CursorShape.ArrowCursor)

    def suit(self, width: int, height: int) -> None:
        """A first size that is easy to see on a picture of this size."""
        self.size.setValue(max(3, round(max(width, height) / 60)))

    def resize(self, factor: float) -> None:
        step = round(self.size.value() * (factor - 1))
        self.size.setValue(self.size.value() + (step or (1 if factor > 1 else -1)))

    def settle(self) -> None:
        """Takes the trail away, now that the picture shows the stroke."""
        if not self._points:
            self._draw(QPainterPath())

    def _attach(self, pane: Pane, trail: QGraphicsPathItem, outline: QGraphicsEllipseItem) -> None:
        pen = QPen(QColor(*self._colour), 1.5)
        pen.setCosmetic(True)
        outline.setPen(pen)
        outline.hide()
        for item in (trail, outline):
            pane.box.addItem(item, ignoreBounds=True)
        pane.pointed.connect(self._outline)
        pane.pressed.connect(self._extend)
        pane.dragged.connect(self._extend)
        pane.released.connect(self._finish)

    def _outline(self, centre: QPointF | None) -> None:
        size = self.size.value()
        for outline in self._outlines:
            outline.setVisible(self.mode is not None and centre is not None)
            if self.mode is not None and centre is not None:
                outline.setRect(centre.x() - size / 2, centre.y() - size / 2, size, size)

    def _extend(self, point: QPointF) -> None:
        if self.mode is None:
            return
        self._points.append((round(point.x(), 1), round(point.y(), 1)))
        path = QPainterPath(QPointF(*self._points[0]) + QPointF(0.01, 0))  # so that a single click shows
        for each in self._points:
            path.lineTo(*each)
        self._draw(path)

    def _draw(self, path: QPainterPath) -> None:
        colour = QColor(255, 255, 255, 140) if self.mode == "erase" else QColor(*self._colour, 160)
        pen = QPen(colour, self.size.value(), Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
        for trail in self._trails:
            trail.setPen(pen)
            trail.setPath(path)

    def _finish(self) -> None:
        points, self._points = tuple(self._points), []
        if points:
            self.painted.emit(Stroke(points, self.size.value(), self.mode == "erase"))
