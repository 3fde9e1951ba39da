"""The list of events, what counts as one, and the span that is exported."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QListView, QSpinBox

from ncviewer.ui.separate.moments import Moment, MomentList
from ncviewer.ui.separate.panel import ReviewPanel
from ncviewer.ui.separate.timeline import Timeline, clock_text
from ncviewer.ui.separate.zone_list import ZoneList
from ncviewer.ui.session import Session
from ncviewer.ui.widgets.basic import ElidedLabel, action_button, column, row, set_up, tooltip
from ncviewer.workflows.separate.events import Event, passed_over_notes, reviewed_events


class EventsPanel(ReviewPanel):
    def __init__(self, session: Session, commands: Mapping[str, QAction], timeline: Timeline) -> None:
        super().__init__(session, timeline)
        self.events: list[Event] = []
        self.list, self._count, self._span = MomentList("Events", 80), ElidedLabel("muted"), ElidedLabel("muted")
        self.list.setSelectionMode(QListView.SelectionMode.SingleSelection)
        both = {"specialValueText": "any", "keyboardTracking": False}
        self.least_size = set_up(QSpinBox(), maximum=10**8, singleStep=100, suffix=" pixels", **both)
        self.least_length = set_up(QDoubleSpinBox(), maximum=10**5, singleStep=0.5, decimals=1, suffix=" s", **both)
        commands["use_tool:watch"].setIconText("Draw")
        form = QFormLayout()
        form.addRow("Region", action_button(commands["use_tool:watch"], True))
        for title, control in (("Least size", self.least_size), ("Least length", self.least_length)):
            control.setAccessibleName(title)
            control.valueChanged.connect(self._limit)
            form.addRow(title, control)
        self.any_change, self.zones = QCheckBox("Any change is an event"), ZoneList(self)
        self.any_change.setToolTip(tooltip("Also weather, light, and what has come to rest."))
        self.any_change.clicked.connect(self._limit)
        steps = [action_button(commands[f"go_to_event:{by}"]) for by in (-1, 1)]
        ends = [action_button(commands[name]) for name in ("set_end:0", "set_end:1", "clear_span")]
        top, bottom = row((self._count, 1), *steps, spacing=0), row((self._span, 1), *ends, spacing=0)
        self.setLayout(column(top, (self.list, 1), self.zones, form, self.any_change, bottom, margin=8))
        self.list.selected.connect(self._go_to_selected)

    def facts(self) -> dict[str, bool]:
        return {"events": bool(self.events), "span": self.review.span is not None}

    def go_to_event(self, by: int) -> None:
        ahead = [place for place, each in enumerate(self.events) if (each.first_frame - self.timeline.frame) * by > 0]
        if ahead:
            self.list.select_rows([ahead[0 if by > 0 else -1]])
            self.list.scrollTo(self.list.currentIndex())
            self._go_to_selected()

    def watch(self, region: tuple[int, ...] | None) -> None:
        self.apply("setting the region", replace(self.review, event_region=region))

    def set_end(self, end: int) -> None:
        """An end that would come before the start, or the other way round, frees the other."""
        frame, whole = self.timeline.frame, (0, self.session.source.frame_count - 1)
        first, last = self.review.span or whole
        span = (first if first <= frame else 0, frame) if end else (frame, last if last >= frame else whole[1])
        self.apply("setting the span", replace(self.review, span=None if span == whole else span))

    def clear_span(self) -> None:
        self.apply("clearing the span", replace(self.review, span=None))

    def refill(self) -> None:
        separation, footage, review, plot = self.linked, self.session.source, self.review, self.timeline.plot
        self.events = reviewed_events(footage, separation, review) if separation else []
        self._count.setText(f"{len(self.events):,} event{'s' * (len(self.events) != 1)}" if self.events else "")
        self._span.setText("Export frames {} to {}".format(*review.span) if review.span else "Export all frames")
        self.list.empty = "Nothing happens here." if separation else "Events show here once a run has ended."
        if separation and passed_over_notes(self.events, separation.activity, review):
            self.list.empty = "What changes here was taken for weather, light or something at rest."
        self.list.show_moments(footage, [f"Event {each + 1}" for each in range(len(self.events))], self._moment, [])
        for control, value in ((self.least_size, review.least_size), (self.least_length, review.least_length)):
            with QSignalBlocker(control):
                control.setProperty("value", value)
        self.any_change.setChecked(review.any_change)
        self.zones.refill()
        plot.events, plot.exported = [(each.first_frame, each.last_frame) for each in self.events], review.span
        plot.viewport().update()

    def _moment(self, place: int) -> Moment:
        event, footage = self.events[place], self.session.source
        area = self.session.result.selection.crop or (0, 0, footage.width, footage.height)
        note = f"{clock_text(event.start_seconds)} – {clock_text(event.end_seconds)}"
        if event.start_time and event.end_time:
            note = f"{event.start_time:%H:%M:%S} – {event.end_time:%H:%M:%S} {event.start_time:%Z}".strip()
        return Moment(
            " · ".join(filter(None, (f"Event {place + 1}", ", ".join(event.zones)))), note, (event.peak_frame, area)
        )

    def _limit(self) -> None:
        limits = replace(self.review, least_size=self.least_size.value(), least_length=self.least_length.value())
        self.apply("limiting the events", replace(limits, any_change=self.any_change.isChecked()))

    def _go_to_selected(self) -> None:
        for place in self.list.selected_rows():
            self.timeline.seek(self.events[place].first_frame)
