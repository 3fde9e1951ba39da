"""Everything that is shown of D, L and E: heat maps, singular values, the affinity, and the largest errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSlider, QTabWidget, QWidget

from ncviewer.media.matrices.matrix import Matrix
from ncviewer.media.matrices.writing import Entries
from ncviewer.ui.decompose.colour_key import number_text
from ncviewer.ui.decompose.linked_maps import Cell, LinkedMaps
from ncviewer.ui.decompose.ranking import Ranking
from ncviewer.ui.decompose.tiles import ColourScale, Layer, PeakLayer, data_scale, error_scale
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.widgets.basic import column, holder, icon_button, label, row, set_up
from ncviewer.ui.widgets.plot import Plot, Series
from ncviewer.workflows.decompose.entries import Affinity, as_dense
from ncviewer.workflows.decompose.result import Parts

_TITLES = "Data D", "Low rank L", "Error E"
_CONTRAST_STEPS = 10  # of the slider, to a doubling
_MAPS, _VALUES, _AFFINITY = range(3)


@dataclass(frozen=True, eq=False)
class _Prepared:
    matrix: Matrix
    parts: Parts | None
    layers: Sequence[Layer | None]
    affinity: Layer | None = None


class MatrixBrowser(QWidget):
    """Its owner finds a place for `ranking`."""

    read_out = Signal(str)
    export_plot = Signal(object)
    failed = Signal(str)

    def __init__(self, tools: Sequence[QWidget]) -> None:
        super().__init__()
        self._matrix: Matrix | None = None
        self._parts: Parts | None = None
        self._order = np.zeros(0, int)  # of the affinity's samples
        self.maps, self.affinity, self.ranking = LinkedMaps(_TITLES), LinkedMaps(["Affinity W"]), Ranking()
        self.values = Plot(
            "Singular values of D and L", "Component", "Singular value", "Shown after a run", symbol="o", symbolSize=5
        )
        self.values.plotItem.setLogMode(y=True)
        self._preparer = Fetcher(self)
        self.contrast = set_up(QSlider(Qt.Orientation.Horizontal), accessibleName="Contrast")
        self.contrast.setRange(-2 * _CONTRAST_STEPS, 6 * _CONTRAST_STEPS)
        self.contrast.setFixedWidth(90)
        self._groups, units = label(role="muted", wrap=True), label("Of D and of L, in the data's units.", "muted")
        save_values = icon_button("download", "Export the values", lambda: self.export_plot.emit(self.values))
        self.tabs = set_up(QTabWidget(), accessibleName="Views of the matrix")
        self.tabs.addTab(holder(column(self.maps, margin=8)), "Heat maps")
        self.tabs.addTab(holder(column(row((units, 1), save_values), (self.values, 1), margin=8)), "Singular values")
        self.tabs.addTab(holder(column((self.affinity, 1), self._groups, margin=8)), "Affinity and groups")
        self.tabs.setTabVisible(_AFFINITY, False)
        self.tabs.setCornerWidget(holder(row(label("Contrast", "muted"), self.contrast, *tools, margin=1, spacing=4)))
        self.setLayout(column(self.tabs))
        self.setFocusProxy(self.maps)

        self._preparer.ready.connect(self._show_prepared)
        for fetcher in (self._preparer, self.maps.fetcher, self.affinity.fetcher):
            fetcher.failed.connect(self.failed)
        for maps, describe in ((self.maps, self._describe_entry), (self.affinity, self._describe_pair)):
            maps.pointed.connect(lambda cell, maps=maps, describe=describe: describe(cell or maps.selection))
            maps.selected.connect(describe)
            self.contrast.valueChanged.connect(lambda at, maps=maps: maps.set_contrast(2 ** (at / _CONTRAST_STEPS)))
        self.ranking.chosen.connect(self._look_up)

    @property
    def maps_on_show(self) -> LinkedMaps | None:
        return {_MAPS: self.maps, _AFFINITY: self.affinity}.get(self.tabs.currentIndex()) if self._matrix else None

    def show_matrix(self, matrix: Matrix | None, parts: Parts | None = None, draft: Entries | None = None) -> None:
        """`draft` is the L of a run that is under way. The view stays where it is, unless the matrix is another."""
        if matrix is not self._matrix:
            self._preparer.forget()
            self._matrix = matrix
            if matrix is None:
                self.maps.lay_out(None)
            else:
                self.maps.lay_out(matrix.values.shape, matrix.labels.of_row, matrix.labels.of_column)
            self.contrast.setValue(0)
            self._show_results(None, None)
        if matrix is not None:
            self._preparer.request(partial(_prepared, matrix, self.maps.layers[0], parts, draft))

    def set_empty_text(self, text: str) -> None:
        for shown in self.maps.maps[1:]:
            shown.empty = text
            shown.update()

    def _show_prepared(self, prepared: _Prepared) -> None:
        self.maps.show_layers(prepared.layers, prepared.matrix.missing_count > 0)
        if prepared.parts is not None or prepared.layers[1] is None:  # a draft leaves the last run's on show
            self._show_results(prepared.parts, prepared.affinity)
        if self.maps.selection != (None, None):
            self._describe_entry(self.maps.selection)

    def _show_results(self, parts: Parts | None, affinity: Layer | None) -> None:
        self._parts = parts
        self.ranking.show_parts(parts)
        spectra = {"D": parts.measures.data_values, "L": parts.measures.low_rank_values} if parts else {}
        self.values.set_series(
            [
                Series(name, np.arange(1, len(values) + 1), values, style)
                for style, (name, values) in enumerate(spectra.items())
                if len(values)
            ]
        )
        groups = parts.groups if parts else None
        self.tabs.setTabVisible(_AFFINITY, groups is not None)
        if groups is None:
            self.affinity.lay_out(None)
            return
        self._order, sizes = groups.order, np.bincount(groups.numbers)
        self.affinity.lay_out((len(self._order),) * 2, self._sample_name, self._sample_name)
        self.affinity.maps[0].blocks = [range(*ends) for ends in pairwise([0, *np.cumsum(sizes[1:]).tolist()])]
        self.affinity.show_layers([affinity])
        listed = ", ".join(f"{size:,}" for size in sizes[1:]) or "none"
        self._groups.setText(
            f"The {'rows' if groups.are_rows else 'columns'}, group by group, with outliers last. "
            f"Sizes of the groups: {listed}. Outliers: {sizes[0]:,}."
        )

    def _look_up(self, axis: int, index: int) -> None:
        self.tabs.setCurrentIndex(_MAPS)
        self.maps.look_up(axis, index)

    def _sample_name(self, place: int) -> str:
        assert self._parts is not None and self._parts.groups is not None
        labels, sample = self._parts.matrix.labels, int(self._order[place])
        return (labels.of_row if self._parts.groups.are_rows else labels.of_column)(sample) or f"{sample + 1:,}"

    def _describe_entry(self, cell: tuple[int | None, int | None]) -> None:
        said = []
        if self._matrix is not None:
            names = ("row", self._matrix.labels.of_row), ("column", self._matrix.labels.of_column)
            places = zip(names, cell, strict=True)
            said = [label_of(at) or f"{word} {at + 1:,}" for (word, label_of), at in places if at is not None]
        if cell[0] is not None and cell[1] is not None:
            layers = zip("DLE", self.maps.layers, strict=True)
            said += [f"{name} {number_text(layer.value(cell[0], cell[1]))}" for name, layer in layers if layer]
        self.read_out.emit("  ·  ".join(said))

    def _describe_pair(self, cell: Cell) -> None:
        layer, groups = self.affinity.layers[0], self._parts.groups if self._parts else None
        if None in cell or layer is None or groups is None:
            if self.affinity.isVisible():
                self.read_out.emit("")
            return
        numbers = groups.numbers[self._order[list(cell)]]
        said = [
            f"{self._sample_name(place)} ({f'group {number}' if number else 'outlier'})"
            for place, number in zip(cell, numbers, strict=True)
        ]
        self.read_out.emit("  ·  ".join([*said, f"affinity {layer.value(*cell):.2g}"]))


def _prepared(matrix: Matrix, data: Layer | None, parts: Parts | None, draft: Entries | None) -> _Prepared:
    """D and L share their colours, so that they can be compared."""
    data = data or Layer(matrix.values, data_scale(matrix.values))
    if draft is not None or parts is None:
        return _Prepared(matrix, None, (data, None if draft is None else Layer(draft, data.scale), None))
    sparse, affinity = as_dense(parts.sparse), None
    if parts.groups is not None:
        entries = Affinity(parts.groups.points[parts.groups.order])
        affinity = Layer(entries, ColourScale(0.0, data_scale(entries).high))
    layers = data, Layer(parts.low_rank, data.scale), PeakLayer(sparse, error_scale(sparse, data.scale))
    return _Prepared(matrix, parts, layers, affinity)
