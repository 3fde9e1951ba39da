"""Asks what to export and where, then shows the export's progress."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDialog, QLayout, QLineEdit, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.jobs import AnyWork, JobRunner
from ncviewer.ui.widgets.basic import button, column, holder, label, row, set_up
from ncviewer.ui.widgets.progress_line import ProgressLine
from ncviewer.ui.widgets.settings_form import SettingsForm
from ncviewer.workflows.options import Settings

Export = Callable[[Any, Path, bool], AnyWork]  # (choices, destination, overwrite)


class Destination(QWidget):
    """Where output goes, and whether it may replace what is there."""

    def __init__(self, suggestion: Path, file_filters: str = "") -> None:
        """With `file_filters` the output is one file; without, a folder."""
        super().__init__()
        self._filters = file_filters
        caption = "File" if file_filters else "Folder"
        self.line = set_up(QLineEdit(str(suggestion)), accessibleName=caption)
        self.overwrite = QCheckBox("Replace files that are already there")
        self.setLayout(column(row(label(caption), (self.line, 1), button("Choose…", self._choose)), self.overwrite))

    @property
    def path(self) -> Path | None:
        text = self.line.text()
        return Path(text).expanduser().absolute() if text.strip() else None

    def _choose(self) -> None:
        if self._filters:
            chosen = dialogs.ask_new_file(self, "Export to", self.path or Path("picture.png"), self._filters)
        else:
            chosen = dialogs.ask_folder(self, "Export into")
        if chosen is not None:
            self.line.setText(str(chosen))


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        choices: Settings,
        wording: Mapping[str, str],
        destination: Destination,
        export: Export,
        notes_of: Callable[[Any], Sequence[str]] = lambda _: (),
    ) -> None:
        super().__init__(parent)
        set_up(self, windowTitle="Export")
        self._export, self._notes_of, self.destination = export, notes_of, destination
        self.form = SettingsForm(choices, wording)
        self.runner = JobRunner(self)
        self.message = label(wrap=True)
        self.start_button = button("Export", self._start, role="primary")
        self.start_button.setDefault(True)
        self.close_button = button("Close", self.reject)
        self._show_button = button("Show in folder", self._reveal)
        self._inputs = holder(column(self.form, destination, spacing=12))
        self._inputs.setMinimumWidth(520)
        buttons = row(self._show_button, None, self.close_button, self.start_button)
        self.setLayout(column(self._inputs, ProgressLine(self.runner), self.message, buttons, margin=16, spacing=10))
        self.runner.changed.connect(self._refresh)
        self.runner.failed.connect(lambda text: self._say(text, "problem"))
        self._say("")
        if (layout := self.layout()) is not None:
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)

    def reject(self) -> None:
        """The first Cancel stops the export; the next closes."""
        if self.runner.busy:
            self.runner.cancel()
            self._say("The export was cancelled.")
        else:
            super().reject()

    def _start(self) -> None:
        path = self.destination.path
        if path is None:
            self._say("Choose where to export to.", "problem")
        elif not self.form.commit():
            self._say("")
            work = self._export(self.form.settings, path, self.destination.overwrite.isChecked())
            self.runner.start(
                work, lambda done: self._say("\n".join([f"Exported to {path}", *self._notes_of(done)]), finished=True)
            )

    def _say(self, text: str, role: str = "", finished: bool = False) -> None:
        self.message.setText(text)
        self.message.setProperty("role", role)
        self.message.style().polish(self.message)
        self._show_button.setVisible(finished)

    def _refresh(self) -> None:
        self._inputs.setEnabled(not self.runner.busy)
        self.start_button.setEnabled(not self.runner.busy)
        self.close_button.setText("Cancel" if self.runner.busy else "Close")

    def _reveal(self) -> None:
        if (path := self.destination.path) is not None:
            dialogs.reveal(path if path.is_dir() else path.parent)
