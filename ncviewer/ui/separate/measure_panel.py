"""What is known of the animals, the arena and the scale. The measures that follow show beside the input."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QFormLayout, QScrollArea, QSpinBox

from ncviewer.errors import InputError
from ncviewer.ui import dialogs
from ncviewer.ui.jobs import JobRunner
from ncviewer.ui.separate.measure_views import HeatMap, MeasureSheet
from ncviewer.ui.separate.panel import ReviewPanel
from ncviewer.ui.separate.timeline import Timeline
from ncviewer.ui.separate.zone_list import ZoneList
from ncviewer.ui.session import Session
from ncviewer.ui.widgets.basic import ElidedLabel, button, column, holder, icon_button, label, row, set_up, tooltip
from ncviewer.workflows.separate.measures.report import Report, make_report
from ncviewer.workflows.separate.measures.scale import Scale
from ncviewer.workflows.separate.settings import MOST_COUNTED
from ncviewer.workflows.separate.zones.placing import check_within
from ncviewer.workflows.separate.zones.shapes import Shape, check_shape

_COUNT_HELP = "How many there are. Each then gets one track, through touches and rests."


class MeasurePanel(ReviewPanel):
    def __init__(self, session: Session, timeline: Timeline) -> None:
        super().__init__(session, timeline)
        self.report: Report | None = None
        self.sheet, self.heat_map, self.zones = MeasureSheet(timeline), HeatMap(), ZoneList(self)
        self.count = set_up(QSpinBox(), maximum=MOST_COUNTED, specialValueText="not known", keyboardTracking=False)
        set_up(self.count, accessibleName="Animals", toolTip=tooltip(_COUNT_HELP))
        self._arena, self._scale, self.warnings = ElidedLabel("muted"), ElidedLabel("muted"), label("", "problem", True)
        self._no_arena = icon_button("close", "Remove the arena", lambda: self.set_arena(None))
        self._no_scale = icon_button("close", "Remove the scale", lambda: self._set_scale(None))
        form = QFormLayout()
        form.addRow("Animals", self.count)
        for tool, text, remover in (("arena", self._arena, self._no_arena), ("scale", self._scale, self._no_scale)):
            draw = button("Draw", partial(self.tool_wanted.emit, tool))
            form.addRow(tool.capitalize(), row(set_up(draw, accessibleName=f"Draw the {tool}"), (text, 1), remover))
        scroller = set_up(QScrollArea(), widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
        scroller.setWidget(holder(column(form, self.zones, self.warnings, None, margin=8, spacing=10)))
        self.setLayout(column(scroller))
        self._reported: object = None
        self._reporter = JobRunner(self)
        self._reporter.failed.connect(self.warnings.setText)
        self.count.valueChanged.connect(self._set_count)
        self.changed.connect(self._report)

    def set_arena(self, shape: Shape | None) -> None:
        """Raises InputError for a shape that cannot be one."""
        if shape is not None:
            check_shape(shape, "The arena")
            check_within(self.session.source, (), shape, None)
        self.apply("setting the arena", replace(self.review, setup=replace(self.review.setup, arena=shape)))

    def ask_length(self, line: tuple[float, ...]) -> None:
        pixels = math.hypot((line[2] - line[0]) * self.session.source.pixel_aspect, line[3] - line[1])
        prompt, answer = f"How long is this line of {pixels:.0f} pixels? Give a unit, as in 10 cm.", ""
        while (typed := dialogs.ask_text(self, "Scale", prompt, answer)) is not None:
            try:
                self._set_scale(Scale.parse(f"{pixels:.1f}={typed}"))
                return
            except InputError:
                prompt, answer = "The length needs a number above 0 and a unit, as in 10 cm.", typed

    def refill(self) -> None:
        review, scale = self.review, self.review.scale
        with QSignalBlocker(self.count):
            self.count.setValue(review.setup.count or 0)
        self._arena.setText("" if review.setup.arena else "everywhere")
        self._scale.setText(f"{scale.pixels:g} px = {scale.length:g} {scale.unit}" if scale else "pixels")
        self._no_arena.setVisible(review.setup.arena is not None)
        self._no_scale.setVisible(scale is not None)
        self.zones.refill()
        self.setEnabled(self.session.source is not None)

    def _set_count(self, count: int) -> None:
        self.apply("setting the count", replace(self.review, setup=replace(self.review.setup, count=count or None)))

    def _set_scale(self, scale: Scale | None) -> None:
        self.apply("setting the scale", replace(self.review, scale=scale))

    def _report(self) -> None:
        """Only while it is on show. The last report of the same run stays until the next is ready."""
        separation = self.linked if self.isVisible() else None
        if (wanted := (separation, self.review)) == self._reported:
            return
        self._reported = wanted
        self._reporter.cancel()
        if separation is None:
            self._show(None)
        else:
            self._reporter.start(make_report(self.session.source, separation, self.review), self._show)

    def _show(self, report: Report | None) -> None:
        self.report = report
        self.warnings.setText("\n\n".join(report.warnings) if report else "")
        self.sheet.show_report(report)
        self.heat_map.show_report(report)
