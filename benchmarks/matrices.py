"""Measures a 100,000 × 500 matrix: opening and solving it, and panning its heat maps. It needs a display."""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from benchmarks.driving import driven_window
from benchmarks.measuring import print_table

SHAPE, RANK, ERROR_SHARE = (100_000, 500), 10, 0.02
MOVES, PIXELS_A_MOVE, SECONDS_A_MOVE = 120, 12, 1 / 60
ZOOMS = 1.5, 8, 64, 500, 12_000


def write_matrix(path):
    random = np.random.default_rng(0)
    left, right = (random.standard_normal(each, np.float32) for each in ((SHAPE[0], RANK), (RANK, SHAPE[1])))
    data = left @ right
    wrong = random.integers(0, data.size, int(ERROR_SHARE * data.size))
    data.ravel()[wrong] += random.uniform(-20, 20, len(wrong))
    np.save(path, data)


def dragged(driver, maps):
    """For each move of the mouse, the time and the processor time until all three maps are drawn anew."""
    at, frames = QPoint(100, 100), []
    QTest.mousePress(maps.maps[0], Qt.MouseButton.LeftButton, pos=at)
    for move in range(MOVES):
        at += QPoint(0, PIXELS_A_MOVE if 2 * move < MOVES else -PIXELS_A_MOVE)
        began = np.array([time.perf_counter(), time.thread_time()])
        QTest.mouseMove(maps.maps[0], at)
        maps.repaint()
        frames.append((time.perf_counter(), time.thread_time()) - began)
        driver.wait(seconds=SECONDS_A_MOVE - frames[-1][0])
    QTest.mouseRelease(maps.maps[0], Qt.MouseButton.LeftButton, pos=at)
    return np.transpose(frames)


def main():
    with tempfile.TemporaryDirectory() as folder, driven_window() as driver:
        write_matrix(path := Path(folder) / "large.npy")
        window, rows = driver.window, []
        window.resize(1366, 728)
        window.open_path(path)
        shown = driver.wait(lambda: window.workspace and window.workspace.view.browser.maps.maps[0].tiles)
        maps = window.workspace.view.browser.maps
        with driver.watching_stalls() as gaps:
            solved = shown + driver.wait(lambda: maps.maps[2].tiles, seconds=600)
        print(f"D shows after {shown:.1f} s, and L and E after {solved:.1f} s: {window.workspace.view.summary()}")
        print(f"Longest stall while solving: {1000 * max(gaps):.0f} ms")
        for zoom in ZOOMS:
            maps.fit()
            maps.zoom(zoom)
            sharp = driver.wait(lambda: not maps.fetcher.busy)
            frames, working = dragged(driver, maps)
            times = sharp, np.median(frames), np.quantile(frames, 0.95), frames.max(), np.median(working)
            rows.append(["{:,.0f} × {:,.0f}".format(*maps.viewport.span), *(f"{1000 * each:.0f}" for each in times)])
        print_table(
            [
                "In view",
                "Sharp after a zoom, ms",
                "Frame: median, ms",
                "95th percentile",
                "Slowest",
                "Processor time: median",
            ],
            rows,
        )
        print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB")


if __name__ == "__main__":
    main()
