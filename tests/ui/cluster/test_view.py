import csv

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QDragMoveEvent, QDropEvent
from PySide6.QtTest import QTest

from ncviewer.ui.cluster import view as people_view
from ncviewer.ui.cluster.picker import PersonPicker
from ncviewer.ui.jobs import at_once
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
    assert listed(view) == {"Person 1": 12, "Person 2": 12, "Person 3": 12, "To review": 2}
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
    assert view.outliers.current_face() == first and view.outliers.details.parts[2].picture is not None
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
    assert listed(view)["Ann"] == 24
    user.press("S")
    assert sorted(listed(view).values()) == [2, 12, 12, 12]

    click_row(user, view.people.grid, 0)
    click_row(user, view.people.grid, 2, Qt.KeyboardModifier.ShiftModifier)
    user.press("A")
    pick(user, "Bo")
    assert (listed(view)["Ann"], listed(view)["Bo"]) == (9, 3)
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
    user.press("N", "Ann", "Merge")
    assert listed(view)["Ann"] == 24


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
    user.drag(tab.pane, (15.5, 3.5))
    assert set(view.people.selected_faces()) == set(tab.order[[3, 15]])
    assert tab.value.text().startswith("Affinity") and all(each.picture for each in tab.portraits)
    user.press("Ctrl++")
    assert len(tab.pane.picture.image) < len(matrix)
    user.press("M")
    assert sorted(listed(view).values()) == [2, 12, 24]


def test_the_whole_photo_is_one_key_away(user, view):
    click_row(user, view.people.grid, 0)
    user.press("Space")
    assert view.photo.isVisible() and np.shape(view.photo.pane.picture.image) == (48, 48)
    QTest.keyClick(view.photo, Qt.Key.Key_Space)
    assert not view.photo.isVisible()


def test_without_models_it_says_so_and_downloads_only_when_asked(user, photos, monkeypatch):
    downloads = []
    monkeypatch.setattr("ncviewer.media.faces.models.carrier_folders", list)
    monkeypatch.setattr(people_view, "download_models", lambda: at_once(downloads.append, 1))
    user.drop(photos)
    user.workspace.form.control("features").setCurrentText("Face recognition")
    user.press("Ctrl+R")
    assert "can be downloaded" in user.notices and user.project.result.features != "faces" and not downloads
    user.click("Download and run again")
    assert downloads == [1] and len(user.project.runs) == 3
