"""The list of people, and the faces of those selected."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from ncviewer.ui.cluster.cards import FaceDetails
from ncviewer.ui.cluster.lists import FaceGrid, PeopleList
from ncviewer.ui.cluster.review import Review
from ncviewer.ui.widgets.basic import action_button, column, holder, row, splitter
from ncviewer.workflows.cluster import edits


class PeopleTab(QWidget):
    selected = Signal()

    def __init__(self, review: Review, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review = review
        self._shown: list[int] = []
        self.list = PeopleList(review, "People show here once they are found.")
        self.grid = FaceGrid(review, "Faces, the best fit first", "")
        self.details = FaceDetails(review, 92)
        self.setFocusProxy(self.list)
        on_people = [action_button(commands[name], True) for name in ("rename", "merge", "split")]
        on_faces = [action_button(commands[name], True) for name in ("keep", "reject", "assign", "show_photo")]
        faces = holder(column((self.grid, 1), self.details))
        both = splitter("cluster-people", Qt.Orientation.Horizontal, (self.list, 220, 0), (faces, 720, 1))
        both.setHandleWidth(6)
        both.setProperty("role", "gap")
        self.setLayout(column(row(*on_people, None, *on_faces, spacing=2), (both, 1), margin=8))
        for part, names in (
            (self.list, ("rename", "merge")),
            (self.grid, ("keep", "reject", "assign", "split", "show_photo")),
        ):
            part.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
            part.addActions([commands[name] for name in names])
        self.list.doubleClicked.connect(commands["rename"].trigger)
        self.grid.doubleClicked.connect(commands["show_photo"].trigger)
        self.list.selected.connect(self._show_faces)
        self.list.dropped_on.connect(self._take_drop)
        self.grid.selected.connect(self._show_details)
        review.changed.connect(lambda: self.list.set_groups(review.groups.values()))

    def selected_faces(self) -> np.ndarray:
        return self.grid.selected_faces()

    def current_face(self) -> int | None:
        return self.grid.current_face()

    def selected_people(self) -> list[int]:
        return [each.id for each in self.list.selected_groups() if each.id > 0]

    def select_faces(self, faces: Sequence[int]) -> None:
        self.list.select_groups(map(self._review.group_of, faces))
        self.grid.select_faces(faces)

    def merge(self, people: Sequence[int], into: int) -> None:
        self._review.apply("merging", edits.merge, people, into)
        self.list.select_groups([into])

    def _show_faces(self) -> None:
        groups = self.list.selected_groups()
        same, self._shown = self._shown == [each.id for each in groups], [each.id for each in groups]
        self.grid.set_faces(np.concatenate([np.zeros(0, int), *(each.faces for each in groups)]), move_on=same)
        if not same:
            self.grid.scrollToTop()

    def _show_details(self) -> None:
        self.details.show_face(self.grid.current_face())
        self.selected.emit()

    def _take_drop(self, source: object, group: int) -> None:
        if source is self.grid:
            self._review.assign(self.selected_faces(), group)
        elif source is self.list and group > 0:
            self.merge(self.selected_people(), group)
