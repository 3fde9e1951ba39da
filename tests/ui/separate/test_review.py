"""Each task with objects and events, from opening the clip to reading back the export."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest

import ncviewer
from ncviewer.media.footage import open_footage
from ncviewer.project.recovery import Autosave
from tests import scenes
from tests.scenes import BLUE, GREEN, RED, shows
from tests.workflows.separate.test_blur import checked, detail
from tests.workflows.separate.test_objects import FRAMES, table


@pytest.fixture
def view(user, tmp_path):
    user.drop(scenes.write_crossing(tmp_path / "clip.mkv"))
    return user.view


def go_to(user, frame):
    user.view.timeline.seek(frame)
    user.settle()


def click_on(user, colour, frame, pane=0, modifier=Qt.KeyboardModifier.NoModifier):
    go_to(user, frame)
    (x, y, width, height), pane = scenes.crossing_boxes(frame)[colour], user.view.panes.panes[pane]
    spot = pane.mapFromScene(pane.box.mapViewToScene(QPointF(x + width / 2, y + height / 2)))
    QTest.mouseClick(pane.viewport(), Qt.MouseButton.LeftButton, modifier, spot)
    user.settle()


def exported(user, folder, layer, **choices):
    assert "Exported" in user.export(folder, layers=(layer,), format="npy", **choices)
    return np.load(folder / f"{layer}.npy")


def test_one_is_removed_and_the_others_stay(user, view, tmp_path):
    assert not view.objects.isVisible()
    click_on(user, BLUE, 5, pane=1)
    assert view.objects.isVisible() and view.objects.selected == [2]
    user.wait(lambda: len(view.objects.list.pictures) == 3)
    user.press("R")
    assert shows(view.drawn.pictures[2], BLUE) == 0 < shows(view.drawn.pictures[2], RED)
    user.choose("export")
    assert "edited" in user.workspace.export_dialog.form.settings.layers
    frames = exported(user, tmp_path / "out", "edited")
    assert shows(frames[5], BLUE) == 0 and np.array_equal(frames[5, :, :80], FRAMES[5, :, :80])
    user.press("K")
    assert shows(view.drawn.pictures[2], RED) == 0 < shows(view.drawn.pictures[2], BLUE)
    user.press("Shift+R")
    assert shows(exported(user, tmp_path / "blurred", "edited")[5], BLUE) == shows(FRAMES[5], BLUE)
    for _ in range(3):
        user.press("Ctrl+Z")
    assert not view.objects.review.edits_anything


def test_decisions_survive_saving_another_sensitivity_and_a_new_run(user, view, tmp_path):
    click_on(user, GREEN, 90)
    user.press("X")
    assert len(view.events.events) == 1
    click_on(user, RED, 35)
    user.press("S")
    assert view.objects.selected == [4]
    click_on(user, BLUE, 35, modifier=Qt.KeyboardModifier.ControlModifier)
    user.press("J")
    user.quit("Save", tmp_path / "a.ncviewer")
    user.start_app()
    user.drop(tmp_path / "a.ncviewer")
    user.workspace.session.change_settings(replace(user.project.settings, sensitivity=70))
    assert not exported(user, tmp_path / "higher", "mask")[60:].any()
    user.workspace.session.change_settings(replace(user.project.settings, crop=(2, 4, 150, 90), first_frame=2))
    user.press("Ctrl+R")
    masks = exported(user, tmp_path / "out", "mask", tracks=True)
    assert masks[5].any() and not masks[60:].any()
    spans = user.view.objects.tracks.spans
    scraps = {
        number for number, (first, last) in spans.items() if last - first < 5
    }  # of a shadow that the pole cuts off
    assert {number: spans[number] for number in spans.keys() - scraps} == {1: (2, 34), 2: (2, 47), 3: (85, 104)}
    rows = table(tmp_path / "out" / "tracks.csv")
    assert {row["object"] for row in rows} - scraps == {1, 2} and rows[-1]["width"] > 100


def test_decisions_and_corrections_are_recovered(user, view, tmp_path):
    click_on(user, GREEN, 90)
    user.press("X")
    click_on(user, BLUE, 5)
    user.press("R")
    x, y = scenes.crossing_boxes(5)[RED][:2]
    user.press("T")
    user.drag(view.panes.panes[3], (x - 1, y + 2), (x + 11, y + 2))
    masks = exported(user, tmp_path / "before", "mask")
    user.wait(lambda: not user.workspace.saving.autosaving)
    (autosave,) = Autosave.on_disk()
    shutil.copytree(autosave.folder, autosave.folder.with_name("left-by-a-crash"))

    user.start_app()
    user.click("Recover")
    assert np.array_equal(exported(user, tmp_path / "after", "mask"), masks)
    assert masks[5].any() and not masks[5, y + 2, x + 5] and not masks[60:].any()
    assert shows(exported(user, tmp_path / "edited", "edited")[5], BLUE) == 0


def test_a_correction_follows_its_object(user, view, tmp_path):
    go_to(user, 92)
    x, y = scenes.crossing_boxes(92)[GREEN][:2]
    user.press("T")
    view.brush.size.setValue(5)
    user.drag(view.panes.panes[3], (x - 1, y + 2), (x + 11, y + 2))
    user.press("A")
    user.drag(view.panes.panes[0], (x + 5, y + 12), (x + 5, y + 17))
    masks = exported(user, tmp_path / "out", "mask")
    for frame in (86, 92, 103):
        x = scenes.crossing_boxes(frame)[GREEN][0]
        assert masks[frame, [y + 2, y + 8, y + 15], x + 5].tolist() == [0, 255, 255]
    assert not masks[[80, 107]].any()
    user.press("Ctrl+Z")
    assert len(view.objects.review.retouches) == 1


def test_events_are_stepped_through_limited_and_exported(user, view, tmp_path):
    user.press("N")
    assert view.timeline.frame == 85
    user.press("Shift+N")
    assert view.timeline.frame == 0
    user.press("G")
    user.drag(view.panes.panes[0], (2, 66), (150, 94))
    assert [each.first_frame for each in view.events.events] == [85] and view.events.isVisible()
    user.wait(lambda: view.events.list.pictures)
    go_to(user, 80)
    user.press("I")
    go_to(user, 106)
    user.press("O")
    assert len(exported(user, tmp_path / "out", "mask", clips=True, margin=0.2, heat_map=True)) == 27
    (clip,) = (tmp_path / "out" / "clips").iterdir()
    assert np.array_equal(list(open_footage(clip).frames()), FRAMES[80:110])
    user.type_into(view.events.least_length, "2")
    assert not view.events.events


def test_the_timeline_zooms_and_follows_the_playhead(user, view):
    plot = view.timeline.plot
    middle = QPointF(plot.viewport().rect().center())
    still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    plot.wheelEvent(QWheelEvent(middle, middle, QPoint(), QPoint(0, 600), *still))
    assert 20 < plot.shown[0] < plot.shown[1] < 90
    user.press("End")
    assert plot.shown[1] == 109 and plot.shown[0] > 60
    for _ in range(3):
        user.press("-")
    assert plot.shown == (0, 109)


def test_runs_that_differ_have_other_labels_and_are_wiped(user, view):
    user.press("B")
    for x in (20, 130):
        user.drag(view.panes.panes[0], (x, 15), (x, 60))
        user.press("Ctrl+R")
        user.press("Ctrl+Z")
    user.press("B")
    runs = user.workspace.runs.list
    assert len({tuple(runs.item(each).text().split("\n")[1:-1]) for each in range(3)}) == 3
    go_to(user, 5)
    user.workspace.session.show_run(1)
    user.press("W")
    assert view.wiper.caption == "run 1 | run 3"
    own, pane = view.drawn.pictures[3], view.panes.panes[3]
    assert np.array_equal(pane.picture.image[:, :70], own[:, :70]) and not np.array_equal(pane.picture.image, own)
    view.wiper.lines[3].setValue(160)
    view.wiper.lines[3].sigDragged.emit(view.wiper.lines[3])
    assert np.array_equal(pane.picture.image, own)


@pytest.mark.parametrize("selected", [[], [1, 2, 3]])
def test_blurring_all_objects_covers_what_the_command_does(user, tmp_path, selected):
    frames = FRAMES.copy()
    frames[60, 70:76, 120:126] = checked(6, 6)  # too brief to be an object
    np.save(tmp_path / "clip.npy", frames)
    user.drop(tmp_path / "clip.npy")
    user.view.objects.select(selected)
    user.settle()
    for keys in ("R",) * bool(selected) + ("Shift+R",):
        user.press(keys)
    assert "The blur leaves these sharp: reflections" in user.notices and "--blur" in user.view.extra_flags()[0]
    blurred = exported(user, tmp_path / "out", "edited")
    assert detail(blurred[60, 70:76, 120:126]) < 30
    assert np.array_equal(blurred, [each.edited for each in ncviewer.separate(frames, blur=True)])


@pytest.mark.parametrize("is_open", [False, True])
def test_what_a_blur_leaves_sharp_is_unticked_and_named_if_ticked(user, view, is_open):
    for command in ("export", "blur_objects")[:: 1 if is_open else -1]:
        user.choose(command)
    dialog = user.workspace.export_dialog
    choices = dialog.form.settings
    assert choices.layers == ("mask", "edited") and not choices.still and "not blurred" not in dialog.heading.text()
    dialog.form.control("paths").click()
    assert dialog.form.settings.paths and "paths.png is not blurred" in dialog.heading.text()
