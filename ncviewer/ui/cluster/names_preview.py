"""Shows what writing the names would change beside the photos, and asks whether to go on."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QDialog, QListView, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.widgets.basic import button, column, label, row, set_up
from ncviewer.workflows.cluster.decisions import Decisions
from ncviewer.workflows.cluster.drawn_faces import with_drawn_faces
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterExport
from ncviewer.workflows.cluster.sidecars import preview_sidecars
from ncviewer.workflows.progress import Work

_HOW_TO_CONFIRM = "To confirm faces, select them and press K."


@dataclass(frozen=True)
class Wording:
    summary: str
    lines: list[str]


def word_changes(folder: Path, result: Grouping, decisions: Decisions, choices: ClusterExport) -> Work[Wording]:
    """All off the UI thread, since a large collection has a line for each of its faces."""
    result = with_drawn_faces(result, decisions.drawn)
    report = yield from preview_sidecars(folder, result, resolve(result, decisions), choices)
    return Wording(report.summary() + f" {_HOW_TO_CONFIRM}" * bool(report.held_back), report.lines())


class NamesPreview(QDialog):
    def __init__(self, parent: QWidget, wording: Wording, proceed: Callable[[], None]) -> None:
        super().__init__(parent)
        set_up(self, windowTitle="Names beside the photos")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.summary = label(wording.summary, wrap=True)
        self.lines = QStringListModel(wording.lines, self)
        listed = set_up(QListView(), accessibleName="Changes to the sidecars", uniformItemSizes=True)
        listed.setLayoutMode(QListView.LayoutMode.Batched)
        listed.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        listed.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        listed.setModel(self.lines)
        write = button("Write and export", self.accept, role="primary")
        write.setDefault(True)
        heading = label("Nothing has been written yet.", role="heading")
        buttons = row(None, button("Go back", self.reject), write)
        self.setLayout(column(heading, self.summary, (listed, 1), buttons, margin=14, spacing=8))
        self.accepted.connect(proceed)
        dialogs.open_at(self, 760, 480)
