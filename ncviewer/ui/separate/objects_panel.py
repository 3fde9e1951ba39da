"""The list of objects, and what can be done to those selected."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QGridLayout

from engine.video import boxes as box
from ncviewer.project.marks import Stroke
from ncviewer.ui.pane_view import Drawn
from ncviewer.ui.separate.moments import Moment, MomentList
from ncviewer.ui.separate.panel import ReviewPanel
from ncviewer.ui.separate.retouching import as_retouch
from ncviewer.ui.separate.timeline import Timeline, clock_text
from ncviewer.ui.session import Session
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column
from ncviewer.ui.widgets.panes import LinkedPanes
from ncviewer.workflows.separate.objects import edits
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks, colour_of, edited_tracks

_BUTTONS = (
    ("remove_objects", "keep_objects"),
    ("blur_objects", "restore_objects"),
    ("join_objects", "cut_object"),
    ("use_tool:add", "use_tool:take"),
    ("reject_objects",),
)
_NEAR = 6  # pixels of the screen, by which a click may miss a box
_AROUND = 1.2  # a thumbnail's side, for the object's longer one


class ObjectsPanel(ReviewPanel):
    wanted = Signal()  # an object was clicked

    def __init__(
        self, session: Session, commands: Mapping[str, QAction], timeline: Timeline, panes: LinkedPanes
    ) -> None:
        super().__init__(session, timeline)
        self.tracks: EditedTracks | None = None
        self.selected: list[int] = []
        self.frame_shown = 0  # by the panes, which may lag behind the timeline
        self._numbers: list[int] = []
        self._panes, self._is_selecting = panes, False
        self.list, self._count = MomentList("Objects", 52), ElidedLabel("muted")
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.addActions([commands[name] for names in _BUTTONS for name in names])
        buttons = QGridLayout()
        buttons.setSpacing(0)
        for line, names in enumerate(_BUTTONS):
            for place, name in enumerate(names):
                buttons.addWidget(action_button(commands[name], True), line, place, Qt.AlignmentFlag.AlignLeft)
        self.setLayout(column(self._count, (self.list, 1), buttons, margin=8))
        self.list.selected.connect(self._take_selection)
        session.opened.connect(lambda: self.selected.clear())
        for pane in panes.panes:
            pane.clicked.connect(self._pick)

    def facts(self) -> dict[str, bool]:
        tracks, selected = self.tracks, self.selected
        if tracks is None:
            return {}
        first, last = tracks.spans[selected[0]] if len(selected) == 1 else (0, 0)
        return {
            "objects": True,
            "object": bool(selected),
            "several": len(selected) > 1,
            "cuttable": first < self.timeline.frame <= last,
            "edited": self.review.edits_anything,
            "blur_objects": self.review.blurs,
            "remove_objects": bool(selected) and all(map(self._is_removed, selected)),
            "reject_objects": bool(selected) and tracks.rejected >= set(selected),
        }

    def remove_objects(self) -> None:
        """Or puts them back."""
        assert self.tracks is not None
        removes = not all(map(self._is_removed, self.selected))
        review = edits.choose(self.tracks, self.review, self.selected, removes != self.review.keeps)
        if self._means_all:
            review = replace(edits.with_none_chosen(self.review), keeps=removes)
        self.apply("removing" if removes else "putting back", review)
        self.wanted.emit()

    def keep_objects(self) -> None:
        assert self.tracks is not None
        review = self.review if self.review.keeps else replace(edits.with_none_chosen(self.review), keeps=True)
        self.apply("keeping", edits.choose(self.tracks, review, self.selected))
        self.wanted.emit()

    def blur_objects(self) -> None:
        """With nothing chosen or selected it blurs everything, as the command does."""
        review = replace(self.review, blurs=not self.review.blurs)
        if review.blurs and not review.edits_anything:
            assert self.tracks is not None
            is_all = self._means_all or not self.selected
            review = replace(review, keeps=True) if is_all else edits.choose(self.tracks, review, self.selected)
        self.apply("blurring", review)
        self.wanted.emit()

    def restore_objects(self) -> None:
        self.apply("putting back", replace(edits.with_none_chosen(self.review), keeps=False))

    def reject_objects(self) -> None:
        """Or makes them objects again."""
        assert self.tracks is not None
        rejects = not self.tracks.rejected >= set(self.selected)
        self.apply(
            "rejecting" if rejects else "accepting", edits.reject(self.tracks, self.review, self.selected, rejects)
        )

    def join_objects(self) -> None:
        assert self.tracks is not None
        self.apply("joining", edits.join(self.tracks, self.review, self.selected))

    def cut_object(self) -> None:
        assert self.tracks is not None
        if self.facts()["cuttable"]:
            new = edits.next_number(self.tracks)
            self.apply("cutting", edits.cut(self.tracks, self.review, self.selected[0], self.timeline.frame))
            self.select([new])

    def retouch(self, stroke: Stroke, drawn: Drawn | None) -> None:
        if drawn is not None and (retouch := as_retouch(stroke, drawn, self.session.source.white)):
            self.apply("correcting the mask", replace(self.review, retouches=(*self.review.retouches, retouch)))

    def select(self, numbers: Sequence[int]) -> None:
        """Without moving to another frame."""
        self._is_selecting = True
        self.list.select_rows(sorted(self._numbers.index(each) for each in numbers if each in self._numbers))
        self.list.scrollTo(self.list.currentIndex())
        self._is_selecting = False

    def refill(self) -> None:
        separation = self.linked
        tracks = self.tracks = edited_tracks(separation, self.review) if separation else None
        self._numbers = list(tracks.spans) if tracks else []
        count = len(tracks.accepted) if tracks else 0
        self._count.setText(f"{count:,} object{'s' * (count != 1)}. Click one in a pane." if count else "")
        self.list.empty = "No object was found." if tracks else "Objects show here once a run has ended."
        rows, self._is_selecting = [place for place, each in enumerate(self._numbers) if each in self.selected], True
        titles = [f"Object {each}" for each in self._numbers]
        self.list.show_moments(self.session.source, titles, cache(partial(self._moment, self._numbers)), rows)
        self._is_selecting = False

    @property
    def _means_all(self) -> bool:
        """Selecting every object of several means also those that only a later run finds."""
        assert self.tracks is not None
        return len(self.selected) > 1 and set(self.selected) >= set(self.tracks.accepted)

    def _is_removed(self, number: int) -> bool:
        assert self.tracks is not None
        return number not in self.tracks.rejected and (number in self.tracks.chosen) != self.review.keeps

    def _moment(self, numbers: list[int], row: int) -> Moment:
        assert self.tracks is not None
        number, times = numbers[row], self.session.source.timestamps
        path, is_rejected = self.tracks.path(number), number in self.tracks.rejected
        fate = (
            "not an object"
            if is_rejected
            else ("blurred" if self.review.blurs else "removed") * self._is_removed(number)
        )
        side = max(round(_AROUND * box.sides(path.boxes[path.clearest]).max()), 16)
        left, top = (box.centres(path.boxes[path.clearest]) - side / 2).astype(int).tolist()
        return Moment(
            f"Object {number}" + f" · {fate}" * bool(fate),
            f"{clock_text(times[path.frames[0]])} – {clock_text(times[path.frames[-1]])}",
            (int(path.frames[path.clearest]), (left, top, side, side)),
            colour_of(number),
            bool(fate),
        )

    def _take_selection(self) -> None:
        self.selected = [self._numbers[row] for row in self.list.selected_rows()]
        if (tracks := self.tracks) is not None and len(self.selected) == 1 and not self._is_selecting:
            path = tracks.path(self.selected[0])
            if not path.frames[0] <= self.timeline.frame <= path.frames[-1]:
                self.timeline.seek(int(path.frames[path.clearest]))
        self.timeline.plot.spans = [(*tracks.spans[each], colour_of(each)) for each in self.selected] if tracks else []
        self.timeline.plot.viewport().update()
        self.changed.emit()

    def _pick(self, point: QPointF) -> None:
        """Of the boxes under it, the one whose middle is nearest for its size."""
        if (tracks := self.tracks) is None:
            return
        rows = tracks.rows_in(self.frame_shown)
        boxes = tracks.boxes(rows)
        reach = box.sides(boxes) / 2 + _NEAR / self._panes.scale
        distances = (np.abs(box.centres(boxes) - (point.x(), point.y())) / reach).max(axis=1, initial=0)
        distances = np.where(distances < 1, distances + ~tracks.are_accepted[rows], np.inf)
        hit = {int(tracks.numbers[rows[distances.argmin()]])} if np.isfinite(distances).any() else set()
        adds = QGuiApplication.keyboardModifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
        )
        if hit:
            self.wanted.emit()
        self.select(list(hit ^ set(self.selected) if adds else hit))
