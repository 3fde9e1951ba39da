"""The queue of two people who may be one, the likeliest first."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from ncviewer.ui.cluster.lists import FaceGrid
from ncviewer.ui.cluster.review import Review
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, holder, row
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.pairs import Pair, likely_pairs

_GUIDE = "Are these two the same person? Y merges them, D keeps them apart, L leaves it for later."
_PAUSE_MS = 40  # after an edit, so that the window is drawn before the search takes turns with it
_DONE = "No two people look alike enough to ask about."


class PairsTab(QWidget):
    selected = Signal()
    counted = Signal()

    def __init__(self, review: Review, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review = review
        self.queue: list[Pair] = []
        self._result: object = None
        self._later: list[set[int]] = []
        self.fetcher = Fetcher(self)
        self._soon = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._soon.timeout.connect(self._ask)
        self.grids = [FaceGrid(review, f"The {each} person's faces", "", 112) for each in ("first", "second")]
        self._titles, self._guide = [ElidedLabel("heading") for _ in self.grids], ElidedLabel("muted")
        self.setFocusProxy(self.grids[0])
        answers = [action_button(commands[name], True) for name in ("same_person", "different_people", "ask_later")]
        sides = (
            holder(column(title, (grid, 1), spacing=4)) for title, grid in zip(self._titles, self.grids, strict=True)
        )
        self.setLayout(
            column(
                row((self._guide, 1), *answers, spacing=2),
                (row(*((each, 1) for each in sides), spacing=10), 1),
                margin=8,
            )
        )
        for grid, other in zip(self.grids, self.grids[::-1], strict=True):
            grid.setDragEnabled(False)
            grid.pressed.connect(other.clearSelection)
            grid.selected.connect(self.selected)
            grid.doubleClicked.connect(commands["show_photo"].trigger)
        self.fetcher.ready.connect(self._take)
        review.changed.connect(self._ask_soon)

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or self.fetcher.busy

    @property
    def pair(self) -> Pair | None:
        """None while the queue is made afresh, so that a quick second key cannot answer for a pair not yet seen."""
        return self.queue[0] if self.queue and not self.busy else None

    def selected_faces(self) -> np.ndarray:
        return np.concatenate([each.selected_faces() for each in self.grids])

    def current_face(self) -> int | None:
        return next((face for each in self.grids if (face := each.current_face()) is not None), None)

    def listed_faces(self) -> np.ndarray:
        return np.concatenate([each.faces for each in self.grids])

    def answer(self, is_same: bool) -> None:
        if (pair := self.pair) and is_same:
            self._review.apply("merging", edits.merge, [pair.second], pair.first)
        elif pair:
            self._review.apply("keeping apart", edits.tell_apart, pair.first, pair.second)

    def put_off(self) -> None:
        if pair := self.pair:
            ends = {pair.first, pair.second}
            self._later = [*(each for each in self._later if each != ends), ends]
            self._take(self.queue)

    def _ask_soon(self) -> None:
        self.fetcher.forget()
        self._soon.start()
        if self._review.result is not self._result:  # the faces on show are another run's
            self._result = self._review.result
            self._take([])

    def _ask(self) -> None:
        result, people, decisions = self._review.result, self._review.people, self._review.decisions
        if result is not None and people is not None and decisions is not None:
            self.fetcher.request(lambda: likely_pairs(result, people, decisions))

    def _take(self, pairs: list[Pair]) -> None:
        def put_off_when(pair: Pair) -> int:
            ends = {pair.first, pair.second}
            return self._later.index(ends) if ends in self._later else -1

        self.queue = sorted(pairs, key=put_off_when)
        people = [self._review.groups[each] for each in (self.queue[0].first, self.queue[0].second)] if pairs else []
        for place, (title, grid) in enumerate(zip(self._titles, self.grids, strict=True)):
            title.setText(
                f"{people[place].title} · {self._review.count_of(len(people[place].faces))}" if people else ""
            )
            grid.set_faces(people[place].faces if people else np.zeros(0, int), move_on=False)
            grid.scrollToTop()
        self._guide.setText(self._review.say(_GUIDE if pairs else _DONE if self._review.result else ""))
        self.counted.emit()
        self.selected.emit()
