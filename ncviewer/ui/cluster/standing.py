"""What a face's name rests on, and the badge that shows it."""

from enum import Enum
from functools import cache

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ncviewer.ui.theme import colours, icon

BADGE_SIDE = 18
_GAP = 5


class Standing(Enum):
    """Each value is its icon."""

    CONFIRMED = "check"
    TAGGED = "tag"
    GUESSED = "help"


def colours_of(standing: Standing) -> tuple[str, str]:
    """Of a badge's ground, and of what is drawn on it."""
    theme = colours()
    if standing is Standing.GUESSED:
        return theme.surface, theme.text
    return theme.accent if standing is Standing.CONFIRMED else theme.series[2], theme.on_accent


def draw_badge(painter: QPainter, area: QRect, standing: Standing) -> None:
    ground, ink = colours_of(standing)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(colours().muted if standing is Standing.GUESSED else ground))
    painter.setBrush(QColor(ground))
    painter.drawEllipse(area)
    _icon(standing.value, ink).paint(painter, area.adjusted(2, 2, -2, -2))


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__(accessibleName="A tick is confirmed, a label is tagged, and a question mark is guessed")
        self.setMinimumSize(1, BADGE_SIDE + 2)

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self._width_of, Standing)), BADGE_SIDE + 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        left, top = 1, (self.height() - BADGE_SIDE) // 2
        with QPainter(self) as painter:
            for each in Standing:
                draw_badge(painter, QRect(left, top, BADGE_SIDE, BADGE_SIDE), each)
                painter.setPen(QColor(colours().muted))
                line = QRect(left + BADGE_SIDE + _GAP, 0, self.width(), self.height())
                painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, each.name.lower())
                left += self._width_of(each)

    def _width_of(self, standing: Standing) -> int:
        return BADGE_SIDE + 3 * _GAP + self.fontMetrics().horizontalAdvance(standing.name.lower())


@cache
def _icon(name: str, colour: str) -> QIcon:
    return icon(name, colour)
