"""The convergence curves of every run, and the singular values of the one on show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from engine.solvers import Iteration, Spectrum
from ncviewer.ui import dialogs
from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.basic import button, column, holder, icon_button, label, row, set_up, tooltip
from ncviewer.ui.widgets.plot import Plot, Series

_FOR_BOTH = 270  # pixels of height; with fewer, only the convergence shows
_FURTHER_STYLE = 3  # places on in the plot's styles, so that a further solve is told from its run's own
_SOLVERS_UNITS = (
    "The singular values are those that the solver last shrank, in its own units. "
    "The Matrix workspace and the data matrix give those of D and L in the data's units."
)
# The field of Iteration, its axis label, and whether the axis is logarithmic.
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
    of_what: str = ""  # for a run's further solves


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

    def __init__(self, is_enlarged: bool = False) -> None:
        super().__init__()
        self._curves: Sequence[Curve] = ()
        self._spectrum: Spectrum | None = None
        self._is_enlarged = is_enlarged
        self.enlarged: SolverPlots | None = None  # a twin, in a window of its own
        self.convergence = Plot("Convergence", "Iteration", "", "Shown during a run")
        self.spectrum = _SpectrumPlot()
        self.measure = set_up(QComboBox(), accessibleName="Quantity to plot")
        self.measure.addItems([title for _, title, _ in _MEASURES])
        self.measure.setMinimumWidth(90)
        self.measure.setMaximumWidth(self.measure.sizeHint().width())
        self.measure.currentIndexChanged.connect(self._change_measure)
        save_curves = icon_button("download", "Export the curves", lambda: self.export_wanted.emit(self.convergence))
        save_values = icon_button("download", "Export the values", lambda: self.export_wanted.emit(self.spectrum))
        self.spectrum.setToolTip(tooltip(_SOLVERS_UNITS))
        enlarging = [] if is_enlarged else [icon_button("arrow-expand", "Enlarge the plots", self.enlarge)]
        for plot in () if is_enlarged else (self.convergence, self.spectrum):
            plot.double_clicked.connect(self.enlarge)
        heading = row(label("Singular values", "heading"), None, label("- - thresholds", "problem"), save_values)
        self._lower = holder(column(heading, (self.spectrum, 1), spacing=0))
        top = row(label("Convergence", "heading"), None, (self.measure, 3), save_curves, *enlarging, spacing=2)
        both = (holder(column(top, (self.convergence, 1), spacing=0)), 1), (self._lower, 1)
        self.setLayout(row(*both, spacing=16) if is_enlarged else column(*both, margin=8, spacing=0))
        self.setMinimumHeight(_FOR_BOTH // 2 + 10)
        self._change_measure()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lower.setVisible(self._is_enlarged or self.height() >= _FOR_BOTH)

    def enlarge(self) -> None:
        if self.enlarged is None:
            twin = self.enlarged = SolverPlots(is_enlarged=True)
            twin.export_wanted.connect(self.export_wanted)
            dialog = set_up(QDialog(self), windowTitle="The solver's plots")
            foot = row((label(_SOLVERS_UNITS, "muted", wrap=True), 1), button("Close", dialog.close), spacing=12)
            dialog.setLayout(column((twin, 1), foot, margin=12))
            dialogs.open_at(dialog, 1100, 560)
        self.enlarged.measure.setCurrentIndex(self.measure.currentIndex())
        self.enlarged.show_solves(self._curves, self._spectrum)
        dialogs.bring_up(self.enlarged.window())

    def show_solves(self, curves: Sequence[Curve], spectrum: Spectrum | None) -> None:
        self._curves = [each for each in curves if each.history]
        self._draw_curves()
        self._spectrum = spectrum
        self.spectrum.set_spectrum(spectrum)
        if self.enlarged is not None and self.enlarged.isVisible():
            self.enlarged.show_solves(curves, spectrum)

    def _change_measure(self) -> None:
        self.convergence.set_y_axis(*_MEASURES[self.measure.currentIndex()][1:])
        self._draw_curves()

    def _draw_curves(self) -> None:
        field = _MEASURES[self.measure.currentIndex()][0]
        self.convergence.set_series(
            [
                Series(
                    f"Run {each.number}" + f", {each.of_what}" * bool(each.of_what),
                    np.arange(1, len(each.history) + 1),
                    np.array([getattr(line, field) for line in each.history], float),
                    each.number - 1 + _FURTHER_STYLE * bool(each.of_what),
                )
                for each in self._curves
            ]
        )
