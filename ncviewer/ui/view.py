"""The middle of a workspace: the part that differs between them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.session import Session
from ncviewer.ui.widgets.basic import action_button
from ncviewer.ui.widgets.notices import Notices

PAN_STEPS = {"left": (-0.2, 0.0), "right": (0.2, 0.0), "up": (0.0, -0.2), "down": (0.0, 0.2)}


class View(QWidget):
    wording: ClassVar[Mapping[str, str]] = {}  # friendlier names for the choices in forms

    facts_changed = Signal()
    read_out = Signal(str)
    export_plot = Signal(object)
    tab_wanted = Signal(object)  # one of `side_tabs`
    reopen_wanted = Signal(object, object)  # a source, and the edits that its new project starts with

    def __init__(self, session: Session, commands: Mapping[str, QAction], notices: Notices) -> None:
        super().__init__()
        self.session, self.commands, self.notices = session, commands, notices
        self.side_tabs: dict[str, QWidget] = {}  # by title, beside the settings
        self.helpers: tuple[object, ...] = ()  # that carry out some of its commands

    def facts(self) -> set[str]:
        """What holds now, for the table of commands."""
        return set()

    def summary(self) -> str:
        """For the status bar, while nothing runs."""
        return ""

    def begin(self) -> None:
        """A new source has been opened."""
        self.session.solve([self.session.project.settings])

    def confirm_run(self) -> bool:
        return True

    def ask_truth(self) -> Path | None:
        raise NotImplementedError

    def extra_flags(self) -> tuple[list[str], str]:
        """Words that carry the edits to the command line, and what to say of edits that it cannot take."""
        return [], ""

    def suited(self, choices: Any) -> tuple[Any, str]:
        """What the export dialog should start with, and what it should say of the edits."""
        return choices, ""

    def keep_choices(self, choices: Any) -> None:
        """Notes in the project those choices for an export that must not pass on to the next one."""

    def choices_for_command(self, choices: Any) -> Any:
        return choices

    def confirm_export(self, dialog: QWidget, runner: JobRunner, choices: Any, proceed: Callable[[], None]) -> None:
        """Calls `proceed` unless the user thinks again. `runner` is the dialog's, for finding out what to ask."""
        proceed()

    def show_sample(self, sample: int) -> None:
        """Leads to the frame or the face of a column of the data matrix."""
        raise NotImplementedError

    def offers_for(self, warnings: tuple[str, ...]) -> Sequence[tuple[str, dict[str, object] | Callable[[], None]]]:
        """Buttons beside a run's warnings: each one's text, and the settings to run again with, or what to call."""
        return []

    def suggest_run(self, topic: str) -> None:
        def run_now() -> None:
            self.session.engine.cancel()
            self.commands["run"].trigger()

        if topic not in self.notices:
            self.notices.tell(topic, "This takes effect in the next run.", ("Run now", run_now))

    def zoom_buttons(self) -> list[QWidget]:
        return [action_button(self.commands[name]) for name in ("zoom:0.7", "zoom:1.4", "fit")]

    def release(self) -> None:
        """Lets go of open files. All threads have ended."""
