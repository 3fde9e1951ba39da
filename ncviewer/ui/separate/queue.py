"""The batch queue: many clips, separated one after another with the Video workspace's settings."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.export_dialog import Destination
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.separate.view import VideoView
from ncviewer.ui.widgets.basic import button, column, holder, label, row, set_up, tooltip
from ncviewer.ui.widgets.progress_line import ProgressLine
from ncviewer.ui.widgets.settings_form import SettingsForm
from ncviewer.workflows.progress import Progress
from ncviewer.workflows.separate.batch import Item, Recipe, State, separate_batch
from ncviewer.workflows.separate.settings import ExportSettings

_GUIDE = "Drop clips here, or add them. Each gets a folder of its own, and finished ones are skipped next time."


class QueueDialog(QDialog):
    def __init__(self, parent: QWidget, settings_form: SettingsForm) -> None:
        super().__init__(parent)
        set_up(self, windowTitle="Batch queue", acceptDrops=True)
        self._settings_form = settings_form
        self._sources: list[Path] = []
        self._shown: tuple[Item, ...] = ()
        self.runner = JobRunner(self)
        self.list = set_up(QTreeWidget(), accessibleName="Clips", rootIsDecorated=False)
        self.list.setHeaderLabels(["Clip", "State", "Notes"])
        self.list.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.list.setTextElideMode(Qt.TextElideMode.ElideLeft)  # a failure's cause follows its path
        self.list.setColumnWidth(0, 220)
        self.form = SettingsForm(ExportSettings(), VideoView.wording)
        self.destination = Destination(Path.home() / "ncviewer layers")
        self.message = label(_GUIDE, "muted", wrap=True)
        self.start_button = button("Start", self._start, role="primary")
        self._stop_button = button("Stop", self._stop)
        self._changes = holder(
            row(
                button("Add files…", lambda: self.add(dialogs.ask_files(self, "Add clips"))),
                button("Add a folder of frames…", lambda: self.add(filter(None, [dialogs.ask_folder(self, "Add")]))),
                button("Remove", self._remove),
                None,
            )
        )
        self._choices = holder(column(self.form, self.destination, None, spacing=10))
        ending = row((ProgressLine(self.runner), 1), button("Hide", self.hide), self._stop_button, self.start_button)
        both = row((column((self.list, 1), self._changes), 1), self._choices, spacing=16)
        self.setLayout(column(self.message, (both, 1), ending, margin=14, spacing=10))
        dialogs.open_at(self, 980, 500)
        self.runner.progressed.connect(self._advance)
        self.runner.changed.connect(self._refresh)
        self.runner.failed.connect(self.message.setText)

    def add(self, paths: Iterable[Path]) -> None:
        """Clips added during a batch wait for the next Start."""
        for path in paths:
            if path not in self._sources:
                self._sources.append(path)
                QTreeWidgetItem(self.list, [path.name, State.WAITING.value]).setToolTip(0, tooltip(str(path)))
        self._refresh()

    def may_stop(self) -> bool:
        question = "A batch is still running. Stop it? Finished clips are kept."
        return not self.runner.busy or dialogs.ask_choice(self, "Batch queue", question, "Stop") is not None

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dialogs.dropped_paths(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(dialogs.dropped_paths(event))

    def _remove(self) -> None:
        for place in sorted((self.list.indexOfTopLevelItem(each) for each in self.list.selectedItems()), reverse=True):
            self.list.takeTopLevelItem(place)
            del self._sources[place]
        self._refresh()

    def _start(self) -> None:
        folder = self.destination.path
        problem = self.form.commit() or self._settings_form.commit() or ("" if folder else "Choose a folder.")
        settings = self._settings_form.settings
        self.message.setText(problem or f"Using the Video settings: {' '.join(settings.flags()) or 'the defaults'}.")
        if folder is not None and not problem:
            recipe = Recipe(settings, self.form.settings, self.destination.overwrite.isChecked())
            self.runner.start(separate_batch(tuple(self._sources), folder, recipe), self._finish)

    def _stop(self) -> None:
        self.runner.cancel()
        for place, item in enumerate(self._shown):
            if item.state is State.RUNNING and (line := self.list.topLevelItem(place)) is not None:
                line.setText(1, "stopped")

    def _advance(self, reports: list[Progress]) -> None:
        self._show(reports[-1].preview)

    def _finish(self, items: tuple[Item, ...]) -> None:
        self._show(items)
        failed = sum(item.state is State.FAILED for item in items)
        self.message.setText(f"{len(items) - failed} of {len(items)} clips are done, in {self.destination.path}.")

    def _show(self, items: tuple[Item, ...]) -> None:
        if items is not self._shown:
            self._shown = items
            for place, item in enumerate(items):
                if (line := self.list.topLevelItem(place)) is not None:
                    line.setText(1, item.state.value)
                    line.setText(2, " ".join(item.messages))
                    line.setToolTip(2, tooltip("\n".join(item.messages)))

    def _refresh(self) -> None:
        for part in (self._changes, self._choices):
            part.setEnabled(not self.runner.busy)
        self._stop_button.setEnabled(self.runner.busy)
        self.start_button.setEnabled(bool(self._sources) and not self.runner.busy)
