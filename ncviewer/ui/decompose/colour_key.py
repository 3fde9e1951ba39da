"""The colours of a heat map, and the key that explains them."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, qRgb
from PySide6.QtWidgets import QWidget

from ncviewer.ui.decompose.tiles import MISSING, ColourScale
from ncviewer.ui.theme import DARK, colours

# From negative to positive. Zero is the theme's own ground, so that what is sparse looks empty.
_SIGNED_ON_LIGHT = "#08407f", "#4b9bd0", "#ffffff", "#ee7f4b", "#8f1408"
_SIGNED_ON_DARK = "#a6dcff", "#2b7fc4", "#101215", "#cf5a22", "#ffd08a"
_MISSING = 138, 143, 152  # neither scale has a mid grey
_BAR, _GAP = 9, 3  # pixels


def in_colour(colour_numbers: np.ndarray, is_signed: bool) -> np.ndarray:
    """As RGB."""
    return _colour_table(is_signed, colours() is DARK)[colour_numbers]


def as_image(colour_numbers: np.ndarray, is_signed: bool) -> QImage:
    height, width = colour_numbers.shape
    image = QImage(colour_numbers.data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable(_qt_colour_table(is_signed, colours() is DARK))
    return image.convertToFormat(QImage.Format.Format_RGB32)


def number_text(value: float, digits: int = 6) -> str:
    return "missing" if np.isnan(value) else f"{value + 0:.{digits}g}".replace("-", "−")


@cache
def _colour_table(is_signed: bool, is_dark: bool) -> np.ndarray:
    stops = _SIGNED_ON_DARK if is_dark else _SIGNED_ON_LIGHT
    shades = pg.ColorMap(None, stops) if is_signed else pg.colormap.get("viridis")
    return np.vstack([shades.getLookupTable(nPts=MISSING, alpha=False), _MISSING]).astype(np.uint8)


@cache
def _qt_colour_table(is_signed: bool, is_dark: bool) -> list[int]:
    return [qRgb(*each) for each in _colour_table(is_signed, is_dark).tolist()]


class ColourKey(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__(accessibleName=f"Colours of {name}")
        self.scale: ColourScale | None = None
        self._has_missing = False
        self.setFixedHeight(_BAR + _GAP + self.fontMetrics().height())

    def explain(self, scale: ColourScale | None, has_missing: bool) -> None:
        self.scale, self._has_missing = scale, has_missing
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.scale is None:
            return
        low, high, align = self.scale.low, self.scale.high, Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().muted))
            beside = (self.fontMetrics().horizontalAdvance("missing") + 4 * _GAP) * self._has_missing
            bar = QRect(0, 0, self.width() - beside, _BAR)
            painter.drawImage(bar, as_image(np.arange(MISSING, dtype=np.uint8)[None], self.scale.is_signed))
            below = QRect(0, _BAR + _GAP, bar.width(), self.height() - _BAR - _GAP)
            # Enough digits to tell the ends apart, where the data lies far from zero.
            digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low))))
            for value, side in (
                (low, align.AlignLeft),
                ((low + high) / 2, align.AlignHCenter),
                (high, align.AlignRight),
            ):
                painter.drawText(below, side, number_text(value, digits))
            if self._has_missing:
                painter.fillRect(bar.width() + 4 * _GAP, 0, beside, _BAR, QColor(*_MISSING))
                painter.drawText(below.adjusted(0, 0, beside, 0), align.AlignRight, "missing")
