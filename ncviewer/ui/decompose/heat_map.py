"""One matrix on the screen. It draws the tiles that it is given, and reports what the mouse does."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent, qGray
from PySide6.QtWidgets import QApplication, QWidget

from ncviewer.ui.decompose.colour_key import as_image, number_text
from ncviewer.ui.decompose.tiles import Tile
from ncviewer.ui.decompose.viewport import Viewport
from ncviewer.ui.theme import MARK, colours

_NUMBERED_CELL = 18, 56  # pixels of height and width, from which a cell shows its number
_ZOOM_A_NOTCH, _NOTCH = 1.4, 120  # Qt counts a wheel's notch as 120
_SELECTION = "#00b386"  # neither scale has this green in its middle
_LIGHT = 140  # a grey level, above which black text is the easier to read


@dataclass(frozen=True)
class _Picture:
    tile: Tile
    image: QImage


class HeatMap(QWidget):
    pointed = Signal(object)  # (y, x) in pixels, or None on leaving
    clicked = Signal(object)
    double_clicked = Signal()
    dragged = Signal(object)  # by (y, x)
    wheeled = Signal(float, object)
    resized = Signal()

    def __init__(self, name: str) -> None:
        super().__init__(accessibleName=name, mouseTracking=True)
        self.setMinimumSize(60, 60)
        self.viewport: Viewport | None = None
        self.empty = ""
        self.selected: tuple[int | None, int | None] = None, None
        self.blocks: list[range] = []  # outlined along the diagonal
        self._pictures: list[_Picture] = []
        self._is_signed = False
        self._pressed_at: QPointF | None = None
        self._dragged_to: QPointF | None = None

    @property
    def tiles(self) -> list[Tile]:
        return [each.tile for each in self._pictures]

    def show_tiles(self, tiles: list[Tile], is_signed: bool = False) -> None:
        """Later ones lie on top."""
        known = {each.tile: each for each in self._pictures}
        self._pictures = [known.get(each) or _Picture(each, as_image(each.colour_numbers, is_signed)) for each in tiles]
        self._is_signed = is_signed
        self.update()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            tiles, self._pictures = self.tiles, []
            self.show_tiles(tiles, self._is_signed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._dragged_to = event.position(), None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, pressed_at = event.position(), self._pressed_at
        if pressed_at is not None and (
            self._dragged_to is not None or (at - pressed_at).manhattanLength() >= QApplication.startDragDistance()
        ):
            self.dragged.emit(_pair(at - (pressed_at if self._dragged_to is None else self._dragged_to)))
            self._dragged_to = at
        self.pointed.emit(_pair(at))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is not None and self._dragged_to is None and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(_pair(event.position()))
        self._pressed_at = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.wheeled.emit(_ZOOM_A_NOTCH ** (event.angleDelta().y() / _NOTCH), _pair(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().canvas))
            if self.viewport is None or not self._pictures:
                painter.setPen(QColor(colours().muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.empty)
                return
            for picture in (
                self._pictures[-1:] if self._pictures[-1].tile.part.covers(self.viewport) else self._pictures
            ):
                self._draw_picture(painter, self.viewport, picture)
            if (self.viewport.cell >= _NUMBERED_CELL).all():
                self._draw_numbers(painter, self.viewport, self._pictures[-1])
            self._draw_outlines(painter, self.viewport)

    def _draw_picture(self, painter: QPainter, view: Viewport, picture: _Picture) -> None:
        """Only its pixels in view, since Qt cannot scale a picture to millions of pixels."""
        rows, columns = picture.tile.part.rows, picture.tile.part.columns
        origin, step = np.array([rows.start, columns.start]), np.array([rows.step, columns.step])
        first = np.maximum(np.floor((view.start - origin) / step), 0)
        last = np.minimum(np.ceil((view.start + view.span - origin) / step), picture.tile.values.shape)
        if (first < last).all():
            target = _rectangle(view.pixel_of(origin + first * step), view.pixel_of(origin + last * step))
            painter.drawImage(target, picture.image, _rectangle(first, last))

    def _draw_numbers(self, painter: QPainter, view: Viewport, picture: _Picture) -> None:
        part, font = picture.tile.part, self.font()
        font.setPointSizeF(8)
        painter.setFont(font)
        first, (height, width) = view.start.astype(int), view.cell.tolist()
        corner = _rectangle(view.pixel_of(first), view.pixel_of(first + 1))
        for down, across in np.ndindex(*np.ceil(view.start + view.span).astype(int) - first):
            if (row := int(first[0]) + down) in part.rows and (column := int(first[1]) + across) in part.columns:
                y, x = part.rows.index(row), part.columns.index(column)
                painter.setPen(QColor("black" if qGray(picture.image.pixel(x, y)) > _LIGHT else "white"))
                area = corner.translated(across * width, down * height)
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, number_text(picture.tile.values[y, x], 4))

    def _draw_outlines(self, painter: QPainter, view: Viewport) -> None:
        def outline(first: np.ndarray, last: np.ndarray, margin: float) -> None:
            corners = view.pixel_of(first) - margin, view.pixel_of(last) + margin
            painter.drawRect(_rectangle(*(np.clip(each, -2, view.pixels + 2) for each in corners)))

        painter.setPen(QColor(*MARK))
        for block in self.blocks:
            outline(np.full(2, block.start), np.full(2, block.stop), 0)
        painter.setPen(QPen(QColor(_SELECTION), 1.5))
        for axis, index in enumerate(self.selected):
            if index is not None:
                first, last = np.zeros(2), view.shape.copy()
                first[axis], last[axis] = index, index + 1
                outline(first, last, 1.5)  # around it, so that a thin one stays visible
        painter.setPen(QColor(colours().border))
        painter.drawRect(self.rect().adjusted(0, 0, -1, -1))


def _pair(point: QPointF) -> np.ndarray:
    return np.array([point.y(), point.x()])


def _rectangle(first: np.ndarray, last: np.ndarray) -> QRectF:
    return QRectF(QPointF(first[1], first[0]), QPointF(last[1], last[0]))
