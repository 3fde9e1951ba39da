"""Shows another run to the right of a line that can be dragged across the panes."""

from dataclasses import replace

import cv2
import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, Signal

from ncviewer.media.depth import to_rgb
from ncviewer.project.model import AnyRun
from ncviewer.ui.pane_view import Drawn
from ncviewer.ui.session import Session
from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.panes import LinkedPanes


class Wiper(QObject):
    changed = Signal()
    moved = Signal()

    def __init__(self, session: Session, panes: LinkedPanes) -> None:
        super().__init__(panes)
        self._session, self._is_on = session, False
        self._shown: list[int] = []  # the numbers of the runs that were on show, the latest last
        self.lines = [
            pg.InfiniteLine(movable=True, pen=pg.mkPen("w", width=2), hoverPen=pg.mkPen(MARK, width=4))
            for _ in panes.panes
        ]
        for pane, line in zip(panes.panes, self.lines, strict=True):
            line.hide()
            line.sigDragged.connect(self._drag)
            pane.box.addItem(line, ignoreBounds=True)
        session.changed.connect(self._follow_session)

    @property
    def rival(self) -> AnyRun | None:
        """The run that was on show before, or else the latest other."""
        if not self._is_on or self._session.document is None:
            return None
        others = [each for each in self._session.project.runs if each.number != self._session.project.shown]
        order = {number: place for place, number in enumerate(self._shown)}
        return max(others, key=lambda each: (order.get(each.number, -1), each.number), default=None)

    @property
    def caption(self) -> str:
        return f"run {self._session.project.shown} | run {rival.number}" if (rival := self.rival) else ""

    def facts(self) -> dict[str, bool]:
        return {
            "wipe": self._is_on,
            "wipeable": len(self._session.project.runs) > 1 and self._session.source is not None,
        }

    def wipe(self) -> None:
        self._is_on, footage = not self._is_on, self._session.source
        for line in self.lines:
            line.setVisible(self._is_on)
            if self._is_on:
                x, _, width, _ = self._session.result.selection.crop or (0, 0, footage.width, 0)
                line.setBounds((0, footage.width))
                line.setValue(x + width / 2)
        self.changed.emit()

    def wiped(self, drawn: Drawn) -> Drawn:
        if not drawn.rivals:
            return drawn
        share, pictures = np.clip((self.lines[0].value() - drawn.area[0]) / drawn.area[2], 0, 1), []
        for own, other in zip(drawn.pictures, drawn.rivals, strict=True):
            if own is not None and other is not None:
                column = round(share * own.shape[1])
                own = np.hstack([to_rgb(own)[:, :column], other[:, column:]])
            pictures.append(own)
        return replace(drawn, pictures=pictures)

    def _drag(self, leader: pg.InfiniteLine) -> None:
        for line in self.lines:
            line.setValue(leader.value())
        self.moved.emit()

    def _follow_session(self) -> None:
        if self._session.document is not None and self._shown[-1:] != [self._session.project.shown]:
            self._shown.append(self._session.project.shown)
        if self._is_on and (self.rival is None or self._session.source is None):
            self.wipe()


def with_rival(drawn: Drawn, rival: Drawn) -> Drawn:
    """The rival may have another crop, or lack this frame. It is black where it has nothing."""
    pictures: list[np.ndarray | None] = []
    for own, other in zip(drawn.pictures, rival.pictures, strict=True):
        if own is None or other is None:
            pictures.append(None if own is None else np.zeros_like(to_rgb(own)))
            continue
        scale, own_scale = np.divide(other.shape[1::-1], rival.area[2:]), np.divide(own.shape[1::-1], drawn.area[2:])
        move = np.column_stack([np.diag(own_scale / scale), np.subtract(rival.area[:2], drawn.area[:2]) * own_scale])
        pictures.append(cv2.warpAffine(to_rgb(other), move, own.shape[1::-1]))
    return replace(drawn, rivals=pictures)
