"""Keeps a text field from holding on to keys that are the window's."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

_Key = QKeySequence.StandardKey
_EDITING = _Key.Copy, _Key.Cut, _Key.Paste, _Key.SelectAll


class FieldKeys(QObject):
    """A field takes Ctrl+E for "end of line", and keeps the focus after Enter, so that letters are no commands."""

    def __init__(self, window: QWidget, leave: Callable[[], object]) -> None:
        super().__init__(window)
        self._window, self._leave = window, leave
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow)

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if event.type() == QEvent.Type.KeyPress and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            QTimer.singleShot(0, field, lambda: self._leave_if_accepted(field))
        is_command = (
            event.modifiers() & Qt.KeyboardModifier.ControlModifier and Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z
        )
        if event.type() != QEvent.Type.ShortcutOverride or not is_command or any(map(event.matches, _EDITING)):
            return False
        # Undo is the field's only while something typed there has not been taken in.
        return not ((event.matches(_Key.Undo) or event.matches(_Key.Redo)) and field.property("modified"))

    def _leave_if_accepted(self, field: QObject) -> None:
        if self._window.focusWidget() is field and not field.property("invalid"):
            self._leave()

    def _follow(self, _: QWidget | None, focus: QWidget | None) -> None:
        if isinstance(focus, QLineEdit | QAbstractSpinBox) and focus.window() is self._window:
            focus.installEventFilter(self)
