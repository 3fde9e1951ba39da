"""The measures as a table, as speed over time, and as a heat map."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QTreeView, QWidget

from ncviewer.ui.separate.timeline import Timeline
from ncviewer.ui.theme import LIGHT, colours
from ncviewer.ui.widgets.basic import row, set_up
from ncviewer.ui.widgets.plot import ScrubPlot, Series
from ncviewer.workflows.separate.measures.objects import Measures
from ncviewer.workflows.separate.measures.report import Report
from ncviewer.workflows.separate.objects.edited_tracks import colour_of
from ncviewer.workflows.separate.objects.maps import heat_colours

_MOST_CURVES, _MOST_POINTS = 5, 1500
_WAITING = "Shown once the objects are tracked"
_Index = QModelIndex | QPersistentModelIndex
_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag


class _Table(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.measures: Sequence[Measures] = ()
        self._header: list[str] = []

    def fill(self, report: Report | None) -> None:
        self.beginResetModel()
        self.measures, unit = (report.measures, report.unit) if report else ((), "")
        zones = [f"{name}\n{what}" for each in self.measures[:1] for name in each.zones for what in ("s", "entries")]
        self._header = ["Object\n", f"Distance\n{unit}", f"Speed\n{unit}/s", "At rest\ns", *zones, "Filled in\ns"]
        self._header *= report is not None
        self.endResetModel()

    def rowCount(self, parent: _Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.measures)

    def columnCount(self, parent: _Index = QModelIndex()) -> int:  # noqa: B008
        return len(self._header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return _Align.AlignRight if section else _Align.AlignLeft
        return self._header[section] if role == _Role.DisplayRole and section < len(self._header) else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        own, column = self.measures[index.row()], index.column()
        if role == _Role.DisplayRole:
            zones = (value for each in own.zones.values() for value in (each.seconds, each.entries))
            value = (own.number, own.distance, own.mean_speed, own.seconds_at_rest, *zones, own.seconds_filled)[column]
            return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        if role == _Role.TextAlignmentRole and column:
            return _Align.AlignRight | _Align.AlignVCenter
        return QColor(*colour_of(own.number)) if role == _Role.DecorationRole and not column else None


class _SpeedPlot(ScrubPlot):
    """A series' style is its object's number, and it has that object's colour."""

    def _restyle_curves(self) -> None:
        super()._restyle_curves()
        for curve, each in zip(self._curves, self.series, strict=True):
            colour = QColor(*colour_of(each.style))
            curve.setPen(colour.darker(120) if colours() is LIGHT else colour, width=self.line_width(1.5))


class MeasureSheet(QWidget):
    """The table, and the speed of the objects that are selected in it."""

    selected = Signal(list)  # their numbers

    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self._timeline, self._model = timeline, _Table(self)
        self._report: Report | None = None
        self.table = set_up(QTreeView(), accessibleName="Measures", rootIsDecorated=False, uniformRowHeights=True)
        self.table.setModel(self._model)
        self.table.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setResizeContentsPrecision(0)
        self.table.header().setStretchLastSection(False)
        self.plot = _SpeedPlot("Speed over time", "Seconds", "Speed", _WAITING)
        self._cursor = pg.InfiniteLine()
        self.plot.plotItem.addItem(self._cursor, ignoreBounds=True)
        self.setLayout(row((self.table, 1), (self.plot, 1)))
        self.table.selectionModel().selectionChanged.connect(self._take_selection)
        self.plot.picked.connect(self._seek)
        timeline.moved.connect(self._follow_timeline)

    def show_report(self, report: Report | None) -> None:
        self._report = report
        self._model.fill(report)
        self.plot.set_y_axis(f"Speed ({html.escape(report.unit)}/s)" if report else "Speed", False)
        self._plot(self._model.measures)
        self._follow_timeline()

    def _take_selection(self) -> None:
        chosen = [self._model.measures[each.row()] for each in self.table.selectionModel().selectedRows()]
        self._plot(chosen or self._model.measures)
        self.selected.emit([each.number for each in chosen])

    def _plot(self, measures: Sequence[Measures]) -> None:
        series: list[Series] = []
        for each in sorted(measures, key=lambda each: -each.seconds)[:_MOST_CURVES]:
            starts = np.arange(0, len(each.times), len(each.times) // _MOST_POINTS + 1)
            means = np.add.reduceat(each.speeds, starts) / np.diff(starts, append=len(each.times))
            series.append(Series(f"Object {each.number}", each.times[starts], means, each.number))
        self.plot.set_series(series)

    def _seek(self, seconds: float) -> None:
        if self._report is not None:
            self._timeline.seek(int(np.searchsorted(self._report.seconds, seconds)))

    def _follow_timeline(self) -> None:
        seconds = self._report.seconds[self._timeline.frame :][:1] if self._report else ()
        self._cursor.setVisible(len(seconds) > 0)
        for each in seconds:
            self._cursor.setPen(colours().muted)
            self._cursor.setValue(float(each))


class HeatMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Heat map")
        self._picture, self._size, self._hottest = QImage(), QSizeF(), 0.0
        self._key = _image(heat_colours(np.linspace(0, 1, 256)[None]))

    def show_report(self, report: Report | None) -> None:
        self._picture = _image(report.heat) if report else QImage()
        if report is not None:
            self._size = QSizeF(self._picture.width() * report.pixel_aspect, self._picture.height())
            self._hottest = report.hottest
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line, whole = self.fontMetrics().height(), QRectF(self.rect())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillRect(whole, QColor(colours().canvas))
            painter.setPen(QColor(colours().muted))
            if self._picture.isNull():
                painter.drawText(whole, _Align.AlignCenter | Qt.TextFlag.TextWordWrap, _WAITING)
                return
            room = whole.adjusted(0, 0, 0, -line - 16)
            area = QRectF(room.topLeft(), self._size.scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
            area.moveCenter(room.center())
            painter.drawImage(area, self._picture)
            key = QRectF(8, room.bottom() + 5, whole.width() - 16, 8)
            painter.drawImage(key, self._key)
            for share, side in ((0, _Align.AlignLeft), (0.5, _Align.AlignHCenter), (1, _Align.AlignRight)):
                text = f"{share * self._hottest:g} s" + " or more" * (share == 1)
                painter.drawText(key.adjusted(0, 9, 0, line + 2), side, text)


def _image(pixels: np.ndarray) -> QImage:
    return pg.functions.ndarray_to_qimage(np.ascontiguousarray(pixels), QImage.Format.Format_RGB888).copy()
