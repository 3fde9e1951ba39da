"""How quickly the window answers in a simulated library of 50,000 faces. It needs a display."""

import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.driving import driven_window
from benchmarks.faces_speed import simulated_embeddings
from benchmarks.measuring import parser_with_data, print_table
from engine.grouping import Samples, group_samples
from engine.running import finish
from ncviewer.media.faces.crops import Crops
from ncviewer.project.files import save_project
from ncviewer.ui import dialogs

FACES, REPEATS = 50_000, 5
TAGGED, NEW = 0.2, 0.1  # shares of the faces


def library(real):
    """Simulated embeddings, really grouped, with the crops and the photos of the `real` run. A photo has two faces."""
    embeddings, random = simulated_embeddings(FACES)[0], np.random.default_rng(0)
    groups, photos = finish(group_samples(Samples.of_embeddings(random.permutation(embeddings)))), np.arange(FACES) // 2
    picks, keys = np.arange(FACES) % len(real.faces), random.integers(2**63, size=FACES).astype(np.uint64)
    is_tagged = (random.random(FACES) < TAGGED) & (groups.scores < real.threshold) & (groups.labels % 2 == 1)
    faces = replace(
        real.faces,
        photos=tuple(map(real.faces.file, picks[::2])),
        photo_sizes=real.faces.photo_sizes[real.faces.photo_numbers[picks[::2]]],
        photo_numbers=photos,
        boxes=real.faces.boxes[picks],
        turns=real.faces.turns[picks],
        keys=keys,
        file_keys=keys,
        crops=Crops.packed([real.faces.crops.jpeg(face) for face in picks]),
        names=tuple(f"Name {label}" * tagged for label, tagged in zip(groups.labels, is_tagged.tolist(), strict=True)),
    )
    return replace(
        real,
        faces=faces,
        labels=groups.labels.astype(np.int32),
        scores=groups.scores,
        shots=groups.shots.astype(np.int32),
        points=groups.points.astype(np.float16),
        vectors=groups.vectors.astype(np.float16),
        numbers=np.arange(1, groups.labels.max() + 2, dtype=np.int32),
        is_new=photos >= (1 - NEW) * FACES / 2,
    )


def actions(driver):
    """By title: what is done beforehand, and what is timed. Both get the number of the repeat."""
    view = driver.window.workspace.view
    people, bar = view.people.list, view.people.grid.verticalScrollBar()

    def select(*rows):
        view.show_tab(0)
        people.select_rows([row + 2 for row in rows])  # after the suggestions

    def name(turn):
        dialogs.ask_text = lambda *_: f"Ann {turn}"
        driver.do("rename")

    def to_outliers(_):
        view.show_tab(1)
        view.outliers.pile.select_rows([0])

    return {
        "Opening a person": (lambda _: select(40), lambda turn: select(turn)),
        "Opening everybody at once": (lambda _: select(0), lambda _: people.selectAll()),
        "Scrolling through them": (lambda _: None, lambda turn: bar.setValue((turn + 1) * bar.maximum() // REPEATS)),
        "Naming": (lambda turn: select(turn), name),
        "Merging": (lambda turn: select(turn, turn + 1), lambda _: driver.do("merge")),
        "Undoing": (lambda _: None, lambda _: driver.do("undo")),
        "Searching": (lambda _: view.people.search.clear(), lambda turn: view.people.search.setText(f"name {turn}")),
        "Keeping an outlier": (to_outliers, lambda _: driver.do("keep")),
        "Dismissing the strangers": (
            lambda turn: turn and driver.do("undo"),
            lambda _: driver.do("dismiss"),
        ),
        "Opening the affinity": (lambda _: view.show_tab(0), lambda _: view.show_tab(2)),
    }


def timed(driver, act):
    """Until the window is drawn again: seconds, and those of them that its own thread computed."""
    began, worked = time.perf_counter(), time.thread_time()
    act()
    driver.window.repaint()
    return time.perf_counter() - began, time.thread_time() - worked


def main():
    folder, rows = parser_with_data(__doc__).parse_args().data / "faces" / "wild30", []
    with driven_window() as driver, tempfile.TemporaryDirectory() as scratch:
        window, saved = driver.window, Path(scratch, "library.ncviewer")
        window.open_path(folder, "cluster")
        driver.wait_for_run()
        session, view = window.workspace.session, window.workspace.view
        runs = (replace(session.project.run, result=library(session.result)),)
        rows.append(("Showing the loaded library", [timed(driver, lambda: session.change(runs=runs))]))
        for title, (prepare, act) in actions(driver).items():
            times = []
            for turn in range(REPEATS):
                prepare(turn)
                driver.wait(lambda: not view.pairs.busy)
                times.append(timed(driver, lambda act=act, turn=turn: act(turn)))
            rows.append((title, times))
        print(f"{view.summary()}\n")
        finish(save_project(session.project, saved))
        began = time.perf_counter()
        window.open_path(saved)
        driver.wait(lambda: not window.opening and session.result is not runs[0].result)
        loading = time.perf_counter() - began
        print(f"Loading its project of {saved.stat().st_size / 1e6:.0f} MB takes {loading:.1f} s.\n")
    print_table(
        ("What", "Median, ms", "Slowest, ms", "Slowest in processor time, ms"),
        (
            (title, *(f"{1e3 * each:.0f}" for each in (statistics.median(wall), max(wall), max(worked))))
            for title, times in rows
            for wall, worked in [zip(*times, strict=True)]
        ),
    )


if __name__ == "__main__":
    main()
