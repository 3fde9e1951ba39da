"""The stage and the bar of a running job."""

import time

from PySide6.QtWidgets import QProgressBar, QWidget

from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.widgets.basic import ElidedLabel, row, set_up

_STEPS = 1000
_SETTLED = 1.5  # seconds of a stage, after which its pace tells how long it will take


class ProgressLine(QWidget):
    def __init__(self, *runners: JobRunner) -> None:
        super().__init__()
        self._runners: list[JobRunner] = []
        self._resting = self._stage = ""
        self._began = "", 0, 0.0  # a stage, and how much of it was done at what time
        self._text = ElidedLabel("muted")
        self.bar = set_up(QProgressBar(), textVisible=False, accessibleName="Progress")
        self.bar.setFixedWidth(140)
        self.setLayout(row(self.bar, (self._text, 1), spacing=10))
        self.watch(*runners)

    def watch(self, *runners: JobRunner) -> None:
        self._runners += runners
        for runner in runners:
            runner.progressed.connect(self._advance)
            runner.changed.connect(self._refresh)
        self._refresh()

    @property
    def text(self) -> str:
        return self._text.text()

    def set_resting_text(self, text: str) -> None:
        """What to say while nothing runs."""
        self._resting = text
        self._refresh()

    def _advance(self, reports: list) -> None:
        last = reports[-1]
        self.bar.setMaximum(_STEPS if last.total else 0)
        self._stage = last.stage
        if last.total:
            self.bar.setValue(_STEPS * last.done // last.total)
            self._stage += f": {last.done / last.total:.0%}{self._time_left(last.stage, last.done, last.total)}"
        elif last.iteration is not None:
            self._stage += f": iteration {last.iteration.number}, residual {last.iteration.residual:.1e}"
        self._refresh()

    def _time_left(self, stage: str, done: int, total: int) -> str:
        if stage != self._began[0] or done < self._began[1]:
            self._began = stage, done, time.monotonic()
        gained, taken = done - self._began[1], time.monotonic() - self._began[2]
        if taken < _SETTLED or not gained:
            return ""
        left = taken * (total - done) / gained
        return f", {left / 60:.0f} min left" if left > 90 else f", {max(left, 1):.0f} s left"

    def _refresh(self) -> None:
        busy, paused = any(each.busy for each in self._runners), any(each.paused for each in self._runners)
        if paused or not busy:
            self._began = "", 0, 0.0
        if not busy:
            self._stage = ""
            self.bar.setMaximum(0)
        self.bar.setVisible(busy and not (paused and self.bar.maximum() == 0))  # an endless bar would keep moving
        self._text.setText(("Paused. " if paused else "") + (self._stage or "Working…") if busy else self._resting)
