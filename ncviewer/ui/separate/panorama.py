"""The clean still of a moving camera, with the present frame outlined on it."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from engine.video import Panorama
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.pictures import for_screen
from ncviewer.ui.theme import MARK
from ncviewer.ui.widgets.basic import column
from ncviewer.ui.widgets.panes import LinkedPanes
from ncviewer.workflows.separate.camera import outline_on_panorama
from ncviewer.workflows.separate.separation import Separation

_TITLE = "Panorama"
_MOST_PIXELS = 6_000_000


class PanoramaStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.panes = LinkedPanes((_TITLE,), 1, "")
        self.outline = pg.PlotCurveItem(pen=pg.mkPen(MARK, width=2), antialias=True)
        self.panes.panes[0].box.addItem(self.outline, ignoreBounds=True)
        self._panorama: Panorama | None = None
        self._fetcher = Fetcher(self)
        self._fetcher.ready.connect(self._show_picture)
        self.setLayout(column(self.panes))

    def follow(self, separation: Separation, frame: int, white: float) -> None:
        """`separation` has a panorama."""
        panorama, numbers = separation.panorama, separation.selection.frame_numbers
        assert panorama is not None
        if panorama is not self._panorama:
            self._panorama = panorama
            self.panes.set_whole(*panorama.surface.size)
            scale = min((_MOST_PIXELS / np.prod(panorama.surface.size)) ** 0.5, 1)
            self._fetcher.request(partial(for_screen, panorama.picture, scale, white))
        places = outline_on_panorama(separation, numbers.index(frame)) if frame in numbers else None
        self.outline.setData(*(np.zeros((0, 2)) if places is None else np.vstack([places, places[0]]) + 0.5).T)
        self.panes.set_title(0, _TITLE if places is not None else f"{_TITLE} · this frame is not part of it")

    def _show_picture(self, pixels: np.ndarray) -> None:
        assert self._panorama is not None
        self.panes.show_pictures([pixels], (0, 0, *self._panorama.surface.size))
