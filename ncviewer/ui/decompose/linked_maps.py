"""Heat maps of one shape side by side, with one zoom, one pan and one selection."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from ncviewer.ui.decompose.colour_key import ColourKey
from ncviewer.ui.decompose.heat_map import HeatMap
from ncviewer.ui.decompose.ruler import Ruler
from ncviewer.ui.decompose.tiles import Layer, Part, Tile
from ncviewer.ui.decompose.viewport import Viewport
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.widgets.basic import ElidedLabel

_ARROWS = {Qt.Key.Key_Left: (1, -1), Qt.Key.Key_Right: (1, 1), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_REVEALED_CELL = 2  # pixels; a row that was looked up is then a line of its own
LabelOf = Callable[[int], str]
Cell = tuple[int, int]


class LinkedMaps(QWidget):
    pointed = Signal(object)  # a Cell, or None
    selected = Signal(object)  # a row and a column, either of which may be None

    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName=", ".join(titles))
        self.maps, self.keys = [HeatMap(title) for title in titles], [ColourKey(title) for title in titles]
        self.row_ruler, self.column_rulers = Ruler(0), [Ruler(1) for _ in titles]
        self.viewport: Viewport | None = None
        self.layers: Sequence[Layer | None] = [None] * len(titles)
        self.selection: tuple[int | None, int | None] = None, None
        self.enlarged, self._contrast, self._has_missing = -1, 1.0, False
        self._asked: object = None
        self._tile = lru_cache(2 * len(titles))(_tile_of)
        self.fetcher = Fetcher(self)
        self.fetcher.ready.connect(self._show_tiles)
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(10)
        grid.addWidget(self.row_ruler, 2, 0)
        grid.setRowStretch(2, 1)
        # The keys lie above the maps, since notices float over the foot.
        self._columns = list(zip(map(_caption, titles), self.keys, self.maps, self.column_rulers, strict=True))
        for place, (widgets, shown) in enumerate(zip(self._columns, self.maps, strict=True)):
            for line, widget in enumerate(widgets):
                grid.addWidget(widget, line, place + 1)
            shown.pointed.connect(lambda pixel: self.pointed.emit(self._cell_at(pixel)))
            shown.clicked.connect(lambda pixel: self.select(*(self._cell_at(pixel) or (None, None))))
            shown.double_clicked.connect(partial(self.enlarge, place))
            shown.dragged.connect(lambda by: self._move(Viewport.pan, -by))
            shown.wheeled.connect(partial(self._move, Viewport.zoom))
            shown.resized.connect(self._redraw)
        self.enlarge(-1)

    def lay_out(self, shape: tuple[int, ...] | None, row_label: LabelOf = str, column_label: LabelOf = str) -> None:
        """Empties the maps, for a matrix of this shape."""
        self.viewport = None if shape is None else Viewport(shape)
        self.row_ruler.follow(self.viewport, row_label)
        for shown, ruler in zip(self.maps, self.column_rulers, strict=True):
            shown.viewport = self.viewport
            ruler.follow(self.viewport, column_label)
        self.fetcher.forget()
        self.select(None, None)
        self.show_layers([None] * len(self.maps))

    def show_layers(self, layers: Sequence[Layer | None], has_missing: bool = False) -> None:
        """Only the first may have missing entries."""
        if any(old is not None and new is None for old, new in zip(self.layers, layers, strict=True)):
            self.fetcher.forget()
            self._tile.cache_clear()
        self.layers, self._has_missing, self._asked = layers, has_missing, None
        for shown, layer in zip(self.maps, layers, strict=True):
            if layer is None:
                shown.show_tiles([])
        self.set_contrast(self._contrast)

    def set_contrast(self, contrast: float) -> None:
        self._contrast = contrast
        for place, (key, layer) in enumerate(zip(self.keys, self.layers, strict=True)):
            key.explain(layer.scale.sharpened(contrast) if layer else None, self._has_missing and not place)
        self._redraw()

    def zoom(self, factor: float) -> None:
        self._move(Viewport.zoom, factor)

    def pan(self, across: float, down: float) -> None:
        """By shares of what is in view."""
        self._move(lambda view: view.pan(view.pixels * (down, across)))

    def fit(self) -> None:
        self._move(Viewport.fit)

    def enlarge(self, place: int) -> None:
        """Shows this map alone, or all of them again."""
        self.enlarged = -1 if place == self.enlarged or place >= len(self.maps) else place
        for at, widgets in enumerate(self._columns):
            self._grid.setColumnStretch(at + 1, int(self.enlarged in (-1, at)))
            for widget in widgets:
                widget.setVisible(self.enlarged in (-1, at))

    def select(self, row: int | None, column: int | None) -> None:
        self.selection = row, column
        for shown in self.maps:
            shown.selected = self.selection
            shown.update()
        self.selected.emit(self.selection)

    def look_up(self, axis: int, index: int) -> None:
        """Selects a row or a column alone, and brings it into view."""
        self._move(Viewport.reveal, axis, index, _REVEALED_CELL)
        self.select(*((None, index) if axis else (index, None)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.viewport is None or Qt.Key(event.key()) not in _ARROWS:
            super().keyPressEvent(event)
            return
        axis, way = _ARROWS[Qt.Key(event.key())]
        view, is_new = self.viewport, self.selection[axis] is None
        cell = [int(start) if at is None else at for at, start in zip(self.selection, view.start, strict=True)]
        cell[axis] = int(np.clip(cell[axis] + way * (not is_new), 0, view.shape[axis] - 1))
        self._move(Viewport.reveal, axis, cell[axis])
        self.select(*cell)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _move(self, change: Callable[..., None], *arguments: object) -> None:
        if self.viewport is not None:
            change(self.viewport, *arguments)
            self._redraw()

    def _cell_at(self, pixel: np.ndarray | None) -> Cell | None:
        if pixel is None or self.viewport is None or not ((pixel >= 0) & (pixel < self.viewport.pixels)).all():
            return None
        row, column = np.minimum(self.viewport.place_at(pixel), self.viewport.shape - 1).astype(int).tolist()
        return row, column

    def _redraw(self) -> None:
        """The tiles on hand move at once, and better ones follow."""
        if self.viewport is None:
            return
        leader, whole = self.maps[max(self.enlarged, 0)], Viewport(tuple(self.viewport.shape))
        self.viewport.pixels = whole.pixels = np.array([leader.height(), leader.width()], float)
        # The whole matrix lies beneath, for a pan that outruns the tiles.
        parts = tuple(dict.fromkeys(Part.around(each, self.devicePixelRatioF()) for each in (whole, self.viewport)))
        if self.isVisible() and (asked := (tuple(self.layers), parts, self._contrast)) != self._asked:
            self._asked = asked
            self.fetcher.request(partial(self._tiles, *asked))
        for widget in (self.row_ruler, *self.column_rulers, *self.maps):
            widget.update()

    def _tiles(self, layers: Sequence[Layer | None], parts: Sequence[Part], contrast: float) -> object:
        return [(layer, [self._tile(layer, part, contrast) for part in parts if layer]) for layer in layers]

    def _show_tiles(self, drawn: Sequence[tuple[Layer | None, list[Tile]]]) -> None:
        for shown, (layer, tiles) in zip(self.maps, drawn, strict=True):
            shown.show_tiles(tiles, layer is not None and layer.scale.is_signed)


def _tile_of(layer: Layer, part: Part, contrast: float) -> Tile:
    return layer.tile(part, contrast)


def _caption(title: str) -> QWidget:
    caption = ElidedLabel("heading")
    caption.setText(title)
    return caption
