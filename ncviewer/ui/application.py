"""Starts Qt, and sets the interpreter up for a window that shares it with busy threads."""

import gc
import os
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ncviewer.failures import explain
from ncviewer.ui.system_libraries import missing_libraries_message

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from ncviewer.ui.window import MainWindow

_SWITCH_SECONDS = 0.0005  # a redraw takes the interpreter lock hundreds of times, and waits up to this long each time
_COLLECT_EVERY_MS = 250
_STARTING_SECONDS = 10


def run_window(path: Path | None) -> int:
    if problem := _why_no_window():
        print(f"ncviewer: error: {problem}", file=sys.stderr)
        return 1
    application, window = start()
    sys.excepthook = lambda _, error, __: window.notices.warn(explain(error))
    signal.signal(signal.SIGINT, lambda *_: window.close())
    if path is not None:
        window.open_path(path)
    else:
        window.warm_up()
    return application.exec()


def start() -> "tuple[QApplication, MainWindow]":
    """Shows the window."""
    from PySide6.QtCore import QEvent
    from PySide6.QtGui import QFileOpenEvent, QIcon
    from PySide6.QtWidgets import QApplication

    from ncviewer.ui.theme import RESOURCES
    from ncviewer.ui.window import MainWindow

    class Application(QApplication):
        def event(self, event: QEvent) -> bool:
            # macOS hands over a double-clicked project this way, not as an argument.
            if isinstance(event, QFileOpenEvent) and event.file() and not is_launcher(event.file(), began):
                window.open_path(Path(event.file()))
            return super().event(event)

    began = time.monotonic()
    application = Application(["ncviewer"])
    application.setStyle("Fusion")
    application.setDesktopFileName("ncviewer")
    application.setWindowIcon(QIcon(str(RESOURCES / "ncviewer.svg")))
    sys.setswitchinterval(_SWITCH_SECONDS)
    _collect_on_ui_thread(application)
    window = MainWindow()
    window.show()
    application.processEvents()
    return application, window


def is_launcher(path: str, began: float) -> bool:
    """On starting, macOS sends an event for each of the process's arguments too, such as the script itself."""
    return time.monotonic() - began < _STARTING_SECONDS and os.path.realpath(path) in map(
        os.path.realpath, (sys.executable, *sys.argv, *sys.orig_argv)
    )


def _why_no_window() -> str | None:
    if sys.platform != "linux":
        return None
    if not any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")):
        return "there is no display for the window. The commands need none: see `ncviewer --help`."
    return missing_libraries_message()


def _collect_on_ui_thread(application: "QApplication") -> None:
    """The garbage collector runs on whichever thread allocates, and Qt objects must not be freed on another."""
    from PySide6.QtCore import QTimer

    modules = 0

    def collect() -> None:
        nonlocal modules
        if len(sys.modules) > modules:
            # What imports make lives for ever, and looking through it would stall the window.
            modules = len(sys.modules)
            gc.freeze()
        gc.collect(2 if gc.get_count()[2] > 20 else 1)

    gc.disable()
    timer = QTimer(application, interval=_COLLECT_EVERY_MS)
    timer.timeout.connect(collect)
    timer.start()
