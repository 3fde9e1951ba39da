"""The queue of doubtful faces, worst first, with the people each may belong to."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QWidget

from ncviewer.ui.cluster.cards import FaceDetails, Portrait
from ncviewer.ui.cluster.lists import FaceGrid
from ncviewer.ui.cluster.review import Review
from ncviewer.ui.cluster.threshold import Threshold
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, label, row
from ncviewer.workflows.cluster.people import Person

_SUGGESTIONS, _FACES_EACH = 3, 4
_DONE = "Nothing to review. Drag the threshold left to look at more faces."


class _Suggestion(QWidget):
    def __init__(self, command: QAction) -> None:
        super().__init__()
        self._faces, self._name = [Portrait(54) for _ in range(_FACES_EACH)], ElidedLabel()
        faces = column(self._name, row(*self._faces, None, spacing=4), spacing=0)
        self.setLayout(row(action_button(command), (faces, 1), spacing=2))

    def show_person(self, review: Review, person: Person | None, remark: str) -> None:
        faces = person.faces[:_FACES_EACH].tolist() if person else []
        for place, portrait in enumerate(self._faces):
            portrait.show_picture(review.crop(faces[place]) if place < len(faces) else None)
        self._name.setText(f"{person.title}{remark}" if person else "")


class OutliersTab(QWidget):
    selected = Signal()

    def __init__(self, review: Review, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review = review
        self.suggested: list[Person] = []
        self.grid = FaceGrid(review, "Doubtful faces, the worst first", _DONE, 80)
        self.portrait, self.details, self.threshold = Portrait(248), FaceDetails(review, 128), Threshold(review)
        self._suggestions = [_Suggestion(commands[f"take_suggestion:{place}"]) for place in range(_SUGGESTIONS)]
        self.setFocusProxy(self.grid)
        verdicts = [action_button(commands[name], True) for name in ("keep", "reject", "assign", "show_photo")]
        guide = ElidedLabel("muted")
        guide.setText("K keeps, R rejects, 1 to 3 or A assigns; each moves on.")
        likely = column(*self._suggestions, None, spacing=2)
        card = QFrame()
        card.setProperty("role", "card")
        card.setLayout(column(row(self.portrait, (likely, 1), spacing=14), self.details, margin=10))
        queue = holder(column(label("Queue, worst first", "heading"), (self.grid, 1), spacing=4))
        middle = row(column(card, (self.threshold, 1)), (queue, 1), spacing=10)
        self.setLayout(column(row((guide, 1), *verdicts, spacing=2), (middle, 1), margin=8))
        self.grid.selected.connect(self._show_face)
        self.grid.doubleClicked.connect(commands["show_photo"].trigger)
        review.changed.connect(self._refill)

    def selected_faces(self) -> np.ndarray:
        return self.grid.selected_faces()

    def current_face(self) -> int | None:
        return self.grid.current_face()

    def _refill(self) -> None:
        people, result = self._review.people, self._review.result
        entries = people.entries(result) if people and result else []
        queue = np.array([each[0] for each in entries], int)
        self.grid.stacks = {int(each[0]): each for each in entries if len(each) > 1}
        returned = np.setdiff1d(queue, self.grid.faces)
        self.grid.set_faces(queue, move_on=True)
        if len(returned) == 1:  # an undo: go back to that face
            self.grid.select_faces(returned)
        elif len(queue) and self.current_face() is None:
            self.grid.select_rows([0])

    def _show_face(self) -> None:
        face = self.current_face()
        self.portrait.show_picture(None if face is None else self._review.crop(face))
        self.details.show_face(face)
        self.suggested = [] if face is None else self._review.suggestions(face, _SUGGESTIONS)
        for place, line in enumerate(self._suggestions):
            person = self.suggested[place] if place < len(self.suggested) else None
            line.show_person(self._review, person, "" if place else " (nearest)")
        self.selected.emit()
