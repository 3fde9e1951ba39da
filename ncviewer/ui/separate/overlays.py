"""What is drawn over a pane, sharp at any zoom: boxes, paths, zones, the arena and the events' region."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ncviewer.ui.theme import MARK, SECOND_MARK
from ncviewer.ui.widgets.panes import Pane
from ncviewer.workflows.separate.objects.edited_tracks import EditedTracks, colour_of
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.zones.shapes import Shape, corners_of

_MOST_POINTS, _MOST_PATHS = 300, 8
_LONGEST_NAME = 140  # pixels


def draw_objects(
    pane: Pane, painter: QPainter, tracks: EditedTracks | None, frame: int, selected: Sequence[int]
) -> None:
    if tracks is None:
        return
    to_screen, rows = pane.box.childTransform() * pane.box.sceneTransform(), tracks.rows_in(frame)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for number in selected[:_MOST_PATHS]:
        if number in tracks.spans:
            own = tracks.rows_of(number)
            points = tracks.linked.centres[own[:: len(own) // _MOST_POINTS + 1]] * tracks.scale + tracks.origin
            painter.setPen(QPen(QColor(*colour_of(number), 200), 1.5))
            painter.drawPolyline(to_screen.map(QPolygonF([QPointF(*each) for each in points.tolist()])))
    for number in np.unique(tracks.numbers[rows]).tolist():
        if number in tracks.rejected and number not in selected:
            continue
        own = rows[tracks.numbers[rows] == number]
        boxes, colour = tracks.boxes(own), QColor(*colour_of(number))
        box = to_screen.mapRect(QRectF(QPointF(*boxes[:, :2].min(axis=0)), QPointF(*boxes[:, 2:].max(axis=0))))
        style = Qt.PenStyle.SolidLine if tracks.linked.areas[own].any() else Qt.PenStyle.DotLine
        painter.setPen(QPen(colour, 3 if number in selected else 1, style))
        painter.drawRect(box.adjusted(-1, -1, 1, 1))
        tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(str(number)) + 5, painter.fontMetrics().ascent() + 1)
        tag.moveTopLeft(QPointF(box.left() - 1, max(box.top() - 1 - tag.height(), 0)))
        painter.fillRect(tag, colour)
        painter.setPen(Qt.GlobalColor.black)
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, str(number))


def draw_zones(pane: Pane, painter: QPainter, review: Review) -> None:
    """And the arena."""

    def outline(shape: Shape, colour: tuple[int, int, int], style: Qt.PenStyle) -> QPolygonF:
        polygon = QPolygonF([pane.box.mapViewToScene(QPointF(*each)) for each in corners_of(shape)])
        painter.setPen(QPen(QColor(*colour), 2, style))
        painter.drawPolygon(polygon)
        return polygon

    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if review.setup.arena:
        outline(review.setup.arena, MARK, Qt.PenStyle.DashLine)
    for zone in review.zones:
        corner = min(
            outline(zone.shape, SECOND_MARK, Qt.PenStyle.SolidLine).toList(), key=lambda each: each.x() + each.y()
        )
        name = painter.fontMetrics().elidedText(zone.name, Qt.TextElideMode.ElideRight, _LONGEST_NAME)
        tag = QRectF(corner, QSizeF(painter.fontMetrics().horizontalAdvance(name) + 6, painter.fontMetrics().height()))
        painter.fillRect(tag, QColor(*SECOND_MARK))
        painter.setPen(Qt.GlobalColor.black)
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, name)


def draw_region(pane: Pane, painter: QPainter, region: Sequence[int]) -> None:
    painter.setPen(QPen(QColor(*SECOND_MARK), 2, Qt.PenStyle.DashLine))
    painter.drawRect(pane.box.mapViewToScene(QRectF(*region)).boundingRect())
