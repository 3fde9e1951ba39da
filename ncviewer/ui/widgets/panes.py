"""Pictures side by side, with one zoom and one pan."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication, QGridLayout, QWidget

from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.basic import ElidedLabel, column, holder


class Pane(pg.GraphicsView):
    """One picture. Positions are in the pixels of the full-size picture, whatever size is drawn."""

    pointed = Signal(object)  # a QPointF, or None on leaving
    pressed = Signal(QPointF)
    dragged = Signal(QPointF)
    released = Signal()
    clicked = Signal(QPointF)  # with no tool in hand
    double_clicked = Signal()

    def __init__(self, name: str, empty: str = "") -> None:
        super().__init__(background=colours().canvas)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(80, 60)
        self.box = pg.ViewBox(lockAspect=True, invertY=True, enableMenu=False, defaultPadding=0)
        self.setCentralItem(self.box)
        self.picture = pg.ImageItem(axisOrder="row-major")
        self.box.addItem(self.picture, ignoreBounds=True)
        self.empty = empty
        self.takes_drags = False  # the left button then belongs to a tool, and the middle one pans
        self.overlay: Callable[[Pane, QPainter], None] | None = None  # draws in the screen's pixels
        self._dragging, self._pressed_at = False, QPointF()

    def set_picture(self, pixels: np.ndarray | None, area: QRectF) -> None:
        if pixels is None:
            self.picture.clear()
            self.viewport().update()
        else:
            self.picture.setImage(pixels, autoLevels=False, levels=None)
            self.picture.setRect(area)

    def zoom(self, factor: float) -> None:
        self.box.scaleBy((1 / factor, 1 / factor))

    def pan(self, across: float, down: float) -> None:
        """By shares of what is in view."""
        self.box.translateBy((across * self.box.viewRect().width(), down * self.box.viewRect().height()))

    def position_of(self, event: QMouseEvent) -> QPointF:
        return self.box.mapSceneToView(self.mapToScene(event.position().toPoint()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        self._dragging = self.takes_drags and event.button() == Qt.MouseButton.LeftButton
        if self._dragging:
            self.pressed.emit(self.position_of(event))
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointed.emit(self.position_of(event))
        if self._dragging:
            self.dragged.emit(self.position_of(event))
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            self._dragging = False
            self.released.emit()
        else:
            super().mouseReleaseEvent(event)
            moved = (event.position() - self._pressed_at).manhattanLength()
            if event.button() == Qt.MouseButton.LeftButton and moved < QApplication.startDragDistance():
                self.clicked.emit(self.position_of(event))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.takes_drags:
            self.mousePressEvent(event)
        else:
            self._pressed_at = QPointF(-99, -99)  # its release is no click
            self.double_clicked.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def keyPressEvent(self, event: Any) -> None:
        event.ignore()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange:
            self.setBackground(colours().canvas)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if self.picture.image is None:
            painter.setPen(pg.mkColor(colours().muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(QRectF(self.rect()).adjusted(12, 0, -12, 0), flags, self.empty)
        elif self.overlay is not None:
            self.overlay(self, painter)


class LinkedPanes(QWidget):
    pointed = Signal(object)  # (x, y) of a pixel, or None
    rescaled = Signal()

    def __init__(self, titles: Sequence[str], columns: int, empty: str) -> None:
        super().__init__()
        self.panes = [Pane(title, empty) for title in titles]
        self._captions = [ElidedLabel("heading") for _ in titles]
        self._cells = [holder(column(*both, spacing=3)) for both in zip(self._captions, self.panes, strict=True)]
        self._area, self._fitted = QRectF(), True
        self._columns, self.enlarged = columns, -1
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(6)
        for place, pane in enumerate(self.panes):
            self.set_title(place, titles[place])
            pane.box.sigRangeChangedManually.connect(lambda _, leader=pane: self._follow(leader))
            pane.box.sigResized.connect(self._keep_in_step)
            pane.pointed.connect(self._point)
            pane.double_clicked.connect(lambda place=place: self.enlarge(place))
        self._arrange()

    @property
    def scale(self) -> float:
        """Screen pixels to a picture pixel, up to 1: the size at which pictures are worth drawing."""
        box = self._leader.box
        return min(1.0, self.devicePixelRatioF() * max(box.width(), 64) / max(box.viewRect().width(), 1))

    def set_title(self, place: int, title: str) -> None:
        self._captions[place].setText(title)

    def set_columns(self, columns: int) -> None:
        self._columns = columns
        self._arrange()

    def set_whole(self, width: int, height: int, pixel_aspect: float = 1.0) -> None:
        """Empties the panes, for a source of this size."""
        self._area = QRectF(0, 0, width, height)
        for pane in self.panes:
            pane.box.setAspectLocked(True, pixel_aspect)
            pane.set_picture(None, self._area)
        self.fit()

    def show_pictures(self, pictures: Sequence[np.ndarray | None], area: tuple[int, int, int, int]) -> None:
        """`area` is the part of the source that they cover: x, y, width and height."""
        for pane, pixels in zip(self.panes, pictures, strict=True):
            pane.set_picture(pixels, QRectF(*area))
        if QRectF(*area) != self._area:
            self._area = QRectF(*area)
            self.fit()

    def fit(self) -> None:
        self._fitted = True
        self._keep_in_step()

    def zoom(self, factor: float) -> None:
        self._leader.zoom(factor)
        self._follow(self._leader)

    def pan(self, across: float, down: float) -> None:
        self._leader.pan(across, down)
        self._follow(self._leader)

    def enlarge(self, place: int) -> None:
        """Shows this pane alone, or all of them again."""
        self.show_alone(-1 if place == self.enlarged or place >= len(self.panes) else place)

    def show_alone(self, place: int) -> None:
        """−1 shows them all."""
        self.enlarged = place
        self._arrange()

    @property
    def _leader(self) -> Pane:
        return self.panes[max(self.enlarged, 0)]

    def _arrange(self) -> None:
        for place, cell in enumerate(self._cells):
            self._grid.addWidget(cell, *divmod(place, self._columns))
            cell.setVisible(self.enlarged in (-1, place))
        # Or else the pane that was alone would keep more room than the others.
        for line in range(self._grid.rowCount()):
            self._grid.setRowStretch(line, self.enlarged < 0 and line * self._columns < len(self._cells))

    def _follow(self, leader: Pane) -> None:
        self._fitted = False
        self._show_range(leader.box.viewRect())

    def _keep_in_step(self) -> None:
        if not self._area.isEmpty():
            self._show_range(self._area if self._fitted else self._leader.box.targetRect())

    def _show_range(self, view: QRectF) -> None:
        for pane in self.panes:
            pane.box.setRange(view, padding=0)
        self.rescaled.emit()

    def _point(self, position: QPointF | None) -> None:
        inside = position is not None and self._area.contains(position)
        self.pointed.emit((int(position.x()), int(position.y())) if position is not None and inside else None)
