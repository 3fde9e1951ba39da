"""What the tabs of objects, events and measures share."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from ncviewer.ui.separate.timeline import Timeline
from ncviewer.ui.session import Session
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.separation import Separation


class ReviewPanel(QWidget):
    changed = Signal()
    tool_wanted = Signal(str)

    def __init__(self, session: Session, timeline: Timeline) -> None:
        super().__init__()
        self.session, self.timeline = session, timeline
        self._listed: object = None
        session.changed.connect(self._follow_session)

    @property
    def review(self) -> Review:
        return self.session.project.edits.review if self.session.document else NO_REVIEW

    @property
    def linked(self) -> Separation | None:
        """The run on show, once its objects are known and while no preview stands in for it."""
        session = self.session
        return None if session.is_stale or session.source is None or session.preview else session.result

    def apply(self, title: str, review: Review) -> None:
        self.session.edit(title, replace(self.session.project.edits, review=review))

    def refill(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self.changed.emit()

    def hideEvent(self, event: QHideEvent) -> None:
        self.changed.emit()

    def _follow_session(self) -> None:
        if (state := (self.session.source, self.linked, self.review)) != self._listed:
            self._listed = state
            self.refill()
            self.changed.emit()
