"""An open project, with its undo history and whether it is saved."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ncviewer.errors import InputError
from ncviewer.project.history import History
from ncviewer.project.model import AnyProject, AnyRun


class Document:
    def __init__(self, project: AnyProject, file: Path | None = None, saved: bool = True) -> None:
        self.project, self.file = project, file
        self.history: History[Callable[[], None]] = History()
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
        kept = ("runs", "source", "truth", "settings", "export_ticks") if self.file else ("runs",)
        return any(getattr(now, name) != getattr(then, name) for name in kept)

    def change(self, **fields: Any) -> None:
        self.project = replace(self.project, **fields)

    def edit(self, title: str, edits: Any) -> None:
        """A step that can be undone."""
        if edits is not self.project.edits:
            self.history.record(title, *(partial(self.change, edits=each) for each in (self.project.edits, edits)))
            self.change(edits=edits)

    def change_settings(self, settings: Any) -> None:
        """A step too, but for those that act at once, which a slider changes many times over."""
        old = self.project.settings
        changed = [
            each for each in old.options() if not each.live and vars(old)[each.name] != vars(settings)[each.name]
        ]
        if changed:
            before, after = ({each.name: vars(side)[each.name] for each in changed} for side in (old, settings))
            title = "changing " + (changed[0].label if len(changed) == 1 else "the settings")
            self.history.record(title, partial(self._set, before), partial(self._set, after))
        self.change(settings=settings)

    def refresh_run(self, old: AnyRun, new: AnyRun) -> None:
        """What the app measured by itself is saved with the rest, but is nobody's unsaved work."""
        self.project = self.project.with_run_replaced(old, new)
        if self._saved is not None:
            self._saved = self._saved.with_run_replaced(old, new)

    def undo(self) -> None:
        self.history.undo()()

    def redo(self) -> None:
        self.history.redo()()

    def mark_saved(self, project: AnyProject, file: Path) -> None:
        """`project` is what was written; edits may have been made meanwhile."""
        self._saved, self.file = project, file

    def _set(self, values: dict[str, Any]) -> None:
        with contextlib.suppress(InputError):  # they may not suit the settings of a run that was shown since
            self.change(settings=replace(self.project.settings, **values))
