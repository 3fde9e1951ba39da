"""The convergence curves of every run, and the singular values of the one on show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QWidget

from engine.solvers import Iteration, Spectrum
from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.basic import column, holder, icon_button, label, row, set_up
from ncviewer.ui.widgets.plot import Plot, Series

# The field of Iteration, its axis label, and whether the axis is logarithmic.
_FOR_BOTH = 270  # pixels of height; with fewer, only the convergence shows
_MEASURES = (
    ("residual", "Residual", True),
    ("objective", "Objective", False),
    ("rank", "Rank of L", False),
    ("sparsity", "Share of E in use", False),
    ("seconds", "Seconds", False),
)


@dataclass(frozen=True)
class Curve:
    number: int  # of the run
    history: Sequence[Iteration]


class _SpectrumPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            "Singular values", "Component", "Singular value", "Shown during a run", symbol="o", symbolSize=4
        )
        self.plotItem.setLogMode(y=True)
        self.thresholds: list[pg.InfiniteLine] = []

    def set_spectrum(self, spectrum: Spectrum | None) -> None:
        values = np.empty(0) if spectrum is None else spectrum.values[spectrum.values > 0]
        values = values[values > 1e-9 * values.max(initial=0)]  # the rest is rounding
        self.set_series([Series("Singular values", np.arange(1, len(values) + 1), values)] if len(values) else [])
        levels = [] if spectrum is None or not len(values) else [each for each in spectrum.thresholds if each > 0]
        if len(levels) != len(self.thresholds):
            self._make_thresholds(len(levels))
        for line, level in zip(self.thresholds, levels, strict=True):
            line.setValue(np.log10(level))

    def _make_thresholds(self, count: int) -> None:
        for line in self.thresholds:
            self.plotItem.removeItem(line)
        pen = pg.mkPen(colours().warning, width=self.line_width(1), style=Qt.PenStyle.DashLine)
        self.thresholds = [pg.InfiniteLine(angle=0, pen=pen) for _ in range(count)]
        for line in self.thresholds:
            self.plotItem.addItem(line)


class SolverPlots(QWidget):
    export_wanted = Signal(object)  # a Plot

    def __init__(self) -> None:
        super().__init__()
        self._curves: Sequence[Curve] = ()
        self.convergence = Plot("Convergence", "Iteration", "", "Shown during a run")
        self.spectrum = _SpectrumPlot()
        self.measure = set_up(QComboBox(), accessibleName="Quantity to plot")
        self.measure.addItems([title for _, title, _ in _MEASURES])
        self.measure.currentIndexChanged.connect(self._change_measure)
        save_curves = icon_button("download", "Export the curves", lambda: self.export_wanted.emit(self.convergence))
        save_values = icon_button("download", "Export the values", lambda: self.export_wanted.emit(self.spectrum))
        heading = row(label("Singular values", "heading"), None, label("- - thresholds", "problem"), save_values)
        self._lower = holder(column(heading, (self.spectrum, 1), spacing=0))
        upper = column(
            row(label("Convergence", "heading"), None, self.measure, save_curves), (self.convergence, 1), spacing=0
        )
        self.setLayout(column((upper, 1), (self._lower, 1), margin=8, spacing=0))
        self.setMinimumHeight(_FOR_BOTH // 2 + 10)
        self._change_measure()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lower.setVisible(self.height() >= _FOR_BOTH)

    def show_solves(self, curves: Sequence[Curve], spectrum: Spectrum | None) -> None:
        self._curves = [each for each in curves if each.history]
        self._draw_curves()
        self.spectrum.set_spectrum(spectrum)

    def _change_measure(self) -> None:
        self.convergence.set_y_axis(*_MEASURES[self.measure.currentIndex()][1:])
        self._draw_curves()

    def _draw_curves(self) -> None:
        field = _MEASURES[self.measure.currentIndex()][0]
        self.convergence.set_series(
            [
                Series(
                    f"Run {each.number}",
                    np.arange(1, len(each.history) + 1),
                    np.array([getattr(line, field) for line in each.history], float),
                    each.number - 1,
                )
                for each in self._curves
            ]
        )
