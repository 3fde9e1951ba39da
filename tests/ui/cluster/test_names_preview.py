"""The window shows what will change beside the photos, and the choice to write there stays with its project."""

import pytest
from PySide6.QtGui import QGuiApplication

from ncviewer.ui.cluster.names_preview import NamesPreview
from tests import scenes
from tests.media.test_tags import mwg, packet
from tests.workflows.cluster.test_sidecars import region


def open_dialog(user):
    user.choose("export")
    return user.workspace.export_dialog


def ticks(dialog):
    return tuple(dialog.form.control(name).isChecked() for name in ("write_xmp", "confirmed_only"))


def close(user):
    user.click("Close")
    user.focus()


@pytest.fixture
def dialog(user, photos, tmp_path):
    """One photo is tagged as Ann, and another gets a newer name after the run."""
    (photos / "p0-0.png.xmp").write_bytes(packet(mwg(region("Ann"))))
    user.drop(photos)
    (photos / "p0-1.png.xmp").write_bytes(packet(mwg(region("&lt;b>Cara"))))
    dialog = open_dialog(user)
    dialog.destination.line.setText(str(tmp_path / "out"))
    return dialog


def test_nothing_is_written_until_the_changes_have_been_seen(user, dialog, photos, tmp_path):
    for name in ("write_xmp", "confirmed_only"):
        dialog.form.control(name).click()
    user.click("Export")
    preview = dialog.findChild(NamesPreview)
    lines = preview.lines.stringList()
    assert lines[0] == "Conflict: p0-1.png.xmp says <b>Cara for a face that is Ann here. That name stays."
    assert lines[1] == "p0-2.png.xmp (new): Ann (a guess) is added" and "10 to add" in preview.summary.text()
    user.click("Go back")
    assert len(list(photos.glob("*.xmp"))) == 2 and not (tmp_path / "out").exists()
    user.click("Export")
    user.click("Write and export")
    assert len(list(photos.glob("*.xmp"))) == 12 and lines[0] in dialog.message.text()


def test_the_window_writes_only_confirmed_names_unless_told_otherwise(user, dialog, photos):
    assert ticks(dialog) == (False, True)
    dialog.form.control("write_xmp").click()
    user.click("Export")
    assert "not confirmed: 10. To confirm faces" in dialog.findChild(NamesPreview).summary.text()
    user.click("Write and export")
    assert len(list(photos.glob("*.xmp"))) == 2


def test_the_choice_is_saved_with_its_project_and_does_not_reach_the_next(user, dialog, tmp_path):
    for name in ("write_xmp", "confirmed_only"):
        dialog.form.control(name).click()
    close(user)
    user.choose("save", tmp_path / "a.ncviewer")
    user.drop(scenes.write_people(tmp_path / "others", seed=3))
    user.choose("copy_command")
    assert "--write-xmp" not in QGuiApplication.clipboard().text() and ticks(open_dialog(user)) == (False, True)
    close(user)
    user.drop(tmp_path / "a.ncviewer")
    user.choose("copy_command")
    assert "--write-xmp" in QGuiApplication.clipboard().text() and ticks(open_dialog(user)) == (True, False)
