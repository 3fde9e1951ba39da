"""A workspace's document, and the work done on it. Views draw what is here and ask it for changes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.solvers import Iteration, Spectrum
from ncviewer.project.document import Document
from ncviewer.project.model import AnyProject, AnyRun, Fingerprint
from ncviewer.project.tasks.base import Task
from ncviewer.ui.jobs import AnyWork, JobRunner
from ncviewer.workflows.progress import Progress


class Session(QObject):
    changed = Signal()  # the project, the source or the state of the engine
    advanced = Signal()  # the live preview or curve
    solved = Signal()
    opened = Signal()  # another document, or another source for this one
    failed = Signal(str)

    def __init__(self, task: Task[Any, Any, Any, Any], parent: QObject) -> None:
        super().__init__(parent)
        self.task = task
        self.document: Document | None = None
        self.source: Any = None
        self.preview: Any = None
        self.live_history: list[Iteration] = []
        self.live_spectrum: Spectrum | None = None
        self.engine = JobRunner(self)
        self.engine.progressed.connect(self._advance)
        self.engine.changed.connect(self._engine_changed)
        self.engine.failed.connect(self.failed)
        self.measurer = JobRunner(self)
        self.measurer.failed.connect(self.failed)
        self.measurer.changed.connect(self.changed)
        self._measuring: AnyRun | None = None  # also after a cancel or a failure, so that it does not start again
        self._scorer = JobRunner(self)
        self._scorer.failed.connect(self._drop_truth)
        self._scores: dict[object, str] = {}
        self._scoring: object = None
        self._solving_with: Any = None

    @property
    def project(self) -> AnyProject:
        assert self.document is not None
        return self.document.project

    @property
    def result(self) -> Any:
        return None if self.document is None else self.project.result

    @property
    def is_stale(self) -> bool:
        """Of the run on show."""
        run = None if self.document is None else self.project.run
        return run is not None and self.task.is_stale(run, self.project.edits)

    @property
    def settings_wait(self) -> bool:
        """Whether the settings differ from those of what is on show, in a way that takes a new run."""
        if self.document is None or not (self.engine.busy or self.project.run):
            return False
        used = self._solving_with if self.engine.busy or self.project.run is None else self.project.run.settings
        return used is not None and replace(used, **self.project.settings.live_values()) != self.project.settings

    def open(self, document: Document | None, source: Any) -> None:
        self._scorer.cancel()
        self.measurer.cancel()
        self._measuring = self._solving_with = None
        self.document, self.source, self._scores = document, source, {}
        self.preview = None
        self.opened.emit()
        self.engine.cancel()
        self._announce()

    def change(self, **fields: Any) -> None:
        assert self.document is not None
        self.document.change(**fields)
        self._announce()

    def edit(self, title: str, edits: Any) -> None:
        assert self.document is not None
        self.document.edit(title, edits)
        if self._measuring is not None and not self.measurer.busy and not self.task.is_stale(self._measuring):
            self._measuring = None  # only an earlier edit had called for what was cancelled, and this one may too
        self._announce()

    def change_settings(self, settings: Any) -> None:
        assert self.document is not None
        self.document.change_settings(settings)
        self._announce()

    def step_history(self, forward: bool) -> None:
        assert self.document is not None
        (self.document.redo if forward else self.document.undo)()
        self._announce()

    def solve(self, queue: Sequence[Any]) -> None:
        """One run for each of the settings in `queue`. Those that finish are kept, even if a later one is cancelled."""

        def keep(solved: tuple[Any, Fingerprint | None]) -> None:
            assert self.document is not None
            self.document.project = self.project.with_run(queue[0], *solved)
            self.solved.emit()
            if queue[1:]:
                self.solve(queue[1:])

        self.live_history, self.live_spectrum, self._solving_with = [], None, self.project.settings
        solving = self.task.solve(self.source, queue[0], self.project.edits, self.project.results)
        self.engine.start(self._prepared(self._fingerprinted(self.source, solving)), keep)

    def show_run(self, number: int) -> None:
        """The form follows, so that Run and Copy as command mean what is on show. During a run, that is the run."""
        run = next((each for each in self.project.runs if each.number == number), None)
        if run is not None and number != self.project.shown:
            settings = self.project.settings if self.engine.busy else run.settings
            self.change(shown=number, settings=replace(settings, **self.project.settings.live_values()))

    def remove_run(self) -> None:
        assert self.document is not None
        self.document.project = self.project.without_run(self.project.shown)
        self._announce()

    def relink(self, path: Path) -> None:
        def adopt(source: Any) -> None:
            assert self.document is not None
            self.document.change(source=path)
            self.open(self.document, source)

        self.engine.start(self.task.load(replace(self.project, source=path)), adopt)

    def score_of(self, run: Any) -> str | None:
        return self._scores.get(self._score_key(run))

    def _prepared(self, work: AnyWork) -> AnyWork:
        yield from self.task.prepare()
        return (yield from work)

    def _fingerprinted(self, source: Any, solving: AnyWork) -> AnyWork:
        result = yield from solving
        return result, (yield from self.task.fingerprint(source, result))

    def _announce(self) -> None:
        self._measure_if_stale()
        self._score_next()
        self.changed.emit()

    def _engine_changed(self) -> None:
        if not self.engine.busy:
            self.preview, self.live_history, self.live_spectrum = None, [], None
        self._announce()

    def _advance(self, reports: list[Progress]) -> None:
        for report in reports:
            if report.iteration is not None:
                if report.iteration.number == 1:
                    self.live_history = []
                self.live_history.append(report.iteration)
            self.live_spectrum = report.spectrum or self.live_spectrum
            self.preview = self.preview if report.preview is None else report.preview
        self.advanced.emit()

    def _measure_if_stale(self) -> None:
        """Only the run on show, and only while the engine rests."""
        run = self.project.run if self.is_stale and self.source is not None and not self.engine.busy else None
        if run is self._measuring:
            return
        self._measuring = run
        if run is None:
            self.measurer.cancel()
            return

        def keep(measured: AnyRun) -> None:
            assert self.document is not None
            self.document.refresh_run(run, measured)
            self._announce()

        self.measurer.start(self._prepared(self.task.measure_again(self.source, self.project, run)), keep)

    def _score_key(self, run: Any) -> object:
        return run, self.project.truth, tuple(self.project.settings.live_values().values())

    def _score_next(self) -> None:
        if self.document is None or self.source is None or self.project.truth is None:
            self._scorer.cancel()
            return
        run = next((each for each in self.project.runs if self.score_of(each) is None), None)
        if run is None or (self._scorer.busy and self._score_key(run) == self._scoring):
            return
        key = self._scoring = self._score_key(run)

        def note(text: str) -> None:
            self._scores[key] = text
            self._announce()

        self._scorer.start(self.task.score(self.source, self.project, run, self.project.truth), note)

    def _drop_truth(self, message: str) -> None:
        self.change(truth=None)
        self.failed.emit(message)
