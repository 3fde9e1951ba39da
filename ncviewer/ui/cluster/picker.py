"""Choosing a person by typing part of a name."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from ncviewer.ui.cluster.lists import PeopleList
from ncviewer.ui.cluster.review import NEW_PERSON, Group, Review
from ncviewer.ui.widgets.basic import button, column, row, set_up


class PersonPicker(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        review: Review,
        people: Sequence[Group],
        picked: Callable[[int, str], None],
        may_be_new: bool,
    ) -> None:
        """`picked` gets the person's id and what was typed."""
        super().__init__(parent)
        set_up(self, windowTitle=title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._people, self._picked, self._may_be_new = people, picked, may_be_new
        self.search = set_up(QLineEdit(), placeholderText="Type a name", accessibleName="Name")
        self.list = PeopleList(review, review.say("Nobody has that name."))
        self.list.setSelectionMode(PeopleList.SelectionMode.SingleSelection)
        self.list.setDragEnabled(False)
        choose = button("Choose", self._choose, role="primary")
        choose.setDefault(True)
        self.setLayout(column(self.search, (self.list, 1), row(None, button("Cancel", self.reject), choose), margin=12))
        self.resize(360, 460)
        self.search.textChanged.connect(self._narrow)
        self.list.doubleClicked.connect(self._choose)
        review.changed.connect(self.reject)  # another run has ended, and the faces are no longer those meant
        self._narrow("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _narrow(self, text: str) -> None:
        typed = text.strip().casefold()
        found = [each for each in self._people if typed in f"{each.title} {each.note}".casefold()]
        found.sort(key=lambda each: each.title.casefold() != typed)
        say = self.list.review.say
        new = Group(NEW_PERSON, say("New person: ") + text.strip() if typed else say("A new person"), np.zeros(0, int))
        self.list.set_groups([*found, new] if self._may_be_new else found, keep_selection=False)

    def _choose(self) -> None:
        if chosen := self.list.selected_groups():
            self.accept()
            self._picked(chosen[0].id, self.search.text())
