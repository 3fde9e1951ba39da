"""The whole photo with every face's name on it, where faces are named and missed ones are drawn."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QAction, QColor, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import QDialog, QWidget

from ncviewer.media.depth import to_rgb
from ncviewer.media.tags.library import Library
from ncviewer.ui.cluster.review import Review
from ncviewer.ui.cluster.standing import BADGE_SIDE, colours_of, draw_badge
from ncviewer.ui.dialogs import open_at
from ncviewer.ui.jobs import Fetcher
from ncviewer.ui.pictures import for_screen
from ncviewer.ui.theme import MARK, colours
from ncviewer.ui.widgets.basic import ElidedLabel, button, column, icon_button, label, row, set_up
from ncviewer.ui.widgets.panes import Pane

_LONGEST_SIDE = 2400  # pixels that are read of a photo
_LEAST_DRAG = 6  # pixels of the screen; a shorter drag is a slip
_WIDEST_NAME, _PADDING = 180, 4  # pixels
_GUIDE = "Click a face to name it. ← and → move on. Space or Esc closes."
_PLAIN_GUIDE = "← and → move on. Space or Esc closes."
_DRAWING_GUIDE = "Drag a box round the face. Esc stops."
Pick = Callable[[QWidget, str, int | None, Callable[[int, str], None]], None]  # parent, title, a face, and the answer


class PhotoView(QDialog):
    def __init__(self, parent: QWidget, review: Review, commands: Mapping[str, QAction], pick: Pick) -> None:
        super().__init__(parent)
        set_up(self, windowTitle="Photo")
        self._review, self._pick = review, pick
        self._folder, self._photos, self._place = Path(), [0], 0
        self._marked = np.zeros(0, np.uint64)  # the keys of the faces that led here
        self._run: object = None
        self._pixels: np.ndarray | None = None
        self._corners: list[QPointF] = []  # of the box that is being drawn
        self.pane, self.fetcher = Pane("Photo"), Fetcher(self)
        self.pane.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.pane.overlay = self._draw_faces
        self.name, self.count, self._guide = ElidedLabel("heading"), label(role="muted"), ElidedLabel("muted")
        self._back = icon_button("chevron-left", "Previous (←)", lambda: self.move_on(-1))
        self._forward = icon_button("chevron-right", "Next (→)", lambda: self.move_on(1))
        self._adder = button("Add a face (D)", lambda: self._set_drawing(not self.pane.takes_drags), "selection-drag")
        for each in (self._back, self._forward, self._adder):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or the arrow keys and Space would go to them
        top = row(self._back, self._forward, self.count, (self.name, 1), self._adder)
        self.setLayout(column(top, (self.pane, 1), self._guide, margin=8))
        self.addActions([commands["undo"], commands["redo"]])
        open_at(self, 1000, 740)
        self.fetcher.ready.connect(self._show_pixels)
        self.fetcher.failed.connect(self._say)
        self.pane.clicked.connect(self._name_face_at)
        self.pane.pressed.connect(lambda point: self._drag([point, point]))
        self.pane.dragged.connect(lambda point: self._drag([*self._corners[:1], point]))
        self.pane.released.connect(self._name_drawn_face)
        review.changed.connect(self._follow)

    @property
    def photo(self) -> int:
        return self._photos[self._place]

    @property
    def faces(self) -> list[int]:
        """Those with a box in the photo on show."""
        assert self._review.result is not None
        faces = self._review.result.faces
        own = range(*np.searchsorted(faces.photo_numbers, [self.photo, self.photo + 1]).tolist())
        return [each for each in own if faces.boxes[each].any()]

    def show_face(self, folder: Path, face: int, among: np.ndarray) -> None:
        """The arrow keys go through the photos of the faces `among`, in that order."""
        assert self._review.result is not None
        faces = self._review.result.faces
        self._folder, self._run, self._marked = folder, self._review.run, faces.keys[among]
        self._photos = list(dict.fromkeys(faces.photo_numbers[np.append(among, face)].tolist()))
        self._place = self._photos.index(int(faces.photo_numbers[face]))
        self._load()
        self.open()

    def move_on(self, step: int) -> None:
        if 0 <= self._place + step < len(self._photos):
            self._place += step
            self._load()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key == Qt.Key.Key_Space:
            self.accept()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.move_on(-1 if key == Qt.Key.Key_Left else 1)
        elif key == Qt.Key.Key_D and self._adder.isVisible():
            self._adder.click()
        elif key == Qt.Key.Key_Escape and self.pane.takes_drags:
            self._set_drawing(False)
        else:
            super().keyPressEvent(event)

    @property
    def _area(self) -> QRectF:
        assert self._review.result is not None
        return QRectF(0, 0, *self._review.result.faces.photo_sizes[self.photo].tolist())

    def _load(self) -> None:
        assert self._review.result is not None
        file = self._review.result.faces.photos[self.photo]
        path = self._folder / file
        self.setWindowTitle(self._review.say("Photo"))
        self.name.setText(file)
        self.count.setText(f"{self._place + 1:,} of {len(self._photos):,}")
        self._back.setEnabled(self._place > 0)
        self._forward.setEnabled(self._place + 1 < len(self._photos))
        self._adder.setVisible(self._review.result.features == "faces")
        self._say("Opening…")
        self.fetcher.forget()
        self.fetcher.request(lambda: _read(path))

    def _show_pixels(self, pixels: np.ndarray) -> None:
        self._pixels = pixels
        self._adder.setEnabled(True)
        self.pane.box.setRange(self._area, padding=0)
        self.pane.set_picture(pixels, self._area)

    def _say(self, text: str) -> None:
        self._pixels, self.pane.empty = None, text
        self._adder.setEnabled(False)
        self._set_drawing(False)
        self.pane.set_picture(None, QRectF())

    def _follow(self) -> None:
        if self._review.run is not self._run:  # its photos have other numbers
            self._run = self._pixels = None
            self.fetcher.forget()
            self.pane.set_picture(None, QRectF())
            self.hide()
        self.pane.viewport().update()

    def _set_drawing(self, is_on: bool) -> None:
        self.pane.takes_drags = is_on
        self.pane.viewport().setCursor(Qt.CursorShape.CrossCursor if is_on else Qt.CursorShape.ArrowCursor)
        self._guide.setText(_DRAWING_GUIDE if is_on else _PLAIN_GUIDE if self._adder.isHidden() else _GUIDE)
        self._drag([])

    def _drag(self, corners: list[QPointF]) -> None:
        self._corners = corners
        self.pane.viewport().update()

    def _name_face_at(self, point: QPointF) -> None:
        if self._review.result is None or self._pixels is None:
            return
        boxes = self._review.result.faces.boxes
        if hit := [each for each in self.faces if QRectF(*boxes[each].tolist()).contains(point)]:
            face = min(hit, key=lambda each: boxes[each, 2])
            title = self._review.say("Assign this face to")
            self._pick(self, title, face, lambda person, name: self._review.assign([face], person, name))

    def _name_drawn_face(self) -> None:
        if len(self._corners) < 2 or self._pixels is None:
            return
        box, photo, rgb = QRectF(*self._corners).normalized() & self._area, self.photo, to_rgb(self._pixels)
        seen, whole = self._on_screen(box), box.toAlignedRect() & self._area.toRect()
        self._set_drawing(min(seen.width(), seen.height()) < _LEAST_DRAG)
        if not self.pane.takes_drags:
            place = whole.x(), whole.y(), whole.width(), whole.height()
            self._pick(self, "Who is this?", None, lambda *who: self._review.add_face(photo, place, rgb, *who))

    def _on_screen(self, box: QRectF) -> QRect:
        corners = (self.pane.box.mapViewToScene(each) for each in (box.topLeft(), box.bottomRight()))
        return QRect(*map(self.pane.mapFromScene, corners))

    def _draw_faces(self, _: Pane, painter: QPainter) -> None:
        result = self._review.result
        if result is None or self._pixels is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        boxes = {each: self._on_screen(QRectF(*result.faces.boxes[each].tolist())) for each in self.faces}
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for face, box in boxes.items() if result.features == "faces" else ():
            _draw_box(painter, box, QColor(*MARK) if result.faces.keys[face] in self._marked else QColor("white"))
        if self._corners:
            _draw_box(painter, self._on_screen(QRectF(*self._corners).normalized()), QColor(*MARK))
        taken: list[QRect] = []
        for face, box in boxes.items():
            if box.intersects(self.pane.rect()):
                taken.append(self._draw_name(painter, face, box, taken))

    def _draw_name(self, painter: QPainter, face: int, box: QRect, taken: list[QRect]) -> QRect:
        """Under the box, or further down if another name is there."""
        standing, metrics, view = self._review.standing_of(face), painter.fontMetrics(), self.pane.rect()
        text = metrics.elidedText(self._review.name_of(face), Qt.TextElideMode.ElideRight, _WIDEST_NAME)
        indent = _PADDING + (BADGE_SIDE + 2) * (standing is not None)
        plate = QRect(0, 0, indent + metrics.horizontalAdvance(text) + 2 * _PADDING, BADGE_SIDE + _PADDING)
        plate.moveLeft(max(0, min(box.center().x() - plate.width() // 2, view.right() - plate.width())))
        plate.moveTop(min(box.bottom() + _PADDING, view.bottom() - plate.height()))
        step = (plate.height() + 2) * (1 if plate.bottom() + 2 * plate.height() < view.bottom() else -1)
        while any(plate.intersects(each) for each in taken):
            plate.translate(0, step)
        ground, ink = colours_of(standing) if standing else (colours().surface, colours().text)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(ground))
        painter.drawRoundedRect(plate, 6, 6)
        if standing is not None:
            draw_badge(painter, QRect(plate.left() + 3, plate.top() + 2, BADGE_SIDE, BADGE_SIDE), standing)
        painter.setPen(QColor(ink))
        painter.drawText(plate.adjusted(indent + 2, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
        return plate


def _draw_box(painter: QPainter, box: QRect, colour: QColor) -> None:
    for pen in (QPen(QColor(0, 0, 0, 110), 4), QPen(colour, 2)):  # the dark rim shows it on a light ground
        painter.setPen(pen)
        painter.drawRoundedRect(box, 4, 4)


def _read(path: Path) -> np.ndarray:
    picture = Library().photo(path).read(at_least=_LONGEST_SIDE)
    return for_screen(picture.pixels, min(1.0, _LONGEST_SIDE / max(picture.pixels.shape[:2])), picture.white)
