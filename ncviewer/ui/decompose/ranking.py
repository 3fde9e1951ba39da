"""The rows or the columns, with the largest error first."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableView, QWidget

from ncviewer.ui.decompose.colour_key import number_text
from ncviewer.ui.widgets.basic import column, label, row, set_up, tooltip
from ncviewer.workflows.decompose.measures import worst_first
from ncviewer.workflows.decompose.result import Parts

_WORDS = "Row", "Column"
_TOP = QModelIndex()
Index = QModelIndex | QPersistentModelIndex


class _Ranked(QAbstractTableModel):
    """Its text is made only for the lines in view."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.order, self._errors = np.zeros(0, int), np.zeros(0)
        self._parts: Parts | None = None
        self._groups: np.ndarray | None = None
        self._axis = 0

    def rank(self, parts: Parts | None, axis: int) -> None:
        self.beginResetModel()
        self._parts, self._axis = parts, axis
        self._errors = (parts.measures.row_errors, parts.measures.column_errors)[axis] if parts else np.zeros(0)
        self.order, groups = worst_first(self._errors), parts.groups if parts else None
        self._groups = groups.numbers if groups and groups.are_rows == (axis == 0) else None
        self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 2 if self._groups is None else 3

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return (_WORDS[self._axis], "Error", "Group")[section] if is_title else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole and index.column():
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role != Qt.ItemDataRole.DisplayRole or self._parts is None:
            return None
        place, labels = int(self.order[index.row()]), self._parts.matrix.labels
        if index.column() == 0:
            return (labels.of_row, labels.of_column)[self._axis](place) or f"{place + 1:,}"
        if index.column() == 1 or self._groups is None:
            return number_text(self._errors[place], 4)
        return str(self._groups[place] or "outlier")


class Ranking(QWidget):
    chosen = Signal(int, int)  # 0 for a row or 1 for a column, and its index

    def __init__(self) -> None:
        super().__init__()
        self._parts: Parts | None = None
        self._ranked = _Ranked(self)
        self.axis = set_up(QComboBox(), accessibleName="What to rank")
        self.axis.addItems([f"{word}s" for word in _WORDS])
        self.axis.setCurrentIndex(1)
        self.axis.currentIndexChanged.connect(lambda: self.show_parts(self._parts))
        self.table = set_up(QTableView(), accessibleName="Largest errors", showGrid=False, wordWrap=False)
        self.table.setModel(self._ranked)
        self.table.setTabKeyNavigation(False)
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setDefaultSectionSize(76)
        self.table.horizontalHeader().setHighlightSections(False)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.selectionModel().currentRowChanged.connect(self._choose)
        self.table.clicked.connect(self._choose)
        heading = label("Largest errors", "heading")
        heading.setToolTip(tooltip("The length of each row or column of E, in the data's units."))
        self.setLayout(column(row(heading, None, self.axis), (self.table, 1), margin=8))

    def show_parts(self, parts: Parts | None) -> None:
        self._parts = parts
        self._ranked.rank(parts, self.axis.currentIndex())
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen.emit(self.axis.currentIndex(), int(self._ranked.order[index.row()]))
