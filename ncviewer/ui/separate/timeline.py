"""Play, step and scrub, over a plot of the foreground's activity."""

import time
from collections.abc import Mapping, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QPainter, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QSlider, QSpinBox, QWidget

from engine.video import DOUBTFUL
from ncviewer.ui.theme import DOUBT_MARK, colours, set_icon
from ncviewer.ui.widgets.basic import action_button, column, icon_button, label, row, set_up
from ncviewer.ui.widgets.plot import ScrubPlot, Series

_TICK_MS = 5
_FEWEST_SHOWN, _WHEEL_STEP = 20, 1.25  # frames across the plot; and the zoom of one notch
_BAR = 4  # pixels
_MOST_MARKS = 500  # more would lie on top of each other, and slow down playback
_CONFIDENCE_TIP = (
    "The dotted line is the confidence in the masks, which is full at the top. Doubtful frames are marked."
)


class ActivityPlot(ScrubPlot):
    def __init__(self) -> None:
        self.playhead = pg.InfiniteLine()
        self.empty_marks = pg.ScatterPlotItem(symbol="t1", size=10, pen=None)
        self.doubt_marks = pg.ScatterPlotItem(symbol="t", size=9, pen=None, brush=DOUBT_MARK)
        self.confidence = pg.PlotCurveItem(pen=pg.mkPen(DOUBT_MARK, style=Qt.PenStyle.DotLine))
        self.count = 1
        self.events: Sequence[tuple[int, int]] = ()
        self.spans: Sequence[tuple[int, int, tuple[int, int, int]]] = ()  # of the selected objects, with their colours
        self.exported: tuple[int, ...] | None = None
        super().__init__(
            "Activity", "Frame", "Activity %", "Activity shows here. Click to jump, and scroll to zoom.", fillLevel=0
        )
        self.setFixedHeight(104)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.plotItem.setDownsampling(auto=True, mode="peak")
        self.plotItem.getAxis("left").setWidth(46)
        for item in (self.playhead, self.confidence, self.empty_marks, self.doubt_marks):
            self.plotItem.addItem(item, ignoreBounds=True)

    def set_activity(self, numbers: range, activity: np.ndarray, confidence: np.ndarray) -> None:
        """`confidence` is drawn from 0 at the bottom to 1 at the top, and may be empty."""
        self.set_series(
            [Series("Activity", np.array(numbers[: len(activity)]), 100 * activity)] if len(activity) else []
        )
        top = max(100 * float(activity.max(initial=0)), 0.1)
        self.plotItem.setYRange(0, top)
        frames = numbers.start + numbers.step * np.flatnonzero(confidence < DOUBTFUL)
        frames = frames[np.unique(frames * _MOST_MARKS // numbers.stop, return_index=True)[1]]
        self.doubt_marks.setData(frames, np.full(len(frames), top))
        stride = len(confidence) // (2 * _MOST_MARKS) + 1
        lowest = np.minimum.reduceat(confidence, np.arange(0, len(confidence), stride))
        self.confidence.setData(np.array(numbers[: len(confidence) : stride]), top * lowest)
        self.confidence.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.setToolTip(_CONFIDENCE_TIP if len(confidence) else "")
        for curve in self.plotItem.listDataItems():
            if isinstance(curve, pg.PlotDataItem):
                # Only the playhead moves during playback.
                curve.curve.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    @property
    def shown(self) -> tuple[float, float]:
        return tuple(self.plotItem.vb.viewRange()[0])

    def zoom(self, factor: float, about: float) -> None:
        first, last = self.shown
        length = max((last - first) / factor, _FEWEST_SHOWN)
        self.show_from(about - (about - first) * length / (last - first), length)

    def show_from(self, first: float, length: float) -> None:
        length = min(length, max(self.count - 1, 1))
        first = min(max(first, 0), max(self.count - 1, 1) - length)
        self.plotItem.setXRange(first, first + length, padding=0)

    def follow(self, frame: int) -> None:
        self.playhead.setValue(frame)
        first, last = self.shown
        if not first <= frame <= last:
            self.show_from(frame - (last - first) / 4, last - first)

    def wheelEvent(self, event: QWheelEvent) -> None:
        first, last = self.shown
        about = self.plotItem.vb.mapSceneToView(self.mapToScene(event.position().toPoint())).x()
        if abs(event.angleDelta().x()) > abs(event.angleDelta().y()):
            self.show_from(first - event.angleDelta().x() / 1200 * (last - first), last - first)
        else:
            self.zoom(_WHEEL_STEP ** (event.angleDelta().y() / 120), about)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        super().drawForeground(painter, rect)
        area, (first, last) = self.plotItem.vb.sceneBoundingRect(), self.shown
        scale = area.width() / (last - first)

        def fill(start: float, stop: float, top: float, height: float, colour: QColor) -> None:
            bar = QRectF(area.left() + (start - 0.5 - first) * scale, top, max((stop + 1 - start) * scale, 1.5), height)
            painter.fillRect(bar & area, colour)

        for start, stop in self.events[:: len(self.events) // (2 * _MOST_MARKS) + 1]:
            fill(start, stop, area.bottom() - _BAR, _BAR, QColor(colours().accent))
        for place, (start, stop, colour) in enumerate(self.spans[:_BAR]):
            fill(start, stop, area.top() + place * (_BAR + 1), _BAR, QColor(*colour))
        if self.exported:
            shade = QColor(colours().muted)
            shade.setAlpha(110)
            for start, stop in ((0, self.exported[0] - 1), (self.exported[1] + 1, self.count - 1)):
                if start <= stop:
                    fill(start, stop, area.top(), area.height(), shade)

    def restyle(self) -> None:
        super().restyle()
        self.playhead.setPen(colours().text, width=self.line_width(2))
        self.empty_marks.setBrush(colours().warning)


class Timeline(QWidget):
    """Counts in the footage's own frame numbers, and stops only at those in `numbers`."""

    moved = Signal()
    playing_changed = Signal()
    export_wanted = Signal(object)

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.frame = 0
        self._times, self._numbers, self._zero = np.zeros(1), range(1), 0.0
        self._play = commands["play"]
        self.plot = ActivityPlot()
        self._slider = set_up(QSlider(Qt.Orientation.Horizontal), accessibleName="Frame")
        self._number = set_up(QSpinBox(), accessibleName="Frame number", keyboardTracking=False)
        self._slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._clock = label(role="muted")
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        for moved in (self._slider.valueChanged, self._number.valueChanged, self.plot.picked):
            moved.connect(self.seek)
        buttons = [action_button(commands[name]) for name in ("step:-1", "play", "step:1")]
        save = icon_button("download", "Export the activity plot", lambda: self.export_wanted.emit(self.plot))
        self.setLayout(column(row(*buttons, (self._slider, 1), self._number, self._clock, save), self.plot, spacing=0))

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_footage(self, timestamps: np.ndarray, frame: int) -> None:
        self.set_playing(False)
        self._times, self._numbers = timestamps, range(len(timestamps))
        for control in (self._slider, self._number):
            with QSignalBlocker(control):
                control.setMaximum(len(timestamps) - 1)
        self.plot.count = len(timestamps)
        self.plot.show_from(0, len(timestamps))
        self._clock.setMinimumWidth(self._clock.fontMetrics().horizontalAdvance(self._clock_text(-1) + "0"))
        self._show(min(max(frame, 0), len(timestamps) - 1))

    def set_numbers(self, numbers: range) -> None:
        if numbers != self._numbers:
            self._numbers = numbers
            self.seek(self.frame)

    def set_playing(self, playing: bool) -> None:
        self._zero = time.perf_counter() - self._times[self.frame]
        (self._timer.start if playing else self._timer.stop)()
        set_icon(self._play, "pause" if playing else "play")
        self.playing_changed.emit()

    def step(self, by: int) -> None:
        self.set_playing(False)
        self.seek(self.frame + by * self._numbers.step)

    def zoom_timeline(self, factor: float) -> None:
        self.plot.zoom(factor, self.frame)

    def seek(self, frame: float) -> None:
        self._show(self._nearest(frame))
        self._zero = time.perf_counter() - self._times[self.frame]
        self.moved.emit()

    def _tick(self) -> None:
        """The clock decides the frame, so playback keeps the footage's own timing."""
        due = int(np.searchsorted(self._times, time.perf_counter() - self._zero, "right")) - 1
        if self.frame == self._numbers[-1] and time.perf_counter() - self._zero > self._times[self.frame] + 0.04:
            self.seek(self._numbers[0])
        elif self._nearest(due) > self.frame:
            self._show(self._nearest(due))
            self.moved.emit()

    def _nearest(self, frame: float) -> int:
        place = round((frame - self._numbers.start) / self._numbers.step)
        return self._numbers[min(max(place, 0), len(self._numbers) - 1)]

    def _show(self, frame: int) -> None:
        self.frame = frame
        for control in (self._slider, self._number):
            with QSignalBlocker(control):
                control.setValue(frame)
        self.plot.follow(frame)
        self._clock.setText(self._clock_text(frame))

    def _clock_text(self, frame: int) -> str:
        return f"{clock_text(self._times[frame])} / {clock_text(self._times[-1])}"


def clock_text(seconds: float) -> str:
    return "{:.0f}:{:04.1f}".format(*divmod(round(float(seconds), 1), 60))
