"""The grid of faces and the list of people."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from PySide6.QtCore import QMimeData, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QDrag, QDragMoveEvent, QDropEvent, QPainter
from PySide6.QtWidgets import QListView

from ncviewer.ui.cluster.review import CLASHING, DISMISSED, FACELESS, NEW_PERSON, REJECTED, SUGGESTED, Group, Review
from ncviewer.ui.cluster.standing import BADGE_SIDE, draw_badge
from ncviewer.ui.theme import colours, icon
from ncviewer.ui.widgets.drawn_list import DrawnList, draw_crop

_DRAGGED = "application/x-ncviewer-selection"
_COVER = 40
_ICONS = {
    SUGGESTED: "new-box",
    CLASHING: "tag-off-outline",
    DISMISSED: "eye-off-outline",
    REJECTED: "close",
    FACELESS: "image-outline",
    NEW_PERSON: "plus",
}
_CAPTION_GROUND = QColor(0, 0, 0, 170)


class _DraggedList(DrawnList):
    def __init__(self, review: Review, name: str, cell: QSize, empty: str) -> None:
        super().__init__(name, cell, empty)
        self.review = review
        self.setDragEnabled(True)

    def startDrag(self, actions: Qt.DropAction) -> None:
        data = QMimeData()
        data.setData(_DRAGGED, b"1")
        drag = QDrag(self)
        drag.setMimeData(data)
        drag.setPixmap(self.viewport().grab(self.visualRect(self.currentIndex())))
        drag.exec(Qt.DropAction.MoveAction)


class FaceGrid(_DraggedList):
    def __init__(self, review: Review, name: str, empty: str, side: int = 96) -> None:
        super().__init__(review, name, QSize(side, side), empty)
        self.faces = np.zeros(0, int)
        self.stacks: dict[int, np.ndarray] = {}  # for a face that stands for its copies or its burst, all of them
        self.caption: Callable[[int], list[str]] | None = None  # the lines to write on a face
        self._result: object = None
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)

    def selection_colour(self) -> str:
        return colours().accent  # only a rim shows around a face

    def selected_faces(self) -> np.ndarray:
        faces = self.faces[self.selected_rows()]
        return (
            np.concatenate([faces[:0], *(self.stacks.get(each, [each]) for each in faces.tolist())])
            if self.stacks
            else faces
        )

    def current_face(self) -> int | None:
        rows = self.selected_rows()
        current = self.currentIndex().row()
        return int(self.faces[current if current in rows else rows[0]]) if len(rows) else None

    def set_faces(self, faces: np.ndarray, move_on: bool) -> None:
        """With `move_on`, when the selected faces have left, the one that takes their place is selected."""
        result = self.review.result
        rows = self.selected_rows() if result is self._result else np.zeros(0, int)
        staying = np.flatnonzero(np.isin(faces, self.faces[rows]))
        if move_on and len(rows) and len(faces) and not len(staying):
            staying = np.array([min(rows[0], len(faces) - 1)])
        self.faces, self._result = faces, result
        photos = result.faces.photo_numbers[faces].tolist() if result else []
        self.refill([result.faces.photos[photo] for photo in photos] if result else [], staying)

    def select_faces(self, faces: Iterable[int]) -> None:
        self.select_rows(np.flatnonzero(np.isin(self.faces, list(faces))))

    def draw_cell(self, painter: QPainter, area: QRect, row: int) -> None:
        face = int(self.faces[row])
        draw_crop(painter, area.adjusted(5, 5, -5, -5), self.review.crop(face))
        if standing := self.review.standing_of(face):
            draw_badge(painter, QRect(area.right() - 6 - BADGE_SIDE, area.top() + 7, BADGE_SIDE, BADGE_SIDE), standing)
        metrics = painter.fontMetrics()
        line = QRect(area.left() + 5, area.bottom() - 4, area.width() - 10, metrics.height())
        for text in reversed(self.caption(face)) if self.caption else ():
            line.translate(0, -line.height())
            painter.fillRect(line, _CAPTION_GROUND)
            painter.setPen(QColor("white"))
            shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, line.width() - 2)
            painter.drawText(line, Qt.AlignmentFlag.AlignCenter, shown)
        if face in self.stacks:
            text = f"×{len(self.stacks[face]):,}"
            badge = QRect(area.left() + 7, area.top() + 7, painter.fontMetrics().horizontalAdvance(text) + 10, 18)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours().accent))
            painter.drawRoundedRect(badge, 9, 9)
            painter.setPen(QColor(colours().on_accent))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, text)


class PeopleList(_DraggedList):
    dropped_on = Signal(object, int)  # the list that was dragged from, and a group's id

    def __init__(self, review: Review, empty: str) -> None:
        super().__init__(review, "People", QSize(120, _COVER + 12), empty)
        self.groups: list[Group] = []
        self.setAcceptDrops(True)

    def selected_groups(self) -> list[Group]:
        return [self.groups[row] for row in self.selected_rows()]

    def set_groups(self, groups: Iterable[Group], keep_selection: bool = True) -> None:
        rows = self.selected_rows() if keep_selection else np.zeros(0, int)
        chosen = {self.groups[row].id for row in rows}
        self.groups = list(groups)
        staying = [row for row, each in enumerate(self.groups) if each.id in chosen]
        fallback = [min(int(rows[0]) if len(rows) else 0, len(self.groups) - 1)] if self.groups else []
        self.refill([f"{each.title}, {len(each.faces):,}" for each in self.groups], staying or fallback)

    def select_groups(self, ids: Iterable[int]) -> None:
        wanted = set(ids)
        self.select_rows([row for row, each in enumerate(self.groups) if each.id in wanted])
        self.scrollTo(self.currentIndex())

    def draw_cell(self, painter: QPainter, area: QRect, row: int) -> None:
        group, cover = self.groups[row], QRect(area.left() + 6, area.top() + 6, _COVER, _COVER)
        if group.id > 0 and len(group.faces):
            draw_crop(painter, cover, self.review.cover(group))
        else:
            emblem = icon(_ICONS.get(group.id, "help-circle-outline"), colours().muted)
            emblem.paint(painter, cover.adjusted(6, 6, -6, -6))
        line = QRect(cover.right() + 10, cover.top(), area.right() - cover.right() - 14, _COVER // 2)
        count = "" if group.id == NEW_PERSON else self.review.count_of(len(group.faces))
        details = " · ".join(filter(None, (count, group.note)))
        for text, colour in ((group.title, colours().text), (details, colours().muted)):
            painter.setPen(QColor(colour))
            shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, line.width())
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, shown)
            line.translate(0, line.height())

    def dragEnterEvent(self, event: Any) -> None:
        event.setAccepted(event.mimeData().hasFormat(_DRAGGED))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        super().dragMoveEvent(event)  # scrolls at the edges
        row = self.indexAt(event.position().toPoint()).row()
        self._aim(row if row >= 0 and (self.groups[row].id > 0 or self.groups[row].id == REJECTED) else -1)
        event.setAccepted(self.target >= 0)

    def dragLeaveEvent(self, event: Any) -> None:
        super().dragLeaveEvent(event)
        self._aim(-1)

    def dropEvent(self, event: QDropEvent) -> None:
        row = self.target
        self._aim(-1)
        self.stopAutoScroll()
        if row >= 0:
            event.accept()
            self.dropped_on.emit(event.source(), self.groups[row].id)

    def _aim(self, row: int) -> None:
        self.target = row
        self.viewport().update()
