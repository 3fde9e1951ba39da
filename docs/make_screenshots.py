"""Remakes the docs' screenshots from the generated demos. It needs a display."""

import argparse
from pathlib import Path

from PySide6.QtWidgets import QDialog

from benchmarks.driving import driven_window

IN_THE_DOCS = {
    "video": "dark",
    "objects": "light",
    "people": "light",
    "outliers": "light",
    "affinity": "dark",
    "restore": "light",
    "matrix": "light",
}


def states(driver):
    """Takes the window through its states, and yields a name for each."""
    window, do = driver.window, driver.do
    yield "start"
    do("show_page:cluster")
    driver.wait(lambda: window.workspace)
    yield "invitation"

    window.open_demo("separate")
    driver.wait(lambda: window.workspace.session.live_history[3:] or window.workspace.session.result)
    do("pause")
    yield "video-paused"
    window.workspace.session.engine.set_paused(False)
    driver.wait_for_run()
    window.workspace.view.timeline.seek(0.45 * window.workspace.session.source.frame_count)
    yield "video"
    video = window.workspace.view
    video.tab_wanted.emit(video.objects)
    video.objects.select(video.objects.tracks.numbers[video.objects.tracks.rows_in(video.timeline.frame)][:1].tolist())
    do("remove_objects")
    yield "objects"
    video.tab_wanted.emit(video.events)
    yield "events"
    do("undo")
    video.tab_wanted.emit(window.workspace.runs)
    for name, command in (
        ("export", "export"),
        ("queue", "show_queue"),
        ("keys", "show_shortcuts"),
        ("about", "show_about"),
    ):
        do(command)
        yield name
    do("use_tool:crop")
    window.workspace.form.advanced.setChecked(True)
    yield "video-crop-advanced"

    window.open_demo("cluster")
    driver.wait_for_run()
    view = window.workspace.view
    view.people.list.select_rows([0, 1])
    view.people.grid.select_rows([3])
    yield "people"
    do("assign")
    yield "assign"
    do("show_photo")
    yield "photo"
    do("show_tab:1")
    yield "outliers"
    do("show_tab:2")
    view.affinity.select_cell((4, 12))
    yield "affinity"
    view.people.list.select_rows([0])
    do("split")
    do("show_tab:3")
    yield "pairs"
    do("undo")
    do("run_variants")
    driver.wait_for_run()
    yield "runs"

    window.open_demo("restore")
    driver.wait_for_run()
    yield "restore"
    window.open_demo("decompose")
    driver.wait_for_run()
    window.workspace.view.tab_wanted.emit(window.workspace.view.browser.ranking)
    yield "matrix"
    do("enlarge_plots")
    yield "plots"
    do("show_page:separate")
    do("show_data_matrix")
    driver.wait(lambda: window.workspace.data_sheet and window.workspace.data_sheet.shown)
    yield "data-matrix"
    window.open_path(Path("no such clip.mp4"))
    driver.wait_for_run()
    yield "error"
    do("show_page:start")
    yield "start-again"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every-state", type=Path, metavar="FOLDER", help="draw all states, light and dark, into this")
    review = parser.parse_args().every_state
    folder = review or Path(__file__).parent / "images"
    folder.mkdir(exist_ok=True)
    with driven_window() as driver:
        for name in states(driver):
            for theme in ("light", "dark"):
                if review or IN_THE_DOCS.get(name) == theme:
                    driver.do(f"set_theme:{theme}")
                    driver.wait(seconds=0.8)
                    shown = [each for each in driver.window.findChildren(QDialog) if each.isVisible()] or [
                        driver.window
                    ]
                    shown[0].grab().save(str(folder / (f"{name}-{theme}.png" if review else f"{name}.png")))
            driver.wait(seconds=0.2)
            for dialog in driver.window.findChildren(QDialog):
                dialog.close()


if __name__ == "__main__":
    main()
