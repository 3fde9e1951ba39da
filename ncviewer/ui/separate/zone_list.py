"""The zones, which the tabs of events and of measures both show."""

from dataclasses import replace
from itertools import count

from PySide6.QtWidgets import QListWidget, QWidget

from ncviewer.errors import InputError
from ncviewer.ui import dialogs
from ncviewer.ui.separate.panel import ReviewPanel
from ncviewer.ui.widgets.basic import button, column, icon_button, row, set_up
from ncviewer.workflows.separate.zones.placing import check_within
from ncviewer.workflows.separate.zones.shapes import Shape, Zone, check_names

_MOST_ROWS = 4  # that show at once


class ZoneList(QWidget):
    def __init__(self, panel: ReviewPanel) -> None:
        super().__init__()
        self._panel = panel
        self.list = set_up(QListWidget(), accessibleName="Zones")
        self._changes = (
            icon_button("pencil-outline", "Rename the zone", self._rename),
            icon_button("close", "Remove the zone", self._remove),
        )
        add = button("Add a zone", lambda: panel.tool_wanted.emit("zone"), "vector-polygon")
        self.setLayout(column(row(add, None, *self._changes, spacing=0), self.list))
        self.list.itemDoubleClicked.connect(self._rename)

    def add(self, shape: Shape) -> None:
        """Raises InputError for one that cannot be a zone."""
        zones = self._panel.review.zones
        name = next(f"Zone {each}" for each in count(1) if all(zone.name != f"Zone {each}" for zone in zones))
        check_within(self._panel.session.source, [Zone(name, shape)], None, None)
        self._name("adding the zone", len(zones), Zone(name, shape))

    def refill(self) -> None:
        zones, place = self._panel.review.zones, self.list.currentRow()
        self.list.clear()
        self.list.addItems([each.name for each in zones])
        self.list.setCurrentRow(min(max(place, 0), len(zones) - 1))
        self.list.setFixedHeight(min(len(zones), _MOST_ROWS) * self.list.sizeHintForRow(0) + 6)
        for each in (self.list, *self._changes):
            each.setVisible(bool(zones))

    def _rename(self) -> None:
        self._name("renaming the zone", self.list.currentRow(), self._panel.review.zones[self.list.currentRow()])

    def _remove(self) -> None:
        review, place = self._panel.review, self.list.currentRow()
        self._panel.apply("removing the zone", replace(review, zones=review.zones[:place] + review.zones[place + 1 :]))

    def _name(self, title: str, place: int, zone: Zone) -> None:
        review, prompt, name = self._panel.review, "What is this zone called?", zone.name
        while (answer := dialogs.ask_text(self, "Zone", prompt, name)) is not None:
            try:
                zones = (
                    *review.zones[:place],
                    Zone(answer.strip() or zone.name, zone.shape),
                    *review.zones[place + 1 :],
                )
                check_names(zones)
            except InputError:
                prompt, name = "Another zone has that name. What is this one called?", answer
                continue
            self._panel.apply(title, replace(review, zones=zones))
            return
