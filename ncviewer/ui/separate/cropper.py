"""Dragging a crop rectangle on a pane."""

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QGraphicsRectItem

from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.panes import Pane

_SMALLEST_SIDE = 8  # anything less was a click


class Cropper(QObject):
    cropped = Signal(object)  # (x, y, width, height), or None for the whole picture

    def __init__(self, pane: Pane) -> None:
        super().__init__(pane)
        self._pane, self._whole, self._corner = pane, QRectF(), QPointF()
        self._outline = QGraphicsRectItem()
        pen = QPen(QColor(*MARK), 2, Qt.PenStyle.DashLine)
        pen.setCosmetic(True)
        self._outline.setPen(pen)
        self._outline.hide()
        pane.box.addItem(self._outline, ignoreBounds=True)
        pane.pressed.connect(self._start)
        pane.dragged.connect(self._stretch)
        pane.released.connect(self._finish)

    def take_up(self, width: int, height: int, crop: tuple[int, ...] | None) -> None:
        self._whole = QRectF(0, 0, width, height)
        self._outline.setRect(QRectF(*crop) if crop else self._whole)
        self._outline.show()
        self._pane.takes_drags = True
        self._pane.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def put_down(self) -> None:
        self._outline.hide()

    def _start(self, point: QPointF) -> None:
        self._corner = point
        self._stretch(point)

    def _stretch(self, point: QPointF) -> None:
        self._outline.setRect(QRectF(self._corner, point).normalized() & self._whole)

    def _finish(self) -> None:
        if self._outline.isVisible():
            box = self._outline.rect().toAlignedRect() & self._whole.toRect()
            # Browsers play only even sizes.
            even = box.x(), box.y(), box.width() // 2 * 2, box.height() // 2 * 2
            self.cropped.emit(even if min(even[2:]) >= _SMALLEST_SIDE else None)
