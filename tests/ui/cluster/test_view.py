import csv
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QDragMoveEvent, QDropEvent
from PySide6.QtTest import QTest

from ncviewer.media.models import vision_extra
from ncviewer.media.networks.runtime import OFF_VARIABLE
from ncviewer.ui.cluster.picker import PersonPicker
from ncviewer.ui.theme import MARK
from ncviewer.workflows.cluster.grouping import Faces
from tests import scenes


@pytest.fixture
def view(user, photos):
    user.drop(photos)
    return user.view


def listed(view):
    return {group.title: len(group.faces) for group in view.people.list.groups}


def click_row(user, rows, row, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.mouseClick(
        rows.viewport(), Qt.MouseButton.LeftButton, modifier, rows.visualRect(rows.model().index(row)).center()
    )
    user.settle()


def pick(user, text):
    picker = next(each for each in user.window.findChildren(PersonPicker) if each.isVisible())
    user.type_into(picker.search, text)
    user.settle()
    user.focus()


def drag_onto(user, source, row):
    """Qt's own drag loop needs a real pointer, so this sends what it would."""
    people, data = user.view.people.list, QMimeData()
    where = QPointF(people.visualRect(people.model().index(row)).center())
    how = where, Qt.DropAction.MoveAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    people.dragMoveEvent(QDragMoveEvent(*how))
    drop = QDropEvent(*how)
    drop.source = lambda: source
    people.dropEvent(drop)


def test_from_dropping_a_folder_to_reading_back_the_export(user, view, tmp_path):
    assert listed(view) == {"Group 1": 12, "Group 2": 12, "Group 3": 12, "Strays": 2}
    user.press("N", "<b>=Ann")
    assert "Exported" in user.export(tmp_path / "out")
    with (tmp_path / "out" / "clusters.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert len({(row["file"][:2], row["cluster"]) for row in rows}) == 4
    assert {row["file"] for row in rows if row["outlier"] == "1"} == {"stranger3.png", "stranger4.png"}
    assert [len(list(each.iterdir())) for each in (tmp_path / "out" / "people").glob("*Ann*")] == [12]


def test_one_key_decides_each_outlier_and_moves_on(user, view):
    user.press("O")
    first, second = view.review.people.queue
    assert view.outliers.current_face() == first
    user.press("R")
    assert view.outliers.current_face() == second
    other = view.outliers.suggested[1].id
    user.press("2")
    assert view.review.people.person_of[second] == other and list(view.review.people.rejected) == [first]
    user.press("Ctrl+Z")
    assert view.outliers.current_face() == second
    nearest = view.review.people.nearest[second]
    user.press("K")
    assert view.review.people.person_of[second] == nearest and not len(view.review.people.queue)


def test_an_aligned_face_is_shown_without_its_shadows(user, view):
    user.workspace.form.control("features").setCurrentIndex(2)
    user.press("Ctrl+R")
    user.press("O")
    photo, unshadowed, error = (each.picture.toImage() for each in view.outliers.details.parts)
    assert user.project.result.features == "lighting" and photo != unshadowed != error


def test_dragging_the_threshold_is_one_step_of_undo(user, view):
    user.press("O")
    plot = view.outliers.threshold.plot
    start, end = (plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(x, 2))) for x in (0.5, 0.01))
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=start)
    for spot in (start - QPoint(20, 0), end):
        QTest.mouseMove(plot.viewport(), spot)
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=end)
    assert user.project.edits.threshold < 0.05 and len(view.review.people.queue) > 30
    user.press("Ctrl+Z")
    assert len(view.review.people.queue) == 2


def test_merge_split_assign_and_drag_all_undo(user, view):
    start = listed(view)
    user.press("N", "Ann")
    click_row(user, view.people.list, 1, Qt.KeyboardModifier.ControlModifier)
    user.press("M")
    assert "Ann and Group 2 do not look alike" in user.asked[-1] and listed(view)["Ann"] == 12
    user.press("M", "Merge")
    assert listed(view)["Ann"] == 24
    user.press("S")
    assert sorted(listed(view).values()) == [2, 12, 12, 12] and view.people.selected_people() == [2]

    click_row(user, view.people.list, 0)
    click_row(user, view.people.grid, 0)
    click_row(user, view.people.grid, 2, Qt.KeyboardModifier.ShiftModifier)
    user.press("A")
    pick(user, "Bo")
    assert (listed(view)["Ann"], listed(view)["Bo"]) == (9, 3) and view.people.list.selected_groups()[0].title == "Bo"
    click_row(user, view.people.list, 0)
    click_row(user, view.people.grid, 0)
    drag_onto(user, view.people.grid, list(listed(view)).index("Bo"))
    assert (listed(view)["Ann"], listed(view)["Bo"]) == (8, 4)
    drag_onto(user, view.people.list, list(listed(view)).index("Bo"))
    end = listed(view)
    assert end["Bo"] == 12 and view.people.list.selected_groups()[0].note == "also Ann"

    for keys, state in (("Ctrl+Z", start), ("Ctrl+Shift+Z", end)):
        for _ in range(6):
            user.press(keys)
        assert listed(view) == state


def test_a_name_in_use_offers_a_merge(user, view):
    user.press("N", "Ann")
    user.press("Down")
    user.press("N", " ann", "Merge", "Merge")
    assert "['Ann']" in user.asked[-3] and listed(view)["Ann"] == 24


def test_decisions_survive_saving_new_photos_and_a_new_run(user, view, photos, tmp_path):
    user.press("N", "Ann")
    ann = view.review.result.faces.file(view.people.grid.faces[0])[:2]
    user.press("O")
    user.press("R")
    user.quit("Save", tmp_path / "people.ncviewer")
    scenes.write_people(photos, each=15)
    user.start_app()
    user.drop(tmp_path / "people.ncviewer")
    assert listed(user.view)["Ann"] == 12
    user.press("Ctrl+R")
    assert (listed(user.view)["Ann"], listed(user.view)["Rejected"]) == (15, 1)
    faces = next(each.faces for each in user.view.review.people.people if each.name == "Ann")
    assert {user.view.review.result.faces.file(face)[:2] for face in faces} == {ann}


def test_the_affinity_shows_blocks_and_a_click_selects_two_faces(user, view):
    user.press("F")
    tab = view.affinity
    matrix = tab.pane.picture.image
    assert matrix[:12, :12].mean() > 5 * matrix[:12, 12:24].mean()
    for axis in tab.axes:
        assert [name for _, name in axis.shown()] == ["Group 1", "Group 2", "Group 3", "Outliers"]
    assert tab.key.labels[0] == "0" and tab.key.labels[-1] == f"{view.review.result.strong_affinity:.2g} or more"
    user.drag(tab.pane, (15.5, 3.5))
    assert set(view.people.selected_faces()) == set(tab.order[[3, 15]])
    assert tab.value.text().startswith("Affinity") and all(each.picture for each in tab.portraits)
    user.press("Ctrl++")
    assert len(tab.pane.picture.image) < len(matrix)
    user.press("M", "Merge")
    assert sorted(listed(view).values()) == [2, 12, 24]


def test_the_whole_photo_is_one_key_away(user, view):
    click_row(user, view.people.grid, 0)
    user.press("Space")
    assert view.photo.isVisible() and np.shape(view.photo.pane.picture.image) == (48, 48)
    QTest.keyClick(view.photo, Qt.Key.Key_Space)
    assert not view.photo.isVisible()


def test_without_models_it_says_so_and_downloads_only_when_asked(user, photos, face_models, hub):
    hub.held = {hub.path(name): content for name, content in face_models.items()}
    user.drop(photos)
    user.workspace.form.control("features").setCurrentText("Face recognition")
    user.press("Ctrl+R")
    assert "The download is 11 MB" in user.notices and user.project.result.lacked_models and not hub.asked
    user.click("Download and run again")
    assert not user.project.result.lacked_models and len(user.project.runs) == 3


def test_one_key_answers_whether_two_are_the_same_person(user, view):
    for row in (0, 1):
        click_row(user, view.people.list, row)
        view.people.grid.select_rows(range(5))
        user.press("S")
    user.press("Q")
    first, second = view.pairs.queue[:2]
    assert sorted(len(each.faces) for each in view.pairs.grids) == [5, 7]
    user.press("L")
    assert view.pairs.pair == second
    user.press("Y")
    assert len(view.review.groups[second.first].faces) == 12 and first in view.pairs.queue
    while view.pairs.pair:
        user.press("D")
    assert view.tabs.tabText(3) == "Same group? (0)" and len(view.review.people.people) == 4
    user.press("Ctrl+Z")
    assert view.pairs.pair is not None


def test_copies_are_one_entry_and_one_key(user, photos):
    for number in range(8):
        shutil.copyfile(photos / "stranger3.png", photos / f"copy{number}.png")
    user.drop(photos)
    user.press("O")
    assert len(user.view.outliers.pile.faces) == 2
    user.view.outliers.pile.select_faces(user.view.outliers.pile.stacks)
    user.press("R")
    assert len(user.view.review.people.rejected) == 9 and len(user.view.outliers.pile.faces) == 1


def test_one_key_dismisses_the_strangers_for_later_runs_too(user, view):
    user.press("O")
    user.press("X")
    user.press("Ctrl+R")
    assert listed(view)["Dismissed"] == 2 and not len(view.outliers.pile.faces) and view.outliers.current_face() is None
    user.press("Ctrl+Z")
    assert listed(view)["Strays"] == 2


def test_the_words_follow_the_run_on_show(user, view):
    def words():
        return view.tabs.tabText(0), view.commands["same_person"].iconText(), view.summary()

    assert words() == ("Groups", "Same group", "38 pictures · 3 groups · 0 to review")
    user.workspace.form.control("features").setCurrentText("Pixels")
    user.press("Ctrl+R")
    assert words() == ("People", "Same person", "38 photos · 3 people · 0 to review")


def test_it_offers_the_vision_model_where_it_would_help(user, photos, hub, monkeypatch):
    monkeypatch.delenv(OFF_VARIABLE)
    monkeypatch.setattr(vision_extra, "is_installed", lambda: True)
    user.drop(photos)
    user.workspace.form.control("features").setCurrentText("What pictures show")
    user.press("Ctrl+R")
    assert "cannot be sorted" in user.notices and "The download is 88 MB" in user.notices and not hub.asked


def test_people_are_searched_and_sorted(user, view):
    for row, name in ((2, "ann"), (1, "Zoe")):
        click_row(user, view.people.list, row)
        user.press("N", name)
    view.people.order.setCurrentText("By name")
    assert list(listed(view)) == ["ann", "Zoe", "Group 1", "Strays"]
    user.press("Ctrl+F")
    user.type_into(user.window.focusWidget(), "AN")
    assert list(listed(view)) == ["ann"] and view.people.list.hasFocus() and len(view.people.grid.faces) == 12


def test_reopening_tells_of_new_photos_and_a_run_of_the_decisions(user, view, photos, tmp_path):
    user.press("N", "Ann")
    user.choose("save", tmp_path / "a.ncviewer")
    user.choose("close_project")
    scenes.write_people(photos / "more", people=1, each=3, strangers=0, seed=5)
    (photos / "p0-0.png").unlink()
    user.drop(tmp_path / "a.ncviewer")
    assert "The folder has 3 new photos since run 1." in user.notices
    user.click("Run again")
    assert "11 of 12 decisions found their face" in user.notices and "new photos" not in user.notices
    assert "Names were written beside 11 of the photos." in user.export(tmp_path / "out", write_xmp=True)


def test_a_crop_with_two_faces_outlines_the_one_that_is_meant(user, photos, monkeypatch):
    monkeypatch.setattr(Faces, "outline", lambda _, face: (0.25, 0.25, 0.5, 0.5) if face else None)
    user.drop(photos)
    plain, outlined = (user.view.review.crop(face).toImage() for face in (0, 1))
    spots = [each.pixelColor(each.width() // 4, each.height() // 2).getRgb()[:3] for each in (plain, outlined)]
    assert spots[0] != MARK and spots[1] == MARK
