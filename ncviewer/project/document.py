"""An open project, with its undo history and whether it is saved."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ncviewer.project.history import History
from ncviewer.project.model import AnyProject, AnyRun


class Document:
    def __init__(self, project: AnyProject, file: Path | None = None, saved: bool = True) -> None:
        self.project, self.file = project, file
        self.history: History[Any] = History()
        self._saved = project if saved else None

    @property
    def name(self) -> str:
        return (self.file or self.project.source).name

    @property
    def unsaved(self) -> bool:
        """Looking at another frame or run is not work."""
        now, then = self.project, self._saved
        if then is None or now.edits is not then.edits:
            return True
        kept = ("runs", "source", "truth", "settings") if self.file else ("runs",)
        return any(getattr(now, name) != getattr(then, name) for name in kept)

    def change(self, **fields: Any) -> None:
        self.project = replace(self.project, **fields)

    def edit(self, title: str, edits: Any) -> None:
        """A step that can be undone."""
        if edits is not self.project.edits:
            self.history.record(title, self.project.edits, edits)
            self.change(edits=edits)

    def refresh_run(self, old: AnyRun, new: AnyRun) -> None:
        """What the app measured by itself is saved with the rest, but is nobody's unsaved work."""
        self.project = self.project.with_run_replaced(old, new)
        if self._saved is not None:
            self._saved = self._saved.with_run_replaced(old, new)

    def undo(self) -> None:
        self.change(edits=self.history.undo())

    def redo(self) -> None:
        self.change(edits=self.history.redo())

    def mark_saved(self, project: AnyProject, file: Path) -> None:
        """`project` is what was written; edits may have been made meanwhile."""
        self._saved, self.file = project, file
