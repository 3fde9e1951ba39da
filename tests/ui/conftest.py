import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QMimeData, QObject, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from ncviewer.failures import log_path
from ncviewer.ui import dialogs
from ncviewer.ui.cluster.names_preview import NamesPreview
from ncviewer.ui.window import MainWindow
from tests import scenes

PATIENCE = 120_000  # ms; the first run on a machine compiles the kernels


class User:
    """Works the real window with mouse and keys. Only the system's own dialogs are answered from `answers`."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.answers, self.asked, self.expects_log = qtbot, [], [], False
        for name in ("ask_file", "ask_files", "ask_folder", "ask_new_file", "ask_text", "ask_choice"):
            monkeypatch.setattr(dialogs, name, self._answer)
        self.windows = []
        self.start_app()

    def start_app(self):
        self.window = MainWindow()
        self.windows.append(self.window)
        self.window.resize(1280, 800)
        self.window.show()
        self.focus()

    def focus(self):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def view(self):
        return self.workspace.view

    @property
    def project(self):
        return self.workspace.session.project

    @property
    def notices(self):
        return " ".join(self.window.notices.texts + (self.workspace.notices.texts if self.workspace else []))

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        """Until no job runs and every view is drawn."""

        def nothing_is_busy():
            busy = [each for each in self.window.findChildren(QObject) if getattr(each, "busy", False) is True]
            assert not busy, [(each, each.parent(), getattr(each, "paused", None)) for each in busy]

        self.qtbot.wait(1)
        self.qtbot.waitUntil(nothing_is_busy, timeout=PATIENCE)

    def drop(self, *paths, settle=True):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(self.window, QDragEnterEvent(QPointF(self.window.rect().center()), *how))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(self.window.rect().center()), *how))
        if settle:
            self.settle()

    def press(self, keys, *answers, settle=True):
        self.answers += answers
        QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(keys))
        if settle:
            self.settle()

    def choose(self, command, *answers):
        self.answers += answers
        action = self.window.menus.actions[command]
        assert action.isEnabled(), command
        action.trigger()
        self.settle()

    def click(self, text, *answers):
        self.answers += answers
        found = [each for each in self.window.findChildren(QPushButton) if each.isVisible()]
        button = next(each for each in found if text in (each.text(), each.accessibleName()))
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def type_into(self, line, text):
        line.selectAll()
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)

    def drag(self, pane, *points):
        spots = [pane.mapFromScene(pane.box.mapViewToScene(QPointF(*point))) for point in points]
        QTest.mousePress(pane.viewport(), Qt.MouseButton.LeftButton, pos=spots[0])
        for spot in spots[1:]:
            QTest.mouseMove(pane.viewport(), spot)
        QTest.mouseRelease(pane.viewport(), Qt.MouseButton.LeftButton, pos=spots[-1])
        self.settle()

    def export(self, destination, **choices):
        """Gives what the dialog said."""
        self.choose("export")
        dialog = self.workspace.export_dialog
        dialog.form.set_settings(type(dialog.form.settings)(**choices))
        dialog.destination.line.setText(str(destination))
        self.click("Export")
        if dialog.findChild(NamesPreview):
            self.click("Write and export")
        said = dialog.message.text()
        self.click("Close")
        self.focus()
        return said

    def quit(self, *answers):
        self.answers += answers
        self.window.close()
        self.wait(lambda: not self.window.isVisible())

    def _answer(self, parent, title, *rest):
        self.asked.append(" ".join(map(str, (title, *rest))))
        return self.answers.pop(0) if self.answers else "Don't save" if title == "Unsaved work" else None


@pytest.fixture
def user(qtbot, monkeypatch):
    """Fails on a leaked thread or timer, and on any unexpected error."""
    threads = set(threading.enumerate())
    gc.disable()  # as in the app: Qt objects must be freed on this thread
    user = User(qtbot, monkeypatch)
    yield user
    user.answers.clear()
    for window in user.windows:
        user.window = window
        user.quit()
    running = [each for window in user.windows for each in window.findChildren(QTimer) if each.isActive()]
    leaked_timers = [each.parent() for each in running if not each.isSingleShot()]
    for window in user.windows:
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
    assert not leaked_timers
    assert set(threading.enumerate()) <= threads
    assert user.expects_log or not log_path().exists(), log_path().read_text()


@pytest.fixture
def clip(tmp_path):
    return scenes.write_clip(tmp_path / "clip.mkv")


@pytest.fixture
def photos(tmp_path):
    return scenes.write_people(tmp_path / "photos")


@pytest.fixture
def scratched(tmp_path):
    return scenes.write_scratched(tmp_path / "old print.png")
