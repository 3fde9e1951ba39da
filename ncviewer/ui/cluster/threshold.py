"""The histogram of outlier scores, with the threshold as a line to drag."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from ncviewer.ui.cluster.review import Review
from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.basic import button, column, icon_button, label, row, set_up
from ncviewer.ui.widgets.plot import ScrubPlot, Series
from ncviewer.workflows.cluster import edits

_EDGES = np.linspace(0, 1, 51)


class _Histogram(ScrubPlot):
    def __init__(self) -> None:
        self.line = pg.InfiniteLine(0.5, bounds=(0, 1))
        self.line.addMarker("<|>", 0.85, 10)
        super().__init__(
            "Outlier scores", "Outlier score", "Count", "Shown after a run", fillLevel=0, stepMode="center"
        )
        self.plotItem.setXRange(0, 1, padding=0.01)
        self.plotItem.addItem(self.line, ignoreBounds=True)
        self.line.setZValue(10)
        self.setCursor(Qt.CursorShape.SizeHorCursor)

    def restyle(self) -> None:
        super().restyle()
        self.line.setPen(colours().warning, width=self.line_width(3))


class Threshold(QWidget):
    export_wanted = Signal(object)

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self.plot = _Histogram()
        self.number = set_up(
            QDoubleSpinBox(), maximum=1, singleStep=0.02, keyboardTracking=False, accessibleName="Threshold"
        )
        self._flagged = label(role="muted")
        automatic = button("Automatic", lambda: self._set(None))
        save = icon_button("download", "Export the histogram", lambda: self.export_wanted.emit(self.plot))
        top = row(label("Threshold", "heading"), self.number, automatic, self._flagged, None, save, spacing=8)
        self.setLayout(column(top, self.plot, spacing=0))
        self.plot.picked.connect(self._preview)
        self.plot.released.connect(lambda: self._set(self.number.value()))
        self.number.valueChanged.connect(self._set)
        review.changed.connect(self._refresh)

    def _set(self, threshold: float | None) -> None:
        if self._review.result is not None:
            self._review.apply("moving the threshold", lambda _, decisions: edits.set_threshold(decisions, threshold))

    def _scores(self) -> np.ndarray:
        result = self._review.result
        return np.zeros(0) if result is None else result.scores[result.labels >= 0]

    def _refresh(self) -> None:
        scores = self._scores()
        self.plot.set_series([Series("Faces", _EDGES, np.histogram(scores, _EDGES)[0])] if len(scores) else [])
        if self._review.people is not None:
            self._preview(self._review.people.threshold)

    def _preview(self, threshold: float) -> None:
        self.plot.line.setValue(threshold)
        with QSignalBlocker(self.number):
            self.number.setValue(threshold)
        scores = self._scores()
        self._flagged.setText(
            f"{np.count_nonzero(scores > self.number.value()):,} of {self._review.count_of(len(scores))} lie above it"
        )
