"""Works the real window from a script. It needs a display; under xvfb-run will do."""

import os
import tempfile
import time
from contextlib import contextmanager

from PySide6.QtCore import QEventLoop, Qt, QTimer


class Driver:
    def __init__(self, window):
        self.window = window

    def wait(self, condition=lambda: False, seconds=90.0):
        """Runs the event loop until the condition holds or the time is up, and gives the time taken."""
        began, loop = time.perf_counter(), QEventLoop()
        timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: (condition() or time.perf_counter() - began > seconds) and loop.quit())
        timer.start()
        loop.exec()
        timer.stop()
        return time.perf_counter() - began

    def wait_for_run(self):
        self.wait(lambda: not self.window.opening and not self.window.workspace.session.engine.busy)

    def do(self, command):
        self.window.menus.actions[command].trigger()

    @contextmanager
    def watching_stalls(self):
        """Gives a list that fills with the gaps, in seconds, between turns of the event loop."""
        gaps, last = [], time.perf_counter()

        def beat():
            nonlocal last
            gaps.append(time.perf_counter() - last)
            last = time.perf_counter()

        timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(beat)
        timer.start()
        yield gaps
        timer.stop()


@contextmanager
def driven_window():
    """With preferences and caches of its own, and no question on closing."""
    from ncviewer.ui import dialogs
    from ncviewer.ui.application import start

    with tempfile.TemporaryDirectory() as home:
        os.environ["NCVIEWER_HOME"] = home
        dialogs.ask_choice = lambda *words: words[-1]
        _, window = start()
        window.resize(1280, 800)
        try:
            yield Driver(window)
        finally:
            window.close()
