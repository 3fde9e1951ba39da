"""The faces that are in real doubt, the likeliest to change first; and the pile of strangers and bystanders."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QFrame, QWidget

from ncviewer.ui.cluster.cards import FaceDetails, Portrait
from ncviewer.ui.cluster.lists import FaceGrid
from ncviewer.ui.cluster.review import Review
from ncviewer.ui.cluster.threshold import Threshold
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, row
from ncviewer.workflows.cluster.people import Person, stacked

_SUGGESTIONS, _FACES_EACH = 3, 4
_DONE = "Nothing is in real doubt. Drag the threshold left to look at more faces."
_GUIDE = "K keeps, R rejects, 1 to 3 or A assigns; each moves on."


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
        self._result: object = None
        self._is_refilling = False
        self.grid = FaceGrid(review, "Faces that are worth a look", _DONE, 80)
        self.pile, self._pile_title = FaceGrid(review, "Outliers that fit nobody", "", 64), ElidedLabel("heading")
        self.portrait, self.details, self.threshold = Portrait(248), FaceDetails(review, 128), Threshold(review)
        self._suggestions = [_Suggestion(commands[f"take_suggestion:{place}"]) for place in range(_SUGGESTIONS)]
        self.setFocusProxy(self.grid)
        verdicts = [action_button(commands[name], True) for name in ("keep", "reject", "assign", "show_photo")]
        guide = ElidedLabel("muted")
        guide.setText(_GUIDE)
        likely = column(*self._suggestions, None, spacing=2)
        card = QFrame()
        card.setProperty("role", "card")
        card.setLayout(column(row(self.portrait, (likely, 1), spacing=14), self.details, margin=10))
        pile_top = row((self._pile_title, 1), action_button(commands["dismiss"], True))
        self._pile_part = holder(column(pile_top, (self.pile, 1), spacing=2))
        review.bind(self._pile_title.setToolTip, "These fit nobody, so they need no answer.")
        title = ElidedLabel("heading")
        title.setText("Worth a look, the likeliest first")
        queue = holder(column(title, (self.grid, 1), (self._pile_part, 1), spacing=4))
        middle = row(column(card, (self.threshold, 1)), (queue, 1), spacing=10)
        self.setLayout(column(row((guide, 1), *verdicts, spacing=2), (middle, 1), margin=8))
        for grid, other in ((self.grid, self.pile), (self.pile, self.grid)):
            grid.selected.connect(partial(self._take_selection, grid, other))
            grid.doubleClicked.connect(commands["show_photo"].trigger)
        review.changed.connect(self._refill)

    def selected_faces(self) -> np.ndarray:
        return self._active.selected_faces()

    def current_face(self) -> int | None:
        return self._active.current_face()

    def listed_faces(self) -> np.ndarray:
        return self._active.faces

    def showEvent(self, event: QShowEvent) -> None:
        self._show_face()

    @property
    def _active(self) -> FaceGrid:
        return self.pile if len(self.pile.selected_rows()) else self.grid

    def _refill(self) -> None:
        people, result = self._review.people, self._review.result
        before = np.concatenate([self.grid.faces, self.pile.faces])
        parts = (people.questions, people.strangers) if people else (before[:0], before[:0])
        self._is_refilling = True
        for grid, faces in zip((self.grid, self.pile), parts, strict=True):
            shown, grid.stacks = stacked(result, faces) if result else (faces, {})
            grid.set_faces(shown, move_on=True)
        self._is_refilling = False
        self.grid.empty = self._review.say(_DONE)
        self._pile_title.setText(self._review.say(f"Strangers ({len(self.pile.faces):,})"))
        self._pile_part.setVisible(len(self.pile.faces) > 0)
        returned = np.setdiff1d(np.concatenate([self.grid.faces, self.pile.faces]), before)
        if len(returned) == 1 and result is self._result:  # an undo: go back to that face
            (self.grid if returned[0] in self.grid.faces else self.pile).select_faces(returned)
        elif len(self.grid.faces) and self.current_face() is None:
            self.grid.select_rows([0])
        elif len(self.pile.faces) and result is not self._result:
            # Only at first: one key too many after the last question must not decide about a stranger.
            self.pile.select_rows([0])
        self._result = result
        self.setFocusProxy(self.grid if len(self.grid.faces) or not len(self.pile.faces) else self.pile)
        self._show_face()

    def _take_selection(self, grid: FaceGrid, other: FaceGrid) -> None:
        if not self._is_refilling:
            if len(grid.selected_rows()):
                other.clearSelection()
            self._show_face()

    def _show_face(self) -> None:
        face = self.current_face() if self.isVisible() else None  # suggesting takes a while among many people
        self.portrait.show_picture(None if face is None else self._review.crop(face))
        self.details.show_face(face)
        self.suggested = [] if face is None else self._review.suggestions(face, _SUGGESTIONS)
        for place, line in enumerate(self._suggestions):
            person = self.suggested[place] if place < len(self.suggested) else None
            line.show_person(self._review, person, "" if place else " (nearest)")
        self.selected.emit()
