"""A list whose cells are drawn as they come into view, so that any length scrolls smoothly."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QRect, QSize, QStringListModel, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate

from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.basic import set_up


def draw_crop(painter: QPainter, area: QRect, crop: QPixmap) -> None:
    target = QRect(area.topLeft(), crop.size().scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio))
    target.moveCenter(area.center())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawPixmap(target, crop)


class _Cells(QStyledItemDelegate):
    def __init__(self, view: "DrawnList", size: QSize) -> None:
        super().__init__(view)
        self._view, self._size = view, size

    def sizeHint(self, option: Any, index: Any) -> QSize:
        return self._size

    def paint(self, painter: QPainter, option: Any, index: Any) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        chosen, focused = (
            bool(option.state & flag) for flag in (QStyle.StateFlag.State_Selected, QStyle.StateFlag.State_HasFocus)
        )
        on_accent = chosen and self._view.selection_colour() == colours().accent
        painter.setPen(
            QPen(QColor(colours().text if on_accent else colours().accent), 2)
            if focused or index.row() == self._view.target
            else Qt.PenStyle.NoPen
        )
        painter.setBrush(QColor(self._view.selection_colour()) if chosen else Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(option.rect.adjusted(1, 1, -1, -1), 5, 5)
        self._view.draw_cell(painter, option.rect, index.row())
        painter.restore()


class DrawnList(QListView):
    """Qt's own model holds only the rows' names, for screen readers. A Python model would slow the layout."""

    selected = Signal()

    def __init__(self, name: str, cell: QSize, empty: str) -> None:
        super().__init__()
        set_up(self, uniformItemSizes=True, accessibleName=name)
        self.empty = empty
        self.target = -1  # the row that a drag hovers over
        self._names = QStringListModel(self)
        self._refilling = False
        self.setModel(self._names)
        self.setItemDelegate(_Cells(self, cell))
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.selectionModel().selectionChanged.connect(self._announce)

    def draw_cell(self, painter: QPainter, area: QRect, row: int) -> None:
        raise NotImplementedError

    def selection_colour(self) -> str:
        return colours().selection

    def selected_rows(self) -> np.ndarray:
        spans = [np.arange(each.top(), each.bottom() + 1) for each in self.selectionModel().selection().toList()]
        return np.unique(np.concatenate(spans)) if spans else np.zeros(0, int)

    def select_rows(self, rows: Sequence[int] | np.ndarray) -> None:
        selection = QItemSelection()
        for run in np.split(np.asarray(rows, int), np.flatnonzero(np.diff(rows) != 1) + 1) if len(rows) else ():
            selection.select(self._names.index(int(run[0])), self._names.index(int(run[-1])))
        flag = QItemSelectionModel.SelectionFlag
        if len(rows):
            self.selectionModel().setCurrentIndex(self._names.index(int(rows[0])), flag.NoUpdate)
        self.selectionModel().select(selection, flag.ClearAndSelect)

    def refill(self, names: list[str], rows: Sequence[int] | np.ndarray) -> None:
        """Keeps the scroll position."""
        scrolled = self.verticalScrollBar().value()
        self._refilling = True
        self._names.setStringList(names)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        self.select_rows(rows)
        self._refilling = False
        self.selected.emit()

    def _announce(self) -> None:
        if not self._refilling:
            self.selected.emit()

    def keyboardSearch(self, search: str) -> None:
        """Letters are commands here."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._names.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(16, 0, -16, 0), flags, self.empty)
