"""Offers to add pretrained models where they would help, and adds them while the user goes on working."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ncviewer.media.models.catalogue import VISION_MODELS
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.progress_line import ProgressLine
from ncviewer.workflows.models import adding, cannot_add, size_in_words, size_to_add

_TOPIC = "models"


class VisionOffer(QObject):
    """A notice with a button, which then shows the progress. Nothing is downloaded until that button is pressed."""

    def __init__(self, parent: QWidget, notices: Notices) -> None:
        super().__init__(parent)
        self._notices = notices
        self._ready: Callable[[], object] | None = None
        self._start: Callable[[], None] = lambda: None
        self.runner = JobRunner(self)
        self.runner.failed.connect(self._show_failure)

    def show(
        self, why: str, ready: Callable[[], object], names: Sequence[str] = VISION_MODELS, folder: Path | None = None
    ) -> None:
        """`why` is a sentence on what the models would do here. `ready` is called once they can be used.

        It offers nothing if they are there already, or if this installation cannot have them.
        """

        def start() -> None:
            self.runner.start(adding(names, folder), self._finish)
            self._show_progress()

        self._ready, self._start = ready, start
        if self.runner.busy:
            self._show_progress()
        elif not cannot_add(names) and (size := size_to_add(names, folder)):
            text = f"{why} The download is {size_in_words(size)}. Your pictures never leave this machine."
            self._notices.tell(_TOPIC, text, ("Download and run again", start))

    def withdraw(self) -> None:
        """The offer no longer applies. A download goes on, but calls nobody back."""
        self._ready = None
        if self.runner.busy:
            self._show_progress()
        else:
            self._notices.dismiss(_TOPIC)

    def _show_progress(self) -> None:
        self._notices.show_widget(_TOPIC, "Adding the models", ProgressLine(self.runner), ("Cancel", self._cancel))

    def _cancel(self) -> None:
        self.runner.cancel()
        self._notices.tell(_TOPIC, "The download was cancelled. What has arrived is kept.", ("Go on", self._start))

    def _show_failure(self, message: str) -> None:
        self._notices.tell(_TOPIC, message, ("Try again", self._start), alert=True)

    def _finish(self, _: None) -> None:
        self._notices.dismiss(_TOPIC)
        if self._ready is not None:
            self._ready()
