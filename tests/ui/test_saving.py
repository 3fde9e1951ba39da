import errno
import shutil
import subprocess
import sys
import zipfile

import numpy as np

from engine.running import finish
from ncviewer.project.files import open_project
from ncviewer.project.opening import demo_folder
from ncviewer.project.recovery import Autosave
from tests import scenes

CRASH = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QTimer
from ncviewer.ui import dialogs
from ncviewer.ui.application import start
dialogs.ask_choice = lambda *words: words[-1]
application, window = start()
window.open_path(Path(sys.argv[1]))
def mark_then_die():
    workspace = window.workspace
    if workspace and workspace.session.result and not workspace.saving.autosaving:
        if workspace.session.project.edits.empty_frames:
            os._exit(9)
        workspace.view.mark_empty()
timer = QTimer(interval=20, timeout=mark_then_die)
timer.start()
application.exec()
"""


def test_quit_and_carry_on_without_solving(user, clip, tmp_path):
    user.drop(clip)
    user.press("Shift+Right")
    user.press("M", "Mark it anyway")
    shown, history = user.view.drawn.values["L"], user.project.result.history
    user.quit("Save", tmp_path / "work.ncviewer")
    assert not Autosave.on_disk()

    user.start_app()
    recent = user.window.start_page.recent
    recent.itemActivated.emit(recent.item(0))
    user.settle()
    assert user.project.result.history == history  # its seconds would differ after another solve
    assert user.view.drawn.position == 25 and user.project.edits.empty_frames == (25,)
    np.testing.assert_array_equal(user.view.drawn.values["L"], shown)
    assert not user.window.isWindowModified()


def test_saving_while_reopening_the_same_project_keeps_the_newer_work(user, clip, tmp_path):
    user.drop(clip)
    user.press("Ctrl+S", tmp_path / "work.ncviewer")
    user.press("M", "Mark it anyway")
    user.answers.append("Save")
    user.drop(tmp_path / "work.ncviewer")
    assert user.project.edits.empty_frames == (0,) and not user.window.isWindowModified()


def test_cancelling_the_question_keeps_the_window_and_the_work(user, clip, scratched):
    user.drop(clip)
    user.answers.append(None)
    user.window.close()
    user.settle()
    assert user.window.isVisible() and "Save your work on clip.mkv" in user.asked[-1]
    user.press("Ctrl+W", None)
    assert user.project.result is not None


def test_work_is_recovered_after_a_crash(user, clip):
    assert subprocess.run([sys.executable, "-c", CRASH, clip], timeout=120).returncode == 9
    user.start_app()
    user.click("Recover")
    assert user.project.edits.empty_frames == (0,) and user.project.result is not None
    assert user.window.isWindowModified()
    user.start_app()
    assert "Unsaved" not in user.notices  # a living window holds it


def test_recovered_work_on_a_demo_still_counts_as_unsaved(user):
    demo_folder().mkdir(parents=True)
    clip = scenes.write_clip(demo_folder() / "clip.mkv")
    assert subprocess.run([sys.executable, "-c", CRASH, clip], timeout=120).returncode == 9
    user.start_app()
    user.click("Recover")
    user.press("Ctrl+W", None)
    assert "Save your work on clip.mkv" in user.asked[-1] and Autosave.on_disk()


def test_a_moved_source_is_found_or_relinked(user, tmp_path):
    (home := tmp_path / "a").mkdir()
    user.drop(scenes.write_clip(home / "clip.mkv"))
    user.press("Ctrl+S", home / "work.ncviewer")
    user.press("Ctrl+W")
    home = home.rename(tmp_path / "b")
    user.drop(home / "work.ncviewer")
    assert user.project.source == home / "clip.mkv"

    user.press("Ctrl+W")
    moved = shutil.move(home / "clip.mkv", tmp_path / "renamed.mkv")
    user.drop(home / "work.ncviewer")
    assert "clip.mkv" in user.notices and user.workspace.session.source is None
    user.click("Locate…", scenes.write_clip(tmp_path / "other.mkv", frames=12))
    assert "differs in size or length" in user.notices
    user.click("1 more")
    user.click("Locate…", moved)
    assert user.project.source == moved and "L" in user.view.drawn.values


def test_a_full_disk_keeps_the_earlier_save_and_the_window(user, clip, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    user.drop(clip)
    user.press("Ctrl+S", file := tmp_path / "work.ncviewer")
    before = file.read_bytes()
    monkeypatch.setattr(zipfile.ZipFile, "writestr", full)
    user.press("M", "Mark it anyway")
    user.wait(lambda: "not being autosaved" in user.notices)
    user.answers.append("Save")
    user.window.close()
    user.settle()
    assert "work.ncviewer cannot be written: the disk is full" in user.notices
    assert user.window.isVisible() and user.window.isWindowModified()
    assert file.read_bytes() == before
    assert sorted(each.name for each in tmp_path.iterdir()) == ["clip.mkv", "work.ncviewer"]


def test_the_later_of_two_windows_is_offered_another_name(user, clip, tmp_path):
    user.drop(clip)
    user.press("Ctrl+S", file := tmp_path / "work.ncviewer")
    first = user.window
    user.start_app()
    user.drop(file)
    user.press("M", "Mark it anyway")
    user.press("Ctrl+S")
    theirs, user.window = file.read_bytes(), first
    user.focus()
    user.press("Shift+Right")
    user.press("M", "Mark it anyway")
    user.press("Ctrl+W", "Save", None)
    assert "saved by another window or command" in user.asked[-1] and user.window.isWindowModified()

    user.press("Ctrl+S", "Save As…", copy := tmp_path / "work (2).ncviewer")
    assert copy.name in user.asked[-1] and not user.window.isWindowModified()
    assert file.read_bytes() == theirs and finish(open_project(copy)).edits.empty_frames == (25,)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["clip.mkv", copy.name, file.name]
