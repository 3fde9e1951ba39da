"""How quickly the window starts, shows a background, plays, jumps and answers. It needs a display."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.driving import driven_window
from benchmarks.measuring import measure_process, parser_with_data, print_table

SHOWN = """
from PySide6.QtTest import QTest
QTest.qWaitForWindowExposed(window)
application.processEvents()
__import__("os")._exit(0)
"""
OURS = "import ncviewer.cli\nfrom ncviewer.ui.application import start\napplication, window = start()" + SHOWN
BARE = "from PySide6.QtWidgets import *\napplication = QApplication([])\nwindow = QMainWindow()\nwindow.show()" + SHOWN
JUMPS = 40


def process_seconds(*words):
    return statistics.median(measure_process([sys.executable, *words]).seconds for _ in range(5))


def measure_video(driver, clip, stalls):
    window = driver.window
    with driver.watching_stalls() as stalls["Opening and separating"]:
        window.open_path(clip)
        first = driver.wait(
            lambda: window.workspace and window.workspace.view.drawn and "L" in window.workspace.view.drawn.values
        )
        driver.wait_for_run()
        driver.wait(lambda: not window.workspace.view.preview_maker.busy)
    view, shown, jumps, exact = window.workspace.view, set(), [], []
    count = window.workspace.session.source.frame_count
    with driver.watching_stalls() as stalls["Playing and jumping"]:
        view.fetcher.ready.connect(lambda drawn: shown.add(drawn.position))
        driver.do("play")
        driver.wait(seconds=10)
        driver.do("play")
        driver.wait(lambda: not view.fetcher.busy)
        played = len(shown - {0}) / view.timeline.frame
        # Steps of the golden ratio spread the jumps evenly, backwards and forwards.
        frames = [int(count * (0.618034 * number % 1)) for number in range(1, JUMPS + 1)]
        for frame in frames:
            view.timeline.seek(frame)
            jumps.append(driver.wait(lambda frame=frame: view.drawn.position == frame))
            exact.append(jumps[-1] + driver.wait(lambda: not view.fetcher.busy))
    with driver.watching_stalls() as stalls["Exporting"], tempfile.TemporaryDirectory() as folder:
        driver.do("export")
        dialog = window.workspace.export_dialog
        dialog.destination.line.setText(folder)
        dialog.start_button.click()
        driver.wait(lambda: not dialog.runner.busy, 5)
        dialog.runner.shut_down()
        dialog.close()
    return first, played, frames, jumps, exact


def opencv_jumps(clip, frames):
    import cv2

    capture, times = cv2.VideoCapture(str(clip)), []
    for frame in frames:
        began = time.perf_counter()
        capture.set(cv2.CAP_PROP_POS_FRAMES, frame)
        capture.read()
        times.append(time.perf_counter() - began)
    return times


def measure_people(driver, folder, stalls):
    with driver.watching_stalls() as stalls["Opening and sorting wild30"]:
        driver.window.open_path(folder, "cluster")
        driver.wait_for_run()


def main():
    data = parser_with_data(__doc__).parse_args().data
    clip, stalls = Path(data / "clips" / "traffic_camera.mp4"), {}
    timings = [
        ("Window on screen", process_seconds("-c", OURS), "an empty Qt window", process_seconds("-c", BARE)),
        ("`ncviewer --help`", process_seconds("-m", "ncviewer", "--help"), "Python alone", process_seconds("-c", "")),
    ]
    with driven_window() as driver:
        with driver.watching_stalls() as stalls["Loading in the background, after start"]:
            driver.window.warm_up()
            driver.wait(seconds=3)
        first, played, frames, jumps, exact = measure_video(driver, clip, stalls)
        measure_people(driver, data / "faces" / "wild30", stalls)
    peer = opencv_jumps(clip, frames)
    for name, times in (("Jump, until layers show", jumps), ("Jump, until they are exact", exact)):
        for word, pick in (("median", statistics.median), ("slowest", max)):
            timings.append((f"{name}: {word}", pick(times), "OpenCV's seek, frame only", pick(peer)))
    rows = [
        (name, f"{ours:.2f}", other, f"{theirs:.2f}", f"{ours / theirs:.1f}") for name, ours, other, theirs in timings
    ]
    print_table(("What", "Seconds", "Peer", "Its seconds", "Ratio"), rows)
    print(f"\nFirst background: {first:.2f} s. Frames shown in playback: {played:.0%}.")
    print_table(("While", "Longest stall, ms"), ((name, f"{1e3 * max(gaps):.0f}") for name, gaps in stalls.items()))


if __name__ == "__main__":
    main()
