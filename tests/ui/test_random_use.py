"""The `user` fixture fails on an exception, an entry in the log, or a leaked thread or timer."""

import random

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractScrollArea, QDialog, QPushButton

from ncviewer.ui import dialogs
from ncviewer.ui.jobs import JobRunner
from tests import scenes

SKIPPED = ("close", "run_variants", "set_theme:system", "set_theme:light")  # the first ends it; the others are slow


@pytest.mark.parametrize("seed", range(3))
def test_random_actions_leave_the_window_working(user, clip, photos, scratched, tmp_path, monkeypatch, seed):
    chance, project = random.Random(seed), tmp_path / "saved.ncviewer"
    paths = [clip, photos, scratched, scenes.write_table(tmp_path / "table.csv"), project, tmp_path / "missing.mp4"]
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("ask_file", "ask_folder"):
        monkeypatch.setattr(dialogs, name, lambda *_: chance.choice([*paths, None]))
    monkeypatch.setattr(dialogs, "ask_files", lambda *_: chance.sample(paths, 2))
    monkeypatch.setattr(dialogs, "ask_new_file", lambda _, title, name, __: tmp_path / f"saved{name.suffix}")
    monkeypatch.setattr(dialogs, "ask_text", lambda *_: chance.choice(["Ann", "../x", "<b>", "", None]))
    monkeypatch.setattr(dialogs, "ask_choice", lambda _, title, text, *choices: chance.choice([*choices, None]))
    monkeypatch.setattr(dialogs, "reveal", lambda path: True)
    for path in paths[:4]:
        user.drop(path)

    def trigger_command():
        actions = [action for name, action in user.window.menus.actions.items() if name not in SKIPPED]
        chance.choice([each for each in actions if each.isEnabled()]).trigger()

    def drag_somewhere():
        areas = [each.viewport() for each in user.window.findChildren(QAbstractScrollArea) if each.isVisible()]
        if areas and (area := chance.choice(areas)).width() > 0 < area.height():
            spots = [QPoint(chance.randrange(area.width()), chance.randrange(area.height())) for _ in range(2)]
            QTest.mousePress(area, Qt.MouseButton.LeftButton, pos=spots[0])
            QTest.mouseRelease(area, Qt.MouseButton.LeftButton, pos=spots[1])

    def push_button():
        buttons = [each for each in user.window.findChildren(QPushButton) if each.isVisible()]
        if buttons := [each for each in buttons if "demo" not in each.text()]:
            chance.choice(buttons).click()

    def close_dialogs():
        for dialog in user.window.findChildren(QDialog):
            dialog.close()

    def drop_something():
        user.drop(chance.choice(paths), settle=False)

    for _ in range(250):
        modal = any(each.isVisible() and each.isModal() for each in user.window.findChildren(QDialog))
        steps = [trigger_command] * 16 + [drag_somewhere] * 8 + [push_button, close_dialogs, drop_something]
        chance.choice([push_button, close_dialogs] if modal else steps)()
        user.qtbot.wait(chance.choice([0, 0, 5, 50]))

    monkeypatch.setattr(dialogs, "ask_choice", lambda *words: words[-1])
    for _ in range(2):
        close_dialogs()
    for runner in user.window.findChildren(JobRunner):
        runner.set_paused(False)  # a job that was left paused in another workspace would never end
    user.drop(clip)
    assert user.project.source == clip and user.project.result.converged
