"""A plot that follows the theme, has labelled axes, and can be exported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QIODevice, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QImageWriter, QMouseEvent, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from ncviewer.errors import InputError
from ncviewer.media.output import Staging, write_bytes
from ncviewer.media.tables import write_table
from ncviewer.ui.jobs import AnyWork, at_once
from ncviewer.ui.theme import colours

PLOT_FILTERS = "PNG picture (*.png);;SVG drawing (*.svg);;CSV table (*.csv)"
_PNG_SCALE = 3
_LEGEND_COLUMNS = 5
# Series differ in more than colour.
_LINE_STYLES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)


@dataclass(frozen=True)
class Series:
    name: str
    x: np.ndarray
    y: np.ndarray
    style: int = 0


class _Axis(pg.AxisItem):
    """Only as many ticks as can be read in a small plot."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        most = max(2, int(size / (44 if self.orientation == "bottom" else 20)))
        if not self.logMode:
            step = _round_step((high - low) / most)
            if len(_multiples(step, low, high)) < 2:
                step = _round_step(step / 3)
            return [(step, _multiples(step, low, high))]
        if high - low > 1.5:
            step = max(1.0, _round_step((high - low) / most))
            return [(step, _multiples(step, low, high))]
        decades = range(math.floor(low), math.ceil(high) + 1)
        ticks = [tick for decade in decades for m in (1, 2, 5) if low <= (tick := decade + math.log10(m)) <= high]
        return [(1.0, ticks if len(ticks) > 1 else [low + share * (high - low) for share in (0.1, 0.9)])]

    def logTickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [f"{float(f'{10.0**value:.2g}'):.4g}".replace("e+0", "e").replace("e-0", "e-") for value in values]


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least or 1))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Plot(pg.PlotWidget):
    double_clicked = Signal()

    def __init__(self, name: str, x_label: str, y_label: str, empty: str = "", **look: object) -> None:
        """`empty` is shown while there are no series. `look` goes to each curve."""
        self._built = False
        super().__init__(enableMenu=False, axisItems={side: _Axis(side) for side in ("left", "bottom")})
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(96)
        self._labels, self._empty, self._look = (x_label, y_label), empty, look
        self._series: Sequence[Series] = ()
        self._curves: list[pg.PlotDataItem] = []
        self._legend = pg.LegendItem(colCount=_LEGEND_COLUMNS, horSpacing=2, frame=False, labelTextSize="7pt")
        self._legend.layout.setContentsMargins(0, 0, 0, 0)
        self.plotItem.layout.addItem(self._legend, 4, 0, 1, 3)  # below the axis, where it covers no curve
        self.plotItem.hideButtons()
        self.plotItem.setContentsMargins(0, 6, 8, 0)
        self.plotItem.vb.setMouseEnabled(False, False)
        font = self.font()
        font.setPointSizeF(8)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).enableAutoSIPrefix(False)
            self.plotItem.getAxis(side).setStyle(tickFont=font, tickLength=3, maxTickLevel=1)
        self._built = True
        self.restyle()

    @property
    def series(self) -> Sequence[Series]:
        return self._series

    def line_width(self, points: float) -> float:
        """pyqtgraph's pens count the screen's own pixels."""
        return points * self.devicePixelRatioF()

    def set_y_axis(self, y_label: str, logarithmic: bool) -> None:
        self._labels = self._labels[0], y_label
        self.set_series(())
        self.plotItem.setLogMode(y=logarithmic)
        self.restyle()

    def set_series(self, series: Sequence[Series]) -> None:
        same_lines = [(each.name, each.style) for each in series] == [(each.name, each.style) for each in self._series]
        self._series = series
        while len(self._curves) > len(series):
            self.plotItem.removeItem(self._curves.pop())
        while len(self._curves) < len(series):
            self._curves.append(self.plotItem.plot(antialias=True, **self._look))
        for curve, each in zip(self._curves, series, strict=True):
            curve.setData(each.x, each.y)
        if not same_lines:
            self._restyle_curves()

    def restyle(self) -> None:
        self.setBackground(colours().window)
        for side, text in zip(("bottom", "left"), self._labels, strict=True):
            axis = self.plotItem.getAxis(side)
            axis.setPen(colours().border)
            axis.setTextPen(colours().muted)
            axis.setLabel(text, color=colours().muted, **{"font-size": "8pt"})
        self._legend.setLabelTextColor(colours().text)
        self._restyle_curves()

    def export(self, path: Path) -> AnyWork:
        """Draws now, on the UI thread, and gives the work that writes the file."""
        suffix = path.suffix.lower()
        if suffix == ".csv":
            rows = [(each.name, *point) for each in self._series for point in self._points(each)]
            return at_once(_save_table, path, ("Series", *self._labels), rows)
        if suffix not in (".png", ".svg"):
            raise InputError(f"{path} must end in .png, .svg or .csv.")
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        if suffix == ".png":
            image = QImage(self.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
            self._draw_on(image)
            QImageWriter(buffer, b"png").write(image)
        else:
            drawing = QSvgGenerator()
            drawing.setOutputDevice(buffer)
            drawing.setSize(self.size())
            drawing.setViewBox(self.rect())
            drawing.setResolution(self.logicalDpiX())
            drawing.setTitle(self.accessibleName())
            self._draw_on(drawing)
        return at_once(_save_bytes, path, bytes(buffer.data().data()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        self.double_clicked.emit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self.__dict__.get("_built"):
            self.restyle()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if not self._series:
            painter.setPen(pg.mkColor(colours().muted))
            painter.drawText(self.plotItem.vb.sceneBoundingRect(), Qt.AlignmentFlag.AlignCenter, self._empty)

    def _restyle_curves(self) -> None:
        self._legend.clear()
        for curve, each in zip(self._curves, self._series, strict=True):
            colour = pg.mkColor(colours().series[each.style % len(colours().series)])
            filled = "fillLevel" in self._look
            curve.setPen(
                colour, width=self.line_width(1 if filled else 2), style=_LINE_STYLES[each.style % len(_LINE_STYLES)]
            )
            curve.setSymbolBrush(colour)
            curve.setSymbolPen(None)
            colour.setAlpha(90)
            curve.setFillBrush(colour if filled else None)
            if len(self._series) > 1:
                self._legend.addItem(curve, each.name)
        self._legend.setMaximumHeight(20 * math.ceil(len(self._legend.items) / _LEGEND_COLUMNS))
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setStyle(showValues=bool(self._series), tickLength=3 if self._series else 0)
        self.viewport().update()

    def _draw_on(self, device: QPaintDevice) -> None:
        with QPainter(device) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            area = QRectF(0, 0, device.width(), device.height())
            painter.fillRect(area, pg.mkColor(colours().window))
            self.scene().render(painter, area, QRectF(self.rect()))

    @staticmethod
    def _points(series: Series) -> list[tuple[float, float]]:
        # A histogram has one more edge than it has counts.
        return list(zip(series.x.tolist(), series.y.tolist(), strict=False))


class ScrubPlot(Plot):
    """A press or a drag anywhere picks a value along the x axis."""

    picked = Signal(float)
    released = Signal()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.picked.emit(self.plotItem.vb.mapSceneToView(self.mapToScene(event.position().toPoint())).x())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.released.emit()


def _save_bytes(path: Path, data: bytes) -> None:
    with Staging(overwrite=True) as staging:
        write_bytes(staging.file(path), data)


def _save_table(path: Path, header: tuple[str, ...], rows: list[tuple[object, ...]]) -> None:
    with Staging(overwrite=True) as staging:
        write_table(staging.file(path), header, rows)
