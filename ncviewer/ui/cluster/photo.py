"""The whole photo, with the face outlined."""

from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import QDialog, QGraphicsRectItem, QWidget

from ncviewer.media.tags.library import Library
from ncviewer.ui.dialogs import open_at
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.pictures import for_screen
from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.basic import ElidedLabel, column, label, row, set_up
from ncviewer.ui.widgets.panes import Pane
from ncviewer.workflows.cluster.grouping import Faces

_LONGEST_SIDE = 1600


class PhotoSheet(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        set_up(self, windowTitle="Whole photo")
        self.pane, self.fetcher, self._name = Pane("Photo"), Fetcher(self), ElidedLabel("heading")
        self.pane.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self._outline = QGraphicsRectItem()
        self._outline.setPen(pg.mkPen(MARK, width=2))
        self.pane.box.addItem(self._outline, ignoreBounds=True)
        self.setLayout(column((self.pane, 1), row((self._name, 1), label("Space or Esc closes", "muted")), margin=8))
        open_at(self, 860, 640)
        self.fetcher.ready.connect(lambda drawn: self.pane.set_picture(*drawn))
        self.fetcher.failed.connect(self._say)

    def show_face(self, folder: Path, faces: Faces, face: int) -> None:
        path, area = folder / faces.file(face), QRectF(0, 0, *faces.photo_sizes[faces.photo_numbers[face]].tolist())
        self._name.setText(faces.file(face))
        self._outline.setRect(*faces.boxes[face].tolist())
        self._say("Opening…")
        self.pane.box.setRange(area, padding=0)
        self.fetcher.forget()
        self.fetcher.request(lambda: (_read(path), area))
        self.open()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.accept()
        else:
            super().keyPressEvent(event)

    def _say(self, text: str) -> None:
        self.pane.empty = text
        self.pane.set_picture(None, QRectF())


def _read(path: Path) -> np.ndarray:
    picture = Library().photo(path).read(at_least=_LONGEST_SIDE)
    return for_screen(picture.pixels, min(1.0, _LONGEST_SIDE / max(picture.pixels.shape[:2])), picture.white)
