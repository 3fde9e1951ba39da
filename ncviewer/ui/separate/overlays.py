"""What is drawn over a pane, sharp at any zoom: the objects' boxes and paths, and the events' region."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ncviewer.ui.theme import SECOND_MARK
from ncviewer.ui.widgets.panes import Pane
from ncviewer.workflows.separate.objects.roster import Roster, colour_of

_MOST_POINTS, _MOST_PATHS = 300, 8


def draw_objects(pane: Pane, painter: QPainter, roster: Roster | None, frame: int, selected: Sequence[int]) -> None:
    if roster is None:
        return
    to_screen, rows = pane.box.childTransform() * pane.box.sceneTransform(), roster.rows_in(frame)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for number in selected[:_MOST_PATHS]:
        if number in roster.spans:
            own = roster.rows_of(number)
            points = roster.tracks.centres[own[:: len(own) // _MOST_POINTS + 1]] * roster.scale + roster.origin
            painter.setPen(QPen(QColor(*colour_of(number), 200), 1.5))
            painter.drawPolyline(to_screen.map(QPolygonF([QPointF(*each) for each in points.tolist()])))
    for number in np.unique(roster.numbers[rows]).tolist():
        if number in roster.rejected and number not in selected:
            continue
        own = rows[roster.numbers[rows] == number]
        boxes, colour = roster.boxes(own), QColor(*colour_of(number))
        box = to_screen.mapRect(QRectF(QPointF(*boxes[:, :2].min(axis=0)), QPointF(*boxes[:, 2:].max(axis=0))))
        style = Qt.PenStyle.SolidLine if roster.tracks.areas[own].any() else Qt.PenStyle.DotLine
        painter.setPen(QPen(colour, 3 if number in selected else 1, style))
        painter.drawRect(box.adjusted(-1, -1, 1, 1))
        tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(str(number)) + 5, painter.fontMetrics().ascent() + 1)
        tag.moveTopLeft(QPointF(box.left() - 1, max(box.top() - 1 - tag.height(), 0)))
        painter.fillRect(tag, colour)
        painter.setPen(Qt.GlobalColor.black)
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, str(number))


def draw_region(pane: Pane, painter: QPainter, region: Sequence[int]) -> None:
    painter.setPen(QPen(QColor(*SECOND_MARK), 2, Qt.PenStyle.DashLine))
    painter.drawRect(pane.box.mapViewToScene(QRectF(*region)).boundingRect())
