"""The Matrix workspace."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog

from ncviewer.ui import dialogs
from ncviewer.ui.decompose.browser import MatrixBrowser
from ncviewer.ui.session import Session
from ncviewer.ui.view import PAN_STEPS, View
from ncviewer.ui.widgets.basic import button, column, label, row, set_up
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.settings_form import SettingsForm
from ncviewer.workflows.decompose.settings import METHOD_NAMES
from ncviewer.workflows.decompose.solving import SEEMS_NOISY
from ncviewer.workflows.decompose.source import describe_matrix

MATRIX_FILTERS = "Matrix (*.npy *.npz *.mat *.csv *.tsv *.txt);;All files (*)"


class MatrixView(View):
    wording: ClassVar = METHOD_NAMES | {
        "none": "No",
        "columns": "Columns",
        "rows": "Rows",
        "l21": "L2,1: whole samples",
        "l1": "L1: single entries",
        "npy": "NumPy (.npy)",
        "csv": "Table (.csv)",
        "mat": "MATLAB (.mat)",
    }

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        super().__init__(session, commands, notices)
        self.browser = browser = MatrixBrowser(self.zoom_buttons())
        self._shown: tuple[object, ...] = None, None, None
        self.side_tabs = {"Errors": browser.ranking}
        self.setLayout(column(browser))
        self.setFocusProxy(browser)
        browser.read_out.connect(self.read_out)
        browser.export_plot.connect(self.export_plot)
        browser.failed.connect(notices.warn)
        browser.tabs.currentChanged.connect(self.facts_changed)
        for changed in (session.changed, session.advanced):
            changed.connect(self._follow_session)

    def facts(self) -> set[str]:
        maps = self.browser.maps_on_show
        holding = {"zoom": maps is not None, "panes": maps is self.browser.maps}
        return {name for name, holds in holding.items() if holds}

    def summary(self) -> str:
        matrix, result = self.session.source, self.session.result
        return "" if matrix is None else describe_matrix(matrix) + (f" · {result.describe()}" if result else "")

    def begin(self) -> None:
        if notes := self.session.source.notes:
            self.notices.tell("reading", " ".join(notes), ("Read as…", self.read_as))
        super().begin()

    def offers_for(self, warnings: tuple[str, ...]) -> list[tuple[str, dict[str, object]]]:
        return [("Allow for noise", {"noisy": True})] if SEEMS_NOISY in warnings else []

    def read_as(self) -> None:
        """Another reading is another matrix, so it opens as a new project."""
        dialog = set_up(QDialog(self), windowTitle="Read as")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        form, source = SettingsForm(self.session.project.edits), self.session.project.source

        def reopen() -> None:
            if not form.commit():
                dialog.accept()
                self.reopen_wanted.emit(source, form.settings)

        now = f" It is now read as {describe_matrix(self.session.source)}." if self.session.source else ""
        heading = label(f"Open {source.name} again, as a new project.{now}", wrap=True)
        buttons = row(None, button("Cancel", dialog.reject), button("Open again", reopen, role="primary"))
        dialog.setLayout(column(heading, form, buttons, margin=14, spacing=10))
        dialog.setMinimumWidth(380)
        dialog.open()

    def zoom(self, factor: float) -> None:
        if (maps := self.browser.maps_on_show) is not None:
            maps.zoom(factor)

    def pan(self, way: str) -> None:
        if (maps := self.browser.maps_on_show) is not None:
            maps.pan(*PAN_STEPS[way])

    def fit(self) -> None:
        if (maps := self.browser.maps_on_show) is not None:
            maps.fit()

    def enlarge_next(self) -> None:
        self.browser.maps.enlarge(self.browser.maps.enlarged + 1)

    def ask_truth(self) -> Path | None:
        return dialogs.ask_file(self, "Choose the true low-rank matrix", MATRIX_FILTERS)

    def extra_flags(self) -> tuple[list[str], str]:
        project = self.session.project
        return [*project.edits.flags(), *[f"--reference={project.truth}"] * bool(project.truth)], ""

    def _follow_session(self) -> None:
        session = self.session
        self.browser.set_empty_text("Solving…" if session.engine.busy else "Shown after a run")
        state = matrix, result, draft = session.source, session.result, session.preview
        if any(new is not old for new, old in zip(state, self._shown, strict=True)):
            self._shown = state
            self.browser.show_matrix(matrix, result.parts_of(matrix) if matrix and result else None, draft)


VIEW = MatrixView
