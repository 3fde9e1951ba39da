import csv
import itertools
import shlex
import threading
from xml.etree import ElementTree

import pytest
from PySide6.QtGui import QGuiApplication, QImage, QKeySequence
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QSpinBox,
    QTreeWidget,
    QWidget,
)

from ncviewer.cli import main
from ncviewer.project.tasks import TASK_NAMES, task_named
from ncviewer.ui import theme
from ncviewer.ui.actions import MENUS
from ncviewer.workflows.progress import Progress
from tests import scenes


@pytest.fixture
def endless(monkeypatch):
    """Makes separation run until it is cancelled, and counts its steps."""
    steps = []

    def solve(*_):
        for count in itertools.count():
            steps.append(threading.current_thread())
            threading.Event().wait(0.002)
            yield Progress("Working", count)

    monkeypatch.setattr(task_named("separate"), "solve", solve)
    return steps


def test_pause_holds_the_engine_and_cancel_ends_it(user, clip, endless):
    user.drop(clip, settle=False)
    user.wait(lambda: endless)
    assert threading.main_thread() not in endless
    user.press("Ctrl+P", settle=False)
    taken = len(endless)
    user.qtbot.wait(60)
    assert len(endless) <= taken + 1 and user.window.progress.text.startswith("Paused")
    user.press("Ctrl+P", settle=False)
    user.wait(lambda: len(endless) > taken + 1)
    user.press("Ctrl+.")
    assert not user.project.runs and user.window.menus.actions["run"].isEnabled()


@pytest.mark.parametrize("paused", [False, True])
def test_closing_mid_run_leaves_no_thread(user, clip, endless, paused):
    user.drop(clip, settle=False)
    user.wait(lambda: endless)
    user.workspace.session.engine.set_paused(paused)
    user.quit()
    assert not endless[0].is_alive()


def test_opening_another_file_mid_run(user, clip, endless, tmp_path, monkeypatch):
    user.drop(clip, settle=False)
    user.wait(lambda: endless)
    monkeypatch.delattr(task_named("separate"), "solve")
    user.drop(scenes.write_clip(tmp_path / "other.mkv", frames=20))
    assert [run.result.selection.count for run in user.project.runs] == [20]


def test_an_engine_fault_is_logged_and_the_window_carries_on(user, clip, monkeypatch):
    def solve(*_):
        yield Progress("Working")
        raise RuntimeError("<b>broken</b>")

    user.drop(clip)
    user.expects_log = True
    with monkeypatch.context() as patch:
        patch.setattr(task_named("separate"), "solve", solve)
        user.press("Ctrl+R")
    assert "RuntimeError: <b>broken</b>" in user.notices and "Traceback" not in user.notices
    user.press("Ctrl+R")
    assert len(user.project.runs) == 2
    user.choose("show_log")
    assert "Traceback" in user.window.findChild(QPlainTextEdit).toPlainText()


def test_a_source_removed_later_is_named_and_the_result_stays(user, clip):
    user.drop(clip)
    clip.unlink()
    user.press("Ctrl+R")
    assert "clip.mkv" in user.notices and len(user.project.runs) == 1


@pytest.mark.parametrize(("name", "content"), [("empty.mp4", b""), ("text.avi", b"hello"), ("x.ncviewer", b"PK")])
def test_a_bad_file_is_named_and_the_open_work_stays(user, clip, tmp_path, name, content):
    user.drop(clip)
    (tmp_path / name).write_bytes(content)
    user.drop(tmp_path / name)
    assert name in user.notices and user.project.source == clip and not user.asked


def test_an_impossible_parameter_is_explained_and_not_run(user, clip):
    user.drop(clip)
    user.type_into(user.workspace.form.control("thresholds"), "3,2,1")
    user.press("Ctrl+R")
    assert "0 < p1 < p2 < p3" in user.notices and len(user.project.runs) == 1


def test_not_converging_is_reported(user, clip):
    user.drop(clip)
    user.type_into(user.workspace.form.control("max_iter"), "2")
    user.press("Ctrl+R")
    assert "did not converge" in user.notices and "not converged" in user.workspace.runs.list.item(1).text()


def test_the_copied_command_runs(user, tmp_path):
    user.drop(scenes.write_clip(tmp_path / "it's a [clip].mkv"))
    user.type_into(user.workspace.form.control("step"), "3")
    user.workspace.form.control("momentum").setChecked(False)
    user.press("Ctrl+Shift+C")
    words = shlex.split(QGuiApplication.clipboard().text())
    assert {"--step=3", "--no-momentum"} < set(words)
    assert main(words[1:]) == 0
    assert (tmp_path / "it's a [clip] layers" / "mask.mp4").exists()


def test_plots_export_as_png_svg_and_csv(user, clip, tmp_path):
    user.drop(clip)
    for suffix in ("png", "svg", "csv"):
        user.answers.append(tmp_path / f"plot.{suffix}")
        user.workspace.plots.export_wanted.emit(user.workspace.plots.convergence)
        user.settle()
    assert QImage(str(tmp_path / "plot.png")).width() > 600
    assert "Iteration" in "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    with (tmp_path / "plot.csv").open(encoding="utf-8-sig") as table:
        residuals = [float(row["Residual"]) for row in csv.DictReader(table)]
    assert residuals == pytest.approx([row.residual for row in user.project.result.history], rel=1e-5)


def test_theme_and_layout_are_remembered(user, clip):
    user.drop(clip)
    user.choose("set_theme:dark")
    assert user.workspace.plots.convergence.backgroundBrush().color().name() == theme.DARK.window
    user.workspace.currentWidget().setSizes([700, 580])
    sizes = user.workspace.currentWidget().sizes()
    user.quit()
    user.start_app()
    user.window.resize(1280, 800)
    user.drop(clip)
    assert theme.colours() is theme.DARK and abs(user.workspace.currentWidget().sizes()[1] - sizes[1]) < 100


@pytest.mark.parametrize("task", TASK_NAMES)
def test_every_control_has_a_name_and_every_command_an_owner(user, task):
    user.choose(f"show_page:{task}")
    kinds = (QAbstractButton, QAbstractItemView, QComboBox, QLineEdit, QSlider, QSpinBox)
    controls = [each for each in user.window.findChildren(QWidget) if isinstance(each, kinds)]
    own = [each for each in controls if each.focusPolicy() and not each.objectName().startswith("qt_")]
    inner = (QComboBox, QAbstractItemView)
    own = [each for each in own if each.window() is user.window and not isinstance(each.parent(), inner)]
    assert [
        each for each in own if not (each.accessibleName() or (isinstance(each, QAbstractButton) and each.text()))
    ] == []

    commands = [each for menu in MENUS if menu.page in ("", task) for group in menu.groups for each in group]
    owners = (user.window, user.workspace, user.view, *user.view.helpers)
    methods = {each.name.partition(":")[0] for each in commands if each.needs not in ("panes", "wipeable")}
    assert [name for name in methods if not any(hasattr(owner, name) for owner in owners)] == []
    keys = [QKeySequence(key).toString() for each in commands for key in each.keys]
    assert len(keys) == len(set(keys))


def test_the_sheet_lists_the_shortcuts(user):
    user.press("F1")
    file_menu = user.window.findChild(QTreeWidget).topLevelItem(0)
    assert (file_menu.child(0).text(0), file_menu.child(0).text(1)) == ("Open", "Ctrl+O")
