"""The window shows and writes what it says, and fits a small screen."""

from dataclasses import replace

import numpy as np
from PySide6.QtTest import QTest

from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings
from ncviewer.workflows.separate.solving import solve


def paused_run(user, **changes):
    session = user.workspace.session
    session.change_settings(replace(user.project.settings, **changes))
    user.workspace.run()
    session.engine.set_paused(True)
    return session.engine


def test_the_export_dialog_names_its_run_and_writes_that_one(user, clip, tmp_path):
    user.drop(clip)
    engine = paused_run(user, last_frame=9)
    user.workspace.export()
    dialog = user.workspace.export_dialog
    assert dialog.heading.text() == "Run 1 of clip.mkv. Run 2 is still being solved." and not dialog.isModal()
    engine.set_paused(False)
    user.settle()
    assert dialog.heading.text() == "Run 2 of clip.mkv."
    dialog.form.set_settings(ExportSettings(layers=("mask",), format="npy"))
    dialog.destination.line.setText(str(tmp_path / "out"))
    dialog.start_button.click()
    dialog.runner.set_paused(True)
    user.workspace.flip_run(1)
    for leave in (dialog.close, user.window.close):
        user.answers += ["Don't save", None][leave == dialog.close :]
        leave()
        assert "The export is not finished" in user.asked[-1] and dialog.runner.busy
    dialog.runner.set_paused(False)
    user.settle()
    assert "Exported run 2" in dialog.message.text() and len(np.load(tmp_path / "out" / "mask.npy")) == 10


def test_settings_stay_with_the_run_that_is_solved_and_say_when_they_wait(user, clip):
    user.drop(clip)
    paused_run(user, last_frame=19).set_paused(False)
    user.settle()
    engine = paused_run(user, last_frame=9)
    user.workspace.flip_run(1)
    engine.set_paused(False)
    user.settle()
    assert (user.project.shown, user.workspace.form.settings.last_frame) == (3, 9) and "next run" not in user.notices

    field, place = user.workspace.form.control("first_frame"), user.view.panes.geometry()
    field.setFocus()
    user.type_into(field, "x")
    user.press("Ctrl+R")
    assert field.hasFocus() and "whole number" in user.notices
    user.type_into(field, "2")
    user.settle()
    assert not field.hasFocus() and "next run" in user.notices and "whole number" not in user.notices
    assert user.view.panes.geometry() == place
    user.press("Ctrl+Z")
    assert user.project.settings.first_frame == 0 and "next run" not in user.notices
    field.setFocus()
    user.press("Ctrl+E")
    assert user.workspace.export_dialog.isVisible()


def test_a_dragged_crop_is_even(user, clip):
    user.drop(clip)
    user.press("C")
    user.drag(user.view.panes.panes[0], (8.3, 8.3), (78.7, 54.7))
    assert user.project.settings.crop == (8, 8, 70, 46)


def test_an_ignored_region_is_never_black(clip):
    footage, ignored, brightness = open_footage(clip), np.tri(64, 96) > 0, []

    def look(progress):
        if progress.preview is not None:
            with Renderer(footage, progress.preview.selection) as renderer:
                brightness.extend(
                    [renderer.render(progress.preview, 0, 50).background[50:, :20].mean()] * (progress.done > 3)
                )

    finish(solve(footage, SeparateSettings(), Hints(ignored), previews=True), look)
    assert min(brightness) > 0.9 * brightness[-1] > 60


def test_every_workspace_fits_a_small_screen(user, clip, photos, scratched):
    user.window.resize(1016, 560)
    for source in (clip, photos, scratched):
        user.drop(source)
        if user.project.result is None:
            user.choose("run")
        for tab in user.view.side_tabs.values():
            user.view.tab_wanted.emit(tab)
        user.choose("export")
        QTest.qWait(1)
        for window in (user.window, user.workspace.export_dialog):
            assert window.width() <= 1016 and window.height() <= 560
        user.workspace.export_dialog.close()
        user.focus()
    user.press("F9")
    assert user.view.width() == 1016
