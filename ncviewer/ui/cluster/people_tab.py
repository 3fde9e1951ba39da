"""The list of people, and the faces of those selected."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.cluster.cards import FaceDetails
from ncviewer.ui.cluster.lists import FaceGrid, PeopleList
from ncviewer.ui.cluster.review import Group, Review
from ncviewer.ui.widgets.basic import action_button, column, holder, row, set_up, splitter
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.pairs import are_unlike

_WAITING = "People show here once they are found."
_ORDERS: dict[str, Callable[[Group], Any]] = {
    "By number": lambda group: group.id,
    "By name": lambda group: (not group.is_named, group.title.casefold() if group.is_named else "", group.id),
    "Most faces": lambda group: (-len(group.faces), group.id),
    "Unnamed first": lambda group: (group.is_named, -len(group.faces), group.id),
}


class PeopleTab(QWidget):
    selected = Signal()

    def __init__(self, review: Review, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review = review
        self._shown: list[int] = []
        self.list = PeopleList(review, _WAITING)
        self.grid = FaceGrid(review, "Faces, the best fit first", "")
        self.details = FaceDetails(review, 176)
        self.search = set_up(
            QLineEdit(), placeholderText="Find", accessibleName="Find a person", clearButtonEnabled=True
        )
        self.order = set_up(QComboBox(), accessibleName="Order of the people")
        self.order.addItems(list(_ORDERS))
        self.setFocusProxy(self.list)
        on_people = [action_button(commands[name], True) for name in ("rename", "merge", "split")]
        on_faces = [action_button(commands[name], True) for name in ("keep", "reject", "assign", "show_photo")]
        faces = holder(column((self.grid, 1), self.details))
        both = splitter(
            "cluster-people",
            Qt.Orientation.Horizontal,
            (holder(column(row((self.search, 1), self.order, spacing=4), (self.list, 1), spacing=4)), 240, 0),
            (faces, 720, 1),
        )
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
        for changed in (review.changed, self.search.textChanged, self.order.currentIndexChanged):
            changed.connect(self._list_people)
        self.search.returnPressed.connect(self.list.setFocus)
        review.made_person.connect(lambda person: self.show_people([person]))

    def selected_faces(self) -> np.ndarray:
        return self.grid.selected_faces()

    def current_face(self) -> int | None:
        return self.grid.current_face()

    def selected_people(self) -> list[int]:
        return [each.id for each in self.list.selected_groups() if each.id > 0]

    def select_faces(self, faces: Sequence[int]) -> None:
        self.show_people([self._review.group_of(each) for each in faces])
        self.grid.select_faces(faces)

    def show_people(self, people: Sequence[int]) -> None:
        if not {each.id for each in self.list.groups} >= set(people):
            self.search.clear()
        self.list.select_groups(people)

    def merge(self, people: Sequence[int], into: int) -> None:
        result, now = self._review.result, self._review.people
        assert result is not None and now is not None
        persons = [now.by_id[each] for each in dict.fromkeys((*people, into))]
        if are_unlike(result, persons):
            who = " and ".join(each.title for each in persons) if len(persons) == 2 else f"Some of these {len(persons)}"
            is_meant = dialogs.ask_choice(self, "Merge", f"{who} do not look alike. Merge them anyway?", "Merge")
            if not is_meant or self._review.people is not now:
                return
        self._review.apply("merging", edits.merge, people, into)
        self.show_people([into])

    def _list_people(self) -> None:
        typed, groups = self.search.text().strip().casefold(), self._review.groups.values()
        found = [each for each in groups if typed in f"{each.title} {each.note}".casefold()]
        order = _ORDERS[self.order.currentText()]
        self.list.empty = "Nobody has that name." if groups else _WAITING
        self.list.set_groups(
            [*sorted((each for each in found if each.id > 0), key=order), *(each for each in found if each.id < 0)]
        )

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
