"""Saves a session's document when asked, and autosaves it in between."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from ncviewer.project.files import SUFFIX, free_name_beside, save_project, with_project_suffix
from ncviewer.project.model import AnyProject
from ncviewer.project.opening import demo_folder
from ncviewer.project.recovery import Autosave
from ncviewer.project.revisions import SavedElsewhereError
from ncviewer.ui import dialogs, preferences
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.locks import hold
from ncviewer.ui.session import Session
from ncviewer.workflows.progress import Work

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
        self._kept: AnyProject | None = None
        self._use(None)
        session.changed.connect(self._schedule)

    @property
    def autosaving(self) -> bool:
        return self._timer.isActive() or self._keeper.busy

    def save(self, choose_file: bool = False, then: Callable[[], object] | None = None) -> None:
        document = self._session.document
        assert document is not None
        if document.file is None or choose_file:
            self._save_as(document.file or Path(document.project.source.stem + SUFFIX), then)
        else:
            self._save_to(document.file, then)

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

    def _save_as(self, suggestion: Path, then: Callable[[], object] | None) -> None:
        if file := dialogs.ask_new_file(self._widget, "Save project", suggestion, f"ncviewer project (*{SUFFIX})"):
            self._save_to(file, then)

    def _save_to(self, file: Path, then: Callable[[], object] | None) -> None:
        document = self._session.document
        assert document is not None
        project, target = document.project, with_project_suffix(file)

        def done(is_saved: bool) -> None:
            if not is_saved:
                self._offer_another_name(target, then)
                return
            document.mark_saved(project, target)
            preferences.add_recent(target)
            self._kept = None  # an autosave names the file's revision, which is now another
            self._keep()
            self.saved.emit()
            if then is not None:
                then()

        self.runner.start(_saving(project, target), done)

    def _offer_another_name(self, file: Path, then: Callable[[], object] | None) -> None:
        question = (
            f"{file.name} was saved by another window or command after you opened it, and saving over it would lose "
            "those changes.\n\nSave your work under another name to keep both."
        )
        if dialogs.ask_choice(self._widget, "The project has changed", question, "Save As…"):
            self._save_as(free_name_beside(file), then)

    def _use(self, recovered: Autosave | None) -> None:
        self._autosave, self._recovered = recovered or Autosave(), recovered is not None
        self._lock = hold(self._autosave)
        self._kept = None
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


def _saving(project: AnyProject, file: Path) -> Work[bool]:
    """False if someone else has saved the file meanwhile."""
    try:
        yield from save_project(project, file, rescue=False)
    except SavedElsewhereError:
        return False
    return True
