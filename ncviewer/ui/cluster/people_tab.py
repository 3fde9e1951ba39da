"""The list of people, and the faces of those selected."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.cluster.cards import FaceDetails
from ncviewer.ui.cluster.lists import FaceGrid, PeopleList
from ncviewer.ui.cluster.review import CLASHING, SUGGESTED, Group, Review
from ncviewer.ui.cluster.standing import Legend
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, row, set_up, splitter
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.pairs import are_unlike
from ncviewer.workflows.cluster.people import shared_photos

_WAITING = "People show here once they are found."
_NONE_SHARED = "No photo shows all of them."
_GUIDES = {
    SUGGESTED: "K confirms, A assigns and R rejects.",
    CLASHING: "The name here, and the one in the photo's tags.",
}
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
        review.bind(self.search.setToolTip, "Type part of a name. Commas between names find their photos together.")
        self.together, self.heading = QCheckBox(), ElidedLabel("muted")
        review.bind(self.together.setText, "Only photos with all of them")
        self.together.hide()
        self.order = set_up(QComboBox(), accessibleName="Order of the people")
        self.order.addItems(list(_ORDERS))
        self.setFocusProxy(self.list)
        on_people = [action_button(commands[name], True) for name in ("rename", "merge", "split")]
        on_faces = [action_button(commands[name], True) for name in ("keep", "reject", "assign", "show_photo")]
        faces = holder(column(row(self.together, (self.heading, 1), Legend()), (self.grid, 1), self.details, spacing=4))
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
        self.together.toggled.connect(self._show_faces)
        self.list.doubleClicked.connect(commands["rename"].trigger)
        self.grid.doubleClicked.connect(commands["show_photo"].trigger)
        self.list.selected.connect(self._show_faces)
        self.list.dropped_on.connect(self._take_drop)
        self.grid.selected.connect(self._show_details)
        for changed in (review.changed, self.order.currentIndexChanged):
            changed.connect(self._list_people)
        self.search.textChanged.connect(self._search)
        self.search.returnPressed.connect(self.list.setFocus)
        review.made_person.connect(lambda person: self.show_people([person]))

    def selected_faces(self) -> np.ndarray:
        return self.grid.selected_faces()

    def current_face(self) -> int | None:
        return self.grid.current_face()

    def listed_faces(self) -> np.ndarray:
        return self.grid.faces

    def selected_people(self) -> list[int]:
        return [each.id for each in self.list.selected_groups() if each.id > 0]

    def select_faces(self, faces: Sequence[int]) -> None:
        self.together.setChecked(False)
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
        groups, order = self._review.groups.values(), _ORDERS[self.order.currentText()]
        wanted = {each.id for matches in self._matches() for each in matches}
        found = [each for each in groups if each.id in wanted]
        urgent = [each for each in found if each.id in (SUGGESTED, CLASHING)]
        piles = [each for each in found if each.id < 0 and each not in urgent]
        self.list.empty = self._review.say("Nobody has that name.") if groups else _WAITING
        self.list.set_groups([*urgent, *sorted((each for each in found if each.id > 0), key=order), *piles])

    def _matches(self) -> list[list[Group]]:
        """For each name that was typed. A comma parts names, unless it is within one."""
        texts = {each: f"{each.title} {each.note}".casefold() for each in self._review.groups.values()}
        typed = self.search.text().strip().casefold()
        is_one = "," not in typed or any(typed in each for each in texts.values())
        names = [typed] if is_one else [each.strip() for each in typed.split(",") if each.strip()]
        return [
            sorted((each for each in texts if name in texts[each]), key=lambda each: each.title.casefold() != name)
            for name in names
        ]

    def _search(self) -> None:
        self._list_people()
        if len(matches := self._matches()) > 1 and all(matches):
            self.together.setChecked(True)
            self.list.select_groups(each[0].id for each in matches)

    def _show_faces(self) -> None:
        groups = self.list.selected_groups()
        same, self._shown = self._shown == [each.id for each in groups], [each.id for each in groups]
        result, people = self._review.result, [each.faces for each in groups if each.id > 0]
        may_share = len(people) == len(groups) > 1 and result is not None and result.features == "faces"
        shares = may_share and self.together.isChecked()
        if result is not None and shares:
            faces = shared_photos(result, people)
        else:  # a person's faces may be in a pile too
            faces = np.concatenate([np.zeros(0, int), *(each.faces for each in groups)])
            faces = faces[np.sort(np.unique(faces, return_index=True)[1])]
        photos = len(np.unique(result.faces.photo_numbers[faces])) if result else 0
        counted = self._review.count_of(photos, "photo") if groups else ""
        self.together.setVisible(may_share)
        self.heading.setText(self._review.say(_GUIDES.get(self._shown[0], counted)) if len(groups) == 1 else counted)
        self.grid.caption = self._caption if len(groups) > 1 or set(self._shown) & set(_GUIDES) else None
        if shares or self.grid.empty == _NONE_SHARED:
            self.grid.empty = _NONE_SHARED * shares
        self.grid.set_faces(faces, move_on=same)
        if not same:
            self.grid.scrollToTop()

    def _caption(self, face: int) -> list[str]:
        assert self._review.result is not None
        tag = [f"tag: {self._review.result.faces.names[face]}"] if self._shown == [CLASHING] else []
        return [self._review.name_of(face), *tag]

    def _show_details(self) -> None:
        self.details.show_face(self.grid.current_face())
        self.selected.emit()

    def _take_drop(self, source: object, group: int) -> None:
        if source is self.grid:
            self._review.assign(self.selected_faces(), group)
        elif source is self.list and group > 0:
            self.merge(self.selected_people(), group)
