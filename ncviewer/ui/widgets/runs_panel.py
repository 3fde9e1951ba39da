"""The runs so far, to flip between and to score."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ncviewer.ui.session import Session
from ncviewer.ui.theme import colours, icon
from ncviewer.ui.widgets.basic import action_button, column, row, set_up


class RunsPanel(QWidget):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._session = session
        self._listed: list[tuple[int, str]] = []
        self.list = set_up(QListWidget(), accessibleName="Runs", wordWrap=True, spacing=1)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._choose)
        truth = row(action_button(commands["choose_truth"], True), None, action_button(commands["remove_run"]))
        names = ["wipe"] * (session.task.name == "separate") + ["run_variants"]
        self.setLayout(
            column(
                (self.list, 1),
                *(row(action_button(commands[each], True), None) for each in names),
                truth,
                margin=8,
                spacing=2,
            )
        )
        session.changed.connect(self._refresh)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:  # the runs' colours follow the theme
            self._listed = []
            self._refresh()

    def _refresh(self) -> None:
        runs = self._session.project.runs if self._session.document else ()
        listed, firsts = [], dict[str, Any]()
        for run in runs:
            lines = self._given(run)
            twin = firsts.setdefault("\n".join(lines), run)
            if twin is not run and not self._session.task.have_same_marks(twin, run):
                lines.append(f"{self._session.task.other_marks} than run {twin.number}")
            listed.append((run.number, f"Run {run.number}: " + "\n".join(lines + self._outcome(run))))
        with QSignalBlocker(self.list):
            if listed != self._listed:
                self._listed = listed
                self.list.clear()
                for number, text in listed:
                    colour = colours().series[(number - 1) % len(colours().series)]
                    self.list.addItem(QListWidgetItem(icon("circle", colour), text))
            if runs and self._session.project.run is not None:
                self.list.setCurrentRow(runs.index(self._session.project.run))

    def _given(self, run: Any) -> list[str]:
        settings = run.settings
        method = "convex" if settings.surrogate == "nuclear" else settings.surrogate.replace("_", " ")
        others = [each for each in settings.changed_options() if each.name not in ("surrogate", "momentum")]
        shown = [f"{each.label} {each.format(getattr(settings, each.name))}" for each in others]
        given = "; ".join([*shown, *self._session.task.marks_of(run)])
        return [f"{method}, {'momentum' if settings.momentum else 'no momentum'}", *[given] * bool(given)]

    def _outcome(self, run: Any) -> list[str]:
        lines, history = [], run.result.history
        if self._session.task.older_method_notice(run):
            lines.append(f"older method, from ncviewer {run.app_version}")
        if not run.result.converged:
            lines.append(f"not converged in {len(history)} iterations")
        if self._session.project.truth is not None and self._session.source is not None:
            lines.append(self._session.score_of(run) or "scoring…")
        elif run.result.converged:
            lines.append(f"{len(history)} iterations")
        return lines

    def _choose(self, place: int) -> None:
        if place >= 0:
            self._session.show_run(self._listed[place][0])
