"""The photo view, and the ways to the faces that need a look."""

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from ncviewer.media.tags.regions import Region
from ncviewer.media.tags.xmp import EMPTY, Packet
from ncviewer.ui.cluster.picker import PersonPicker
from ncviewer.ui.cluster.standing import Standing
from ncviewer.ui.dialogs import ask_text
from tests.album import SIZE, write_album


@pytest.fixture
def view(user, album):
    user.window.open_path(album, "cluster")
    user.wait(lambda: user.workspace and user.workspace.session.result)
    user.settle()
    user.press("N", "Ann")
    user.press("Down")
    user.press("N", "Bo")
    user.press("Up")
    return user.view


def names(view):
    return [view.review.name_of(each) for each in view.photo.faces]


def files(view):
    return "".join(view.review.result.faces.file(each)[0] for each in view.people.grid.faces)


def pick(user, text):
    user.type_into(next(each for each in user.window.findChildren(PersonPicker) if each.isVisible()).search, text)
    user.settle()


def key(user, name):
    QTest.keyClick(user.view.photo, getattr(Qt.Key, f"Key_{name}"))
    user.settle()


def tag(view, album, face, name):
    packet, faces = Packet(EMPTY), view.review.result.faces
    packet.name_faces([Region(tuple(faces.boxes[face] / np.tile(SIZE, 2)), name)], SIZE)
    (album / f"{faces.file(face)}.xmp").write_bytes(bytes(packet))


def test_several_names_find_the_photos_together_and_the_arrows_go_through_them(user, view):
    view.people.search.setText("bo, ann")
    assert files(view) == "aabb" and view.people.heading.text() == "2 photos"
    view.people.grid.select_rows([0])
    user.choose("show_photo")
    assert (view.photo.name.text(), names(view)) == ("a.png", ["Ann", "Bo"])
    for name, shown in (("Right", "2 of 2"), ("Right", "2 of 2"), ("Left", "1 of 2")):
        key(user, name)
        assert view.photo.count.text() == shown
    key(user, "Escape")
    view.people.together.setChecked(False)
    assert sorted(files(view)) == list("aabbcde")


def test_faces_are_named_and_drawn_in_the_photo_and_saved(user, view, tmp_path):
    view.people.grid.select_rows([files(view).index("c")])
    user.choose("show_photo")
    assert names(view) == ["Ann", "Unknown"]
    user.drag(view.photo.pane, (300, 100))
    pick(user, "Dee")
    key(user, "D")
    user.drag(view.photo.pane, (100, 220), (101, 221))
    assert view.photo.pane.takes_drags and len(names(view)) == 2
    user.drag(view.photo.pane, (380, 220), (440, 270))
    pick(user, "bo")
    assert names(view) == ["Ann", "Dee", "Bo"]
    assert view.review.result.faces.boxes[view.photo.faces[2]] == pytest.approx([380, 220, 40, 50], abs=2)
    user.choose("undo")
    assert names(view) == ["Ann", "Dee"]
    user.choose("redo")
    key(user, "Space")
    decisions = user.project.edits
    user.quit("Save", tmp_path / "a.ncviewer")
    user.start_app()
    user.drop(tmp_path / "a.ncviewer")
    assert user.project.edits == decisions
    user.press("Ctrl+R")
    assert {each.name: each.count for each in user.view.review.people.people} == {"Ann": 4, "Bo": 4, "Dee": 1}


def test_guessed_tagged_and_confirmed_differ_and_a_clash_leads_to_its_face(user, view, album):
    kept, tagged, clashing, _ = view.people.grid.faces.tolist()
    view.people.grid.select_rows([0])
    user.press("K")
    tag(view, album, tagged, "Ann")
    tag(view, album, clashing, "Bo")
    user.press("Ctrl+R")
    assert [view.review.standing_of(each) for each in (kept, tagged, clashing)] == list(Standing)
    assert "1 of the faces are tagged with another name" in user.notices
    user.click("Show those faces")
    assert list(view.people.selected_faces()) == [clashing] and view.people.grid.caption(clashing) == ["Ann", "tag: Bo"]


def test_the_suggestions_of_new_photos_are_reviewed_by_themselves(user, view, album):
    write_album(album, {"h": (2,), "i": (4,)}, seed=1)
    user.press("Ctrl+R")
    user.click("Review")
    assert files(view) == "hi" and [view.people.grid.caption(each) for each in view.people.grid.faces] == [
        ["Ann"],
        ["Bo"],
    ]
    user.press("K")
    assert files(view) == "i"
    user.press("K")
    assert "New suggestions" not in [each.title for each in view.people.list.groups]


def test_the_name_box_completes(user):
    def type_and_take():
        dialog = QApplication.activeModalWidget()
        line = dialog.findChild(QLineEdit)
        QTest.keyClicks(line, "ann")
        line.setText(line.completer().currentCompletion())
        line.completer().popup().hide()
        dialog.accept()

    QTimer.singleShot(0, type_and_take)
    assert ask_text(user.window, "Name this person", "Name", "", ["Bo", "Joanna"]) == "Joanna"
