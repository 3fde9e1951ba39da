"""The data matrix of the run on show in Video or People, in a window of its own."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from ncviewer.ui import dialogs
from ncviewer.ui.decompose.browser import MatrixBrowser
from ncviewer.ui.decompose.colour_key import in_colour
from ncviewer.ui.decompose.view import MatrixView
from ncviewer.ui.export_dialog import Destination, ExportForm
from ncviewer.ui.jobs import AnyWork, JobRunner
from ncviewer.ui.session import Session
from ncviewer.ui.widgets.basic import ElidedLabel, button, column, holder, icon_button, label, row, set_up, splitter
from ncviewer.ui.widgets.panes import Pane
from ncviewer.ui.widgets.progress_line import ProgressLine
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.decompose.exporting import export
from ncviewer.workflows.decompose.picture_matrices import Extent, PictureMatrix, matrix_of_faces, matrix_of_footage
from ncviewer.workflows.decompose.settings import MatrixExport

_SIDES = 80, 160, 320, 640  # pixels
_COLUMNS = 300, 1000, None
_ZOOM = 1.4
_PICTURES = "D", "L", "E"


class _MatrixExportForm(ExportForm):
    def __init__(self, sheet: "DataSheet") -> None:
        super().__init__(sheet, MatrixExport(format="npy"), MatrixView.wording, Destination(Path()))
        self._sheet = sheet
        self.heading.setText("D, L and E, as they are shown.")

    def begin(self, path: Path, overwrite: bool) -> None:
        if (shown := self._sheet.shown) is None:
            self.say("The matrix is not laid out yet.", "problem")
        else:
            work = export(shown.parts, path, self.form.settings, overwrite, with_data=True)
            self.runner.start(work, lambda _: self.say(f"Exported to {path}", finished=True))


class DataSheet(QDialog):
    sample_wanted = Signal(int)  # a frame's number, or a face

    def __init__(self, parent: QWidget, session: Session, suggest_output: Callable[[], Path]) -> None:
        super().__init__(parent)
        self._suggest_output = suggest_output
        set_up(self, windowTitle="Data matrix")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._session, self._is_footage = session, session.task.name == "separate"
        self.shown: PictureMatrix | None = None
        self._asked: tuple[object, ...] = ()
        self.runner, self.export_dialog = JobRunner(self), _MatrixExportForm(self)
        self.browser = browser = MatrixBrowser(self._zoom_buttons())
        self.pictures = [Pane(f"Column of {name}", f"A column of {name}, as a picture") for name in _PICTURES]
        self.side = set_up(QComboBox(), accessibleName="Size of the pictures")
        self.side.addItems([f"{each} pixels" for each in _SIDES])
        self.side.setCurrentIndex(int(self._is_footage))
        self.columns = set_up(QComboBox(), accessibleName="Number of columns")
        self.columns.addItems([f"Up to {each:,} columns" if each else "All columns" for each in _COLUMNS])
        self.go_button = button("Go to this frame" if self._is_footage else "Show this photo", self._go)
        self.go_button.setDefault(True)
        self._export_button = button("Export…", self._export)
        self.message, self.read_out = label(role="problem", wrap=True), ElidedLabel("muted")
        self._progress = ProgressLine(self.runner)
        self._lay_out()

        for failed in (self.runner.failed, browser.failed):
            failed.connect(self._say)
        for changed in (self.side.currentIndexChanged, self.columns.currentIndexChanged, session.changed):
            changed.connect(self._follow)
        session.opened.connect(self.hide)
        browser.read_out.connect(self.read_out.setText)
        browser.maps.pointed.connect(lambda cell: self._show_column((cell or browser.maps.selection)[1]))
        browser.maps.selected.connect(self._select)
        dialogs.open_at(self, 1200, 700)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        """The matrices are large, so they are kept only while they are looked at."""
        if not event.spontaneous():  # which minimising is
            self.runner.cancel()
            self._asked = ()
            self._show_matrix(None)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self.isVisible():
            self._show_column(self.browser.maps.selection[1])

    def _lay_out(self) -> None:
        pictures = holder(row(*self.pictures, margin=8, spacing=10))
        middle = splitter("", Qt.Orientation.Vertical, (self.browser, 460, 1), (pictures, 170, 0))
        beside = holder(column((self.browser.ranking, 1), row(self.go_button, margin=8), spacing=0))
        both = splitter("", Qt.Orientation.Horizontal, (middle, 920, 1), (beside, 260, 0))
        top = row((self._progress, 1), self.side, self.columns, margin=8)
        foot = row((self.read_out, 1), self._export_button, button("Close", self.reject), margin=8)
        self.message.setContentsMargins(8, 0, 8, 0)
        self.setLayout(column(top, self.message, (both, 1), foot, spacing=0))

    def _zoom_buttons(self) -> list[QWidget]:
        return [
            icon_button("magnify-minus-outline", "Zoom out", lambda: self.browser.maps.zoom(1 / _ZOOM)),
            icon_button("magnify-plus-outline", "Zoom in", lambda: self.browser.maps.zoom(_ZOOM)),
            icon_button("fit-to-screen-outline", "Fit", lambda: self.browser.maps.fit()),
        ]

    def _follow(self) -> None:
        session = self._session
        if not self.isVisible():
            return
        if session.result is None or session.source is None:
            self.hide()
            return
        extent = Extent(_SIDES[self.side.currentIndex()], _COLUMNS[self.columns.currentIndex()])
        # Measuring a video again gives a new result with the same background.
        made_of = (session.result.scenes,) if self._is_footage else (session.result, session.project.edits)
        if (asked := (extent, *made_of)) != self._asked:
            self._asked = asked
            self._show_matrix(None)
            self.runner.start(self._laying_out(extent), self._show_matrix)

    def _laying_out(self, extent: Extent) -> AnyWork:
        source, project, result = self._session.source, self._session.project, self._session.result
        if self._is_footage:
            return matrix_of_footage(source, result, project.settings.sensitivity, extent)
        return matrix_of_faces(project.source, result, resolve(result, project.edits), extent)

    def _show_matrix(self, shown: PictureMatrix | None) -> None:
        self.shown = shown
        self._say("")
        self._progress.set_resting_text(shown.caption if shown else "")
        self._export_button.setEnabled(shown is not None)
        self.browser.show_matrix(shown.parts.matrix if shown else None, shown.parts if shown else None)

    def _select(self, cell: tuple[int | None, int | None]) -> None:
        self.go_button.setEnabled(cell[1] is not None)
        self._show_column(cell[1])

    def _show_column(self, index: int | None) -> None:
        for name, pane, layer in zip(_PICTURES, self.pictures, self.browser.maps.layers, strict=True):
            if index is None or layer is None or self.shown is None:
                pane.set_picture(None, QRectF())
                continue
            height, width = self.shown.picture_shape
            numbers = layer.scale.colour_numbers(layer.entries[:, index : index + 1].reshape(height, width))
            pixels = in_colour(numbers, is_signed=True) if name == "E" else np.dstack([numbers] * 3)
            pane.set_picture(pixels, QRectF(0, 0, width, height))
            pane.box.setRange(QRectF(0, 0, width, height), padding=0)

    def _go(self) -> None:
        if self.shown is not None and (index := self.browser.maps.selection[1]) is not None:
            self.sample_wanted.emit(self.shown.samples[index])

    def _export(self) -> None:
        if not self.export_dialog.runner.busy:
            self.export_dialog.destination.line.setText(str(self._suggest_output()))
            self.export_dialog.say("")
        self.export_dialog.show()

    def _say(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
