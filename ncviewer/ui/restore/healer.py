"""Keeps the run on show in step with the strokes."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from ncviewer.project.model import Fingerprint
from ncviewer.project.tasks.restore import TASK
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.session import Session
from ncviewer.workflows.restore.healing import can_heal, warm_up
from ncviewer.workflows.restore.result import Restoration, damage_of


class Healer(QObject):
    """A healing changes that run, since a run for each stroke would hold a whole picture each time.

    Edits that are made while the engine works wait for it, and are then healed together.
    """

    started = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._warmer = session, JobRunner(self)
        self._healed: object = None  # the edits that were last taken up, even if that was cancelled
        self._is_warm = self.is_healing = False
        session.opened.connect(self._begin)
        session.changed.connect(self._follow)

    def _begin(self) -> None:
        session = self._session
        self._healed = session.document and session.project.edits

    def warm_up(self) -> None:
        """Loads the kernels while the first stroke is being painted."""
        if not self._is_warm:
            self._is_warm = True
            self._warmer.start(warm_up())

    def _follow(self) -> None:
        session = self._session
        if session.engine.busy or session.source is None:
            return
        self.is_healing, project = False, session.project
        if project.edits is self._healed:
            return
        self._healed, run = project.edits, project.run
        if not can_heal(session.source, run.settings if run else project.settings):
            return
        if run is not None and damage_of(run.result, 0) is None:  # an older run, which has no mask
            session.solve([run.settings])
        elif run is not None or project.edits.strokes or project.edits.mask is not None:

            def keep(healed: tuple[Restoration, Fingerprint | None]) -> None:
                assert session.document is not None
                now = session.project
                session.document.project = (
                    now.with_run_replaced(run, replace(run, result=healed[0]))
                    if run
                    else now.with_run(project.settings, *healed)
                )

            self.is_healing = True
            self.started.emit()
            session.engine.start(TASK.healed(session.source, project), keep)
