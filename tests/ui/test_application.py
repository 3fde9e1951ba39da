import subprocess
import sys

from ncviewer.failures import log_path

CLOSE_MID_RUN = """
import sys
from PySide6.QtCore import QTimer
from ncviewer.cli import main
from ncviewer.ui import application

def start(start=application.start):
    app, window = start()
    timer = QTimer(app, interval=5)
    timer.timeout.connect(lambda: window.workspace and window.workspace.session.preview and window.close())
    timer.start()
    return app, window

application.start = start
sys.exit(main(sys.argv[1:]))
"""


def test_closing_mid_run_ends_the_process_cleanly(clip):
    done = subprocess.run([sys.executable, "-c", CLOSE_MID_RUN, clip], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and "Traceback" not in done.stderr and not log_path().exists()
