"""Single faces, larger than in the grid, with what is known about them."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from ncviewer.ui.cluster.review import Review
from ncviewer.ui.cluster.standing import Standing
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.theme import colours
from ncviewer.ui.widgets.basic import ElidedLabel, column, label, row
from ncviewer.ui.widgets.drawn_list import draw_crop
from ncviewer.workflows.cluster.decomposition import Decomposition, decompose

_CAPTION, _LEAST = 18, 0.45  # pixels; and the share of its size that a portrait keeps in a small window


class Portrait(QWidget):
    def __init__(self, side: int, caption: str = "") -> None:
        super().__init__(accessibleName=caption or "Face")
        self.picture: QPixmap | None = None
        self._caption, self._below = caption, _CAPTION if caption else 0
        self.setMinimumSize(round(_LEAST * side), round(_LEAST * side) + self._below)
        self.setMaximumSize(side, side + self._below)

    def sizeHint(self) -> QSize:
        return self.maximumSize()

    def show_picture(self, picture: QPixmap | None) -> None:
        self.picture = picture
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        side = min(self.width(), self.height() - self._below)
        square = QRect((self.width() - side) // 2, 0, side, side)
        with QPainter(self) as painter:
            painter.fillRect(square, QColor(colours().canvas))
            if self.picture is not None:
                draw_crop(painter, square, self.picture)
            painter.setPen(QColor(colours().muted))
            caption = self.fontMetrics().elidedText(self._caption, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(QRect(0, side, self.width(), _CAPTION), Qt.AlignmentFlag.AlignCenter, caption)


class FaceDetails(QWidget):
    """A face's file and score and, where faces are aligned, its part in D = L + E."""

    def __init__(self, review: Review, side: int) -> None:
        super().__init__()
        self._review = review
        self.fetcher = Fetcher(self)
        self.fetcher.ready.connect(self._show_parts)
        self.parts = [Portrait(side, caption) for caption in ("Photo", "Without shadows, L", "Error E")]
        self._file, self._about = ElidedLabel("heading"), label(role="muted", wrap=True)
        self._about.setMinimumWidth(1)  # a long name must not widen it
        self._file.setMinimumWidth(100)
        self.setLayout(row(*self.parts, (column(None, self._file, self._about, None, spacing=2), 1), spacing=8))
        self.show_face(None)

    def show_face(self, face: int | None) -> None:
        result = self._review.result
        is_aligned = result is not None and result.is_aligned
        for part in self.parts:
            part.setVisible(is_aligned)
        if result is None or face is None:
            self.fetcher.forget()
            self._show_parts(None)
            self._file.setText("")
            self._about.setText(self._review.say("Select a face to see how well it fits.") if result else "")
            return
        self._file.setText(result.faces.file(face))
        standing, tag = self._review.standing_of(face), result.faces.names[face]
        facts = (
            self._review.title_of(face),
            standing.name.lower() if standing and standing is not Standing.TAGGED else "",
            f"tagged {tag}" if tag else "",
            f"outlier score {result.scores[face]:.2f}" if result.labels[face] >= 0 else "",
        )
        self._about.setText(" · ".join(filter(None, facts)))
        if is_aligned:
            others = self._review.faces_like(face)
            self.fetcher.request(lambda: decompose(result, face, others))

    def _show_parts(self, found: Decomposition | None) -> None:
        pictures = (found.photo, found.unshadowed, found.error) if found else (None,) * 3
        for part, grey in zip(self.parts, pictures, strict=True):
            part.show_picture(None if grey is None else _pixmap(grey))


def _pixmap(grey: np.ndarray) -> QPixmap:
    return QPixmap.fromImage(
        pg.functions.ndarray_to_qimage(np.ascontiguousarray(grey), QImage.Format.Format_Grayscale8)
    )
