import shutil
import threading
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QSlider

from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.separate.renderer import Renderer
from tests import scenes
from tests.project.make_fixtures import HERE, write_source
from tests.workflows.separate.cameras import followed
from tests.workflows.separate.scenes import plain_clip, queue


def test_from_dropping_a_clip_to_reading_back_the_export(user, clip, tmp_path):
    user.drop(clip)
    assert user.project.result.converged
    assert len(user.workspace.plots.convergence.series[0].y) == len(user.project.result.history)
    assert len(user.workspace.plots.spectrum.thresholds) == 3
    assert all(pane.picture.image is not None for pane in user.view.panes.panes)

    assert "Exported" in user.export(tmp_path / "out", format="png")
    masks = list(open_footage(tmp_path / "out" / "mask").frames())
    assert len(masks) == scenes.FRAMES
    assert np.mean([mask != scenes.true_mask(number) for number, mask in enumerate(masks)]) < 0.02
    background = open_footage(tmp_path / "out" / "background").frame(12)
    assert np.abs(background.astype(int) - scenes.texture()).mean() < 2
    assert "already exists" in user.export(tmp_path / "out", format="png")


def test_curves_and_layers_show_while_the_solver_runs(user, clip):
    user.drop(clip)
    session, seen = user.workspace.session, []
    session.advanced.connect(
        lambda: seen.append((session.preview is not None, len(user.workspace.plots.convergence.series)))
    )
    user.press("Ctrl+R")
    assert (True, 2) in seen


def test_keys_clicks_and_playback_move_through_the_frames(user, clip):
    user.drop(clip)
    for keys, frame in (("Right", 1), ("End", 29), ("Shift+Left", 4), ("Left", 3), ("Home", 0)):
        user.press(keys)
        assert user.view.drawn.position == frame
    plot = user.view.timeline.plot
    spot = plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(17, 0)))
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    user.settle()
    assert user.view.drawn.position == 17
    np.testing.assert_array_equal(user.view.drawn.values["input"], open_footage(clip).frame(17))
    user.press("Space", settle=False)
    user.wait(lambda: user.view.drawn.position != 17)
    user.press("Space")
    assert not user.view.timeline.playing


def test_a_shorter_clip_is_never_asked_for_the_old_frame(user, clip, tmp_path, monkeypatch):
    user.drop(clip)
    user.press("End")
    asked, drawing = [], user.view.drawing
    monkeypatch.setattr(user.view, "drawing", lambda: asked.append(user.view.timeline.frame) or drawing())
    user.drop(scenes.write_clip(tmp_path / "short.mkv", frames=10))
    assert asked[-1] == 0 and set(asked) == {0}


def test_a_jump_shows_a_preview_and_then_the_exact_frame(user, clip, monkeypatch):
    user.drop(clip)
    decoded, seek = threading.Event(), Renderer.render
    monkeypatch.setattr(Renderer, "render", lambda *arguments: decoded.wait(60) and seek(*arguments))
    user.press("End", settle=False)
    user.wait(lambda: user.view.drawn.position == 29)
    exact = open_footage(clip).frame(29)
    assert 0 < np.abs(user.view.drawn.values["input"].astype(int) - exact).mean() < 3
    decoded.set()
    user.settle()
    np.testing.assert_array_equal(user.view.drawn.values["input"], exact)


def test_panes_zoom_together_and_read_out_a_pixel(user, clip):
    user.drop(clip)
    panes = user.view.panes.panes
    whole = panes[0].box.viewRect().width()
    user.press("Ctrl++")
    user.drag(panes[2], (40, 30), (50, 30), (60, 30))
    views = np.array([pane.box.viewRect().getRect() for pane in panes])
    assert views[0, 2] < whole / 1.3
    assert np.ptp(views, axis=0).max() < 1
    QTest.mouseMove(panes[1].viewport(), panes[1].mapFromScene(panes[1].box.mapViewToScene(QPointF(30.5, 12.5))))
    assert user.window.read_out.text().startswith("x 30, y 12  ·  input {} {} {}".format(*scenes.texture()[12, 30]))


def test_sensitivity_redraws_without_solving(user, clip):
    user.drop(clip)
    drawn = user.view.drawn
    user.workspace.form.control("sensitivity").findChild(QSlider).setValue(90)
    assert not user.workspace.session.engine.busy
    user.settle()
    assert user.project.settings.sensitivity == 90
    assert user.view.drawn is not drawn and len(user.project.runs) == 1


def test_crop_paint_and_empty_frames_reach_the_next_run(user, clip):
    user.drop(clip)
    pane = user.view.panes.panes[0]
    user.press("B")
    user.view.brush.size.setValue(40)
    user.drag(pane, (0, 32), (95, 32))
    user.press("M", "Mark it anyway")
    user.press("C")
    user.drag(pane, (8.3, 8.3), (79.7, 55.7))
    user.click("Run now")
    result = user.project.result
    assert result.selection.crop == (8, 8, 72, 48)
    assert result.hints.empty_frames == (0,)
    assert not result.activity.any()
    user.press("Ctrl+Z")
    assert user.project.settings.crop is None and user.project.edits.empty_frames == (0,)
    user.press("Ctrl+Z")
    assert user.project.edits.empty_frames == () and len(user.project.edits.ignored) == 1


def test_the_whole_matrix_shows_its_memory_need_first(user, clip):
    user.drop(clip)
    user.type_into(user.workspace.form.control("whole_matrix"), "48")
    user.choose("run", None)
    assert "48×32, needs about" in user.asked[-1] and len(user.project.runs) == 1
    user.choose("run", "Solve")
    assert user.project.run.settings.whole_matrix == 48


def test_four_variants_are_kept_scored_and_flipped(user, clip, tmp_path):
    (truth := tmp_path / "truth").mkdir()
    for number in range(scenes.FRAMES):
        write_picture(truth / f"gt{number:06}.png", scenes.true_mask(number))
    user.drop(clip)
    user.choose("run_variants")
    user.choose("choose_truth", truth)
    variants = [(run.settings.surrogate, run.settings.momentum) for run in user.project.runs[1:]]
    assert variants == [("nuclear", False), ("nuclear", True), ("piecewise", False), ("piecewise", True)]
    assert len(user.workspace.plots.convergence.series) == 5
    assert all(
        "F-measure 0.9" in user.workspace.runs.list.item(row).text()
        or "F-measure 1" in user.workspace.runs.list.item(row).text()
        for row in range(5)
    )
    user.press("Ctrl+PgUp")
    assert user.project.shown == 4 and not user.workspace.form.settings.momentum
    user.choose("remove_run", "Remove")
    assert [run.number for run in user.project.runs] == [1, 2, 3, 5]


def test_the_queue_goes_past_a_bad_file_and_skips_what_is_done(user, clip, tmp_path):
    (bad := tmp_path / "bad.mp4").write_bytes(b"not a video")
    user.drop(bad, clip)
    queue = user.window.queue
    queue.destination.line.setText(str(tmp_path / "out"))
    for states in (["failed", "done"], ["failed", "already done"]):
        QTest.mouseClick(queue.start_button, Qt.MouseButton.LeftButton)
        user.settle()
        assert [queue.list.topLevelItem(row).text(1) for row in range(2)] == states
    assert open_footage(tmp_path / "out" / "clip" / "mask.mp4").frame_count == scenes.FRAMES


def test_marking_a_crowded_frame_as_empty_is_questioned(user, clip):
    user.drop(clip)
    user.press("M", None)
    assert "Frame 0 does not look empty" in user.asked[-1] and user.project.edits.empty_frames == ()
    assert not user.window.menus.actions["mark_empty"].isChecked()
    user.press("M", "Mark it anyway")
    assert user.project.edits.empty_frames == (0,)
    user.press("M")
    assert user.project.edits.empty_frames == () and len(user.asked) == 2


def test_doubt_shows_on_the_background_and_the_timeline(user, tmp_path):
    np.save(tmp_path / "queue.npy", queue(4, np.s_[20:, 40:80]))
    user.drop(tmp_path / "queue.npy")
    assert "never well seen" in user.notices and "hatched" in user.view.drawn.remarks[1]
    hatched = user.view.drawn.pictures[1]
    user.press("U")
    changed = (hatched != user.view.drawn.pictures[1]).any(axis=2)
    assert changed[30:, 50:76].mean() > 0.15 and not changed[:, :30].any() and 1 not in user.view.drawn.remarks

    run = user.project.run
    poor = replace(run.result, doubt=np.array([0, 0.5, 0, 0.5], np.float32))
    user.workspace.session.change(runs=(replace(run, result=poor),))
    assert user.view.timeline.plot.doubt_marks.getData()[0].tolist() == [1, 3]


def test_a_cue_can_stand_in_for_the_error(user, tmp_path):
    np.save(tmp_path / "walk.npy", (clip := plain_clip()).frames)
    user.drop(tmp_path / "walk.npy")
    user.view.timeline.seek(10)
    for title, remark in (("All cues", "orange speaks"), ("Motion cue", "no say")):
        user.view.cues.setCurrentText(title)
        user.settle()
        odds = cv2.resize(user.view.drawn.values["log odds"], clip.truth.shape[:0:-1])
        assert remark in user.view.drawn.remarks[2]
        assert np.mean((odds > 0) != (clip.truth[10] & (title == "All cues"))) < 0.015


def test_the_vision_models_are_offered_only_where_they_would_help(user, clip, tmp_path, monkeypatch):
    monkeypatch.setattr("ncviewer.ui.vision_offer.cannot_add", lambda names: None)
    user.drop(clip)
    assert "vision models" not in user.notices
    followed(14).save(tmp_path / "followed.npy")
    user.drop(tmp_path / "followed.npy")
    assert "would probably find better masks here. The download is" in user.notices


def test_a_refined_project_shows_its_cue_and_its_solve_without_the_models(user, tmp_path):
    write_source("refined", tmp_path)
    user.drop(Path(shutil.copy(HERE / "version-3" / "refined.ncviewer", tmp_path)))
    assert [each.name for each in user.workspace.plots.convergence.series] == ["Run 1", "Run 1, features"]
    user.view.cues.setCurrentText("Learned cue")
    user.settle()
    assert "orange speaks for an object" in " ".join(each.text() for each in user.view.findChildren(QLabel))
