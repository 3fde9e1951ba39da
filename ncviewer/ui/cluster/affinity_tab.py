"""The affinity matrix, person by person. Only the part in view is computed, so it zooms at any size."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QPainterPath, QShowEvent
from PySide6.QtWidgets import QGraphicsPathItem, QGridLayout, QWidget

from ncviewer.ui.cluster.affinity_axes import ColourKey, NameAxis
from ncviewer.ui.cluster.cards import Portrait
from ncviewer.ui.cluster.review import Review
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, label, row
from ncviewer.ui.widgets.panes import Pane
from ncviewer.workflows.cluster.affinity import affinity, affinity_picture, arrange, stretches
from ncviewer.workflows.cluster.grouping import Grouping

_GUIDE = (
    "Rows and columns are faces, person by person, with outliers last. Brighter means more alike.\n\n"
    "Bright cells between two blocks suggest one person split in two. "
    "Click a cell, or use the arrows, to select its faces."
)
_ARROWS = {Qt.Key.Key_Left: (0, -1), Qt.Key.Key_Right: (0, 1), Qt.Key.Key_Up: (-1, 0), Qt.Key.Key_Down: (1, 0)}


class AffinityTab(QWidget):
    picked = Signal(list)  # two faces

    def __init__(self, review: Review, commands: Mapping[str, QAction], zoom_buttons: list[QWidget]) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="Affinity matrix")
        self._review = review
        self.order = np.zeros(0, int)
        self._cell: tuple[int, int] | None = None  # the one selected
        self._stale = True
        self.pane, self.fetcher = Pane("Affinity matrix", "Shown after a run"), Fetcher(self)
        shades = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=False)
        self.pane.picture.setLookupTable(shades)
        self.axes, self.key = [NameAxis(self.pane, is_for_rows) for is_for_rows in (True, False)], ColourKey(shades)
        self.outlines, self._marker = QGraphicsPathItem(), QGraphicsPathItem()
        for item, pen in (
            (self.outlines, pg.mkPen(MARK, width=self.devicePixelRatioF())),
            (self._marker, pg.mkPen(255, 255, 255, 150)),
        ):
            item.setPen(pen)
            self.pane.box.addItem(item, ignoreBounds=True)
        self.portraits = [Portrait(104, "Row"), Portrait(104, "Column")]
        self._names, self.value = [ElidedLabel(), ElidedLabel()], label(role="heading")
        names = row(*((name, 1) for name in self._names))
        guide = label(role="muted", wrap=True)
        review.bind(guide.setText, _GUIDE)
        side = holder(column(row(*self.portraits), names, self.value, self.key, guide, None, spacing=8))
        side.setFixedWidth(216)
        tools = [action_button(commands[name], True) for name in ("merge", "show_photo")]
        bar = row(*tools, None, *zoom_buttons, spacing=2)
        matrix = QGridLayout()
        matrix.setSpacing(0)
        for part, place in ((self.axes[0], (0, 0)), (self.pane, (0, 1)), (self.axes[1], (1, 1))):
            matrix.addWidget(part, *place)
        self.setLayout(column(bar, (row((matrix, 1), side, spacing=10), 1), margin=8))
        self.fetcher.ready.connect(lambda drawn: self.pane.set_picture(*drawn))
        self.pane.box.sigRangeChanged.connect(self._draw)
        self.pane.pointed.connect(lambda point: self._describe(self._cell_at(point) or self._cell))
        self.pane.scene().sigMouseClicked.connect(self._click)
        review.changed.connect(self._rearrange)

    def selected_faces(self) -> np.ndarray:
        return self.order[list(dict.fromkeys(self._cell or ()))]

    def current_face(self) -> int | None:
        return int(self.order[self._cell[0]]) if self._cell else None

    def listed_faces(self) -> np.ndarray:
        return self.order

    def fit(self) -> None:
        self.pane.box.setRange(QRectF(0, 0, max(len(self.order), 1), max(len(self.order), 1)), padding=0.01)

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._rearrange()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        way = _ARROWS.get(Qt.Key(event.key()))
        if way is None or not len(self.order):
            super().keyPressEvent(event)
            return
        stride = max(1, round(min(self.pane.box.viewRect().height(), len(self.order)) / 100))
        row, column = np.clip(np.add(self._cell or (0, 0), np.multiply(way, stride)), 0, len(self.order) - 1).tolist()
        self.select_cell((row, column))

    def _rearrange(self) -> None:
        self.fetcher.forget()
        self.select_cell(None)
        self._stale = not self.isVisible()
        if self._stale:
            return
        result, people, count = self._review.result, self._review.people, len(self.order)
        arranged = arrange(people) if people else None
        named = stretches(people, arranged) if people and arranged else []
        for axis in self.axes:
            axis.set_stretches(named)
        self.key.set_strongest(result.strong_affinity if result else None)
        self.order = arranged.order if arranged else np.zeros(0, int)
        blocks = QPainterPath()
        for block in arranged.blocks if arranged else ():
            blocks.addRect(block.start, block.start, block.stop - block.start, block.stop - block.start)
        self.outlines.setPath(blocks)
        self.pane.set_picture(None, QRectF())
        if len(self.order) != count:
            self.fit()
        self._draw()

    def _draw(self) -> None:
        if self._review.result is None or self._stale:
            return
        (left, right), (top, bottom) = (
            np.clip((math.floor(low), math.ceil(high)), 0, len(self.order)).tolist()
            for low, high in self.pane.box.viewRange()
        )
        if left < right and top < bottom:
            most = round(self.devicePixelRatioF() * min(self.pane.width(), self.pane.height()))
            area = QRectF(left, top, right - left, bottom - top)
            self.fetcher.request(
                partial(_part, self._review.result, self.order[top:bottom], self.order[left:right], most, area)
            )

    def _cell_at(self, point: QPointF | None) -> tuple[int, int] | None:
        if point is None or not (0 <= point.x() < len(self.order) and 0 <= point.y() < len(self.order)):
            return None
        return int(point.y()), int(point.x())

    def _click(self, event: Any) -> None:
        self.select_cell(self._cell_at(self.pane.box.mapSceneToView(event.scenePos())))

    def select_cell(self, cell: tuple[int, int] | None) -> None:
        was, self._cell = self._cell, cell
        cross = QPainterPath()
        if cell is not None:
            cross.addRect(0, cell[0], len(self.order), 1)
            cross.addRect(cell[1], 0, 1, len(self.order))
        self._marker.setPath(cross)
        self._describe(cell)
        if cell != was:
            self.picked.emit(self.selected_faces().tolist())

    def _describe(self, cell: tuple[int, int] | None) -> None:
        result = self._review.result
        faces = self.order[list(cell)].tolist() if cell and result else [None, None]
        for face, portrait, name in zip(faces, self.portraits, self._names, strict=True):
            portrait.show_picture(None if face is None else self._review.crop(face))
            name.setText("" if face is None else self._review.title_of(face))
        strength = affinity(result, np.array(faces[:1]), np.array(faces[1:])).item() if cell and result else None
        self.value.setText("Point at a cell" if strength is None else f"Affinity {strength:.2g}")


def _part(
    result: Grouping, rows: np.ndarray, columns: np.ndarray, most: int, area: QRectF
) -> tuple[np.ndarray, QRectF]:
    return affinity_picture(result, rows, columns, most), area
