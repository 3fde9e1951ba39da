"""Saves a session's document when asked, and autosaves it in between."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from ncviewer.project.files import SUFFIX, save_project, with_project_suffix
from ncviewer.project.opening import demo_folder
from ncviewer.project.recovery import Autosave
from ncviewer.ui import dialogs, preferences
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.locks import hold
from ncviewer.ui.session import Session

_AUTOSAVE_AFTER_MS = 300


class Saving(QObject):
    saved = Signal()

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._widget = session, parent
        self.runner = JobRunner(self)
        self.runner.failed.connect(session.failed)
        self._keeper = JobRunner(self)
        self._keeper.failed.connect(self._report_autosave)
        self._timer = QTimer(self, singleShot=True, interval=_AUTOSAVE_AFTER_MS)
        self._timer.timeout.connect(self._keep)
        self._use(None)
        session.changed.connect(self._schedule)

    @property
    def autosaving(self) -> bool:
        return self._timer.isActive() or self._keeper.busy

    def save(self, choose_file: bool = False, then: Callable[[], object] | None = None) -> None:
        document = self._session.document
        assert document is not None
        file, project = document.file, document.project
        if file is None or choose_file:
            suggestion = file or Path(project.source.stem + SUFFIX)
            file = dialogs.ask_new_file(self._widget, "Save project", suggestion, f"ncviewer project (*{SUFFIX})")
        if file is None:
            return
        target = with_project_suffix(file)

        def done(_: None) -> None:
            document.mark_saved(project, target)
            preferences.add_recent(target)
            self._keep()
            self.saved.emit()
            if then is not None:
                then()

        self.runner.start(save_project(project, target), done)

    def settle(self, then: Callable[[], object]) -> None:
        """Calls `then` once the document may be let go, and never if the person cancels or saving fails."""
        document = self._session.document
        if document is None or not self._has_work():
            then()
            return
        question = f"Save your work on {document.name} as a project?"
        answer = dialogs.ask_choice(self._widget, "Unsaved work", question, "Save", "Don't save")
        if answer == "Save":
            self.save(then=then)
        elif answer is not None:
            then()

    def start_afresh(self, recovered: Autosave | None = None) -> None:
        """For another document. A recovered one keeps its autosave until it is saved."""
        self.release()
        self._use(recovered)

    def release(self) -> None:
        """The document is saved or given up, so its autosave goes."""
        self._timer.stop()
        self.runner.shut_down()
        self._keeper.shut_down()
        self._autosave.discard()
        if self._lock is not None:
            self._lock.unlock()

    def _use(self, recovered: Autosave | None) -> None:
        self._autosave, self._recovered = recovered or Autosave(), recovered is not None
        self._lock = hold(self._autosave)
        self._kept: object = None
        self._warned = False

    def _has_work(self) -> bool:
        document = self._session.document
        if document is None or not document.unsaved:
            return False
        # A demo that was only looked at can be made again.
        worked_on = self._recovered or document.file is not None or document.history.undo_title is not None
        return worked_on or not document.project.source.is_relative_to(demo_folder())

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        document = self._session.document
        if self._keeper.busy:
            self._schedule()
        elif document is None or not self._has_work():
            self._kept = None
            self._autosave.discard()
        elif document.project is not self._kept:
            self._kept = document.project
            self._keeper.start(self._autosave.write(document.project, document.name, document.file))

    def _report_autosave(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            self._session.failed.emit(f"Your work is not being autosaved, so save it yourself. {message}")
