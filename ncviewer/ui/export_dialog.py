"""Asks what to export and where, then shows the export's progress."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QLayout, QLineEdit, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.view import View
from ncviewer.ui.widgets.basic import button, column, holder, label, row, set_up
from ncviewer.ui.widgets.progress_line import ProgressLine
from ncviewer.ui.widgets.settings_form import SettingsForm
from ncviewer.workflows.options import Settings


class Destination(QWidget):
    """Where output goes, and whether it may replace what is there."""

    def __init__(self, suggestion: Path, file_filters: str = "") -> None:
        """With `file_filters` the output is one file; without, a folder."""
        super().__init__()
        self._filters = file_filters
        caption = "File" if file_filters else "Folder"
        self.line = set_up(QLineEdit(str(suggestion)), accessibleName=caption)
        self.overwrite = QCheckBox("Replace an earlier export")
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


class ExportForm(QDialog):
    """It stays beside the window. A subclass says in `begin` what is exported."""

    def __init__(
        self, parent: QWidget, choices: Settings, wording: Mapping[str, str], destination: Destination
    ) -> None:
        super().__init__(parent)
        set_up(self, windowTitle="Export")
        self.destination, self.form, self.runner = destination, SettingsForm(choices, wording), JobRunner(self)
        self.heading, self.message = label(role="heading", wrap=True), label(wrap=True)
        self.start_button = button("Export", self._start, role="primary")
        self.start_button.setDefault(True)
        self.close_button = button("Close", self.reject)
        self._show_button = button("Show in folder", self._reveal)
        self._inputs = holder(column(self.form, destination, spacing=12))
        self._inputs.setMinimumWidth(560)
        buttons = row(self._show_button, (ProgressLine(self.runner), 1), self.close_button, self.start_button)
        self.setLayout(column(self.heading, self._inputs, self.message, buttons, margin=14, spacing=8))
        self.runner.changed.connect(self._refresh)
        self.runner.failed.connect(lambda text: self.say(text, "problem"))
        self.say("")
        if (layout := self.layout()) is not None:
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)

    def begin(self, path: Path, overwrite: bool) -> None:
        """Starts the work on `runner`."""
        raise NotImplementedError

    def may_stop(self) -> bool:
        question = "The export is not finished. Stop it? Nothing of it will be kept."
        return not self.runner.busy or dialogs.ask_choice(self, "Export", question, "Stop") is not None

    def reject(self) -> None:
        """The first Cancel stops the export; the next closes."""
        if not self.runner.busy:
            super().reject()
        elif self.may_stop() and self.runner.busy:
            self.runner.cancel()
            self.say("The export was cancelled.")

    def say(self, text: str, role: str = "", finished: bool = False) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
        self.message.setProperty("role", role)
        self.message.style().polish(self.message)
        self._show_button.setVisible(finished)

    def _start(self) -> None:
        if (path := self.destination.path) is None:
            self.say("Choose where to export to.", "problem")
        elif not self.form.commit():
            self.say("")
            self.begin(path, self.destination.overwrite.isChecked())

    def _refresh(self) -> None:
        self._inputs.setEnabled(not self.runner.busy)
        self.start_button.setEnabled(not self.runner.busy)
        self.close_button.setText("Cancel" if self.runner.busy else "Close")

    def _reveal(self) -> None:
        if (path := self.destination.path) is not None:
            dialogs.reveal(path if path.is_dir() else path.parent)


class ExportDialog(ExportForm):
    """It offers the run on show. An export that has started keeps its own."""

    def __init__(self, parent: QWidget, view: View, choices: Settings, destination: Destination) -> None:
        super().__init__(parent, view.suited(choices)[0], view.wording, destination)
        self._view, self._session = view, view.session
        self._suited_defaults = view.suited(type(choices)())[0]
        for changed in (self._session.changed, self.form.changed):
            changed.connect(self._refresh)
        self.form.changed.connect(view.keep_choices)
        self._refresh()

    def begin(self, path: Path, overwrite: bool) -> None:
        session, what = self._session, f"Exported run {self._session.project.shown} to {path}"
        work = session.task.export(session.source, session.project, self.form.settings, path, overwrite)

        def tell(done: object) -> None:
            self.say("\n".join([what, *session.task.notes_of_export(done)]), finished=True)

        self._view.confirm_export(self, self.runner, self.form.settings, lambda: self.runner.start(work, tell))

    def _refresh(self) -> None:
        super()._refresh()
        session = self._session
        is_ready = session.result is not None and session.source is not None
        self.start_button.setEnabled(is_ready and not self.runner.busy)
        if is_ready and not self.runner.busy:
            self._suit_new_edits()
            project, remarks = session.project, [self._view.suited(self.form.settings)[1]]
            remarks += [f"Run {project.next_number} is still being solved."] * session.engine.busy
            self.heading.setText(" ".join([f"Run {project.shown} of {project.source.name}.", *filter(None, remarks)]))

    def _suit_new_edits(self) -> None:
        """An edit made while the dialog is open, such as a blur, changes the ticks as it would have before."""
        suited = self._view.suited(type(self.form.settings)())[0]
        if suited != self._suited_defaults:
            self._suited_defaults = suited
            self.form.set_settings(self._view.suited(self.form.settings)[0])
