import numpy as np
from PySide6.QtCore import QRectF
from skimage import data

from ncviewer.media.pictures import read_picture, write_picture
from ncviewer.ui.restore import view
from tests import scenes
from tests.engine.restoration.test_dust import PHOTO, PLACES, dotted


def test_paint_undo_repair_and_export(user, scratched, tmp_path):
    write_picture(reference := tmp_path / "reference.png", scenes.texture())
    user.drop(scratched)
    assert user.view.tool == "paint" and not user.project.runs
    user.view.brush.size.setValue(5)
    pane = user.view.panes.panes[0]
    user.drag(pane, (9, 31), (81, 31))
    user.drag(pane, (50, 5))
    user.press("Ctrl+Z")
    user.press("Ctrl+R")
    user.choose("choose_truth", reference)
    assert "PSNR" in user.workspace.runs.list.item(0).text()

    assert "Exported" in user.export(tmp_path / "mended.png")
    mended = read_picture(tmp_path / "mended.png").pixels
    assert np.abs(mended.astype(int) - scenes.texture()).max() < 20
    np.testing.assert_array_equal(mended[:25], scenes.texture()[:25])


def test_a_mask_of_the_wrong_size_is_refused(user, scratched, tmp_path):
    write_picture(mask := tmp_path / "mask.png", np.zeros((10, 12), np.uint8))
    user.drop(scratched)
    user.choose("load_mask", mask)
    assert "mask.png is 12 × 10 pixels" in user.notices
    assert user.project.edits.mask is None


def test_the_original_cannot_be_replaced(user, scratched):
    before = scratched.read_bytes()
    user.drop(scratched)
    user.press("Ctrl+R")
    user.choose("export")
    dialog = user.workspace.export_dialog
    dialog.destination.line.setText(str(scratched))
    dialog.destination.overwrite.setChecked(True)
    user.click("Export")
    assert "is an input" in dialog.message.text()
    assert scratched.read_bytes() == before


def test_a_folder_taken_for_frames_can_be_opened_as_aligned_pictures(user, tmp_path):
    (folder := tmp_path / "shots").mkdir()
    for number in range(8):
        picture = scenes.texture()
        picture[scenes.true_mask(4 * number) > 0] = 255
        write_picture(folder / f"shot{number}.png", picture)
    user.drop(folder)
    user.click("Pictures to restore")
    user.press("Right")
    assert user.project.result.task == "folder" and user.view.drawn.position == 1
    assert np.abs(user.view.drawn.values["after"].astype(int) - scenes.texture()).mean() < 2


def test_one_stroke_mends_every_photo_of_a_folder(user, tmp_path):
    (folder := tmp_path / "prints").mkdir()
    photos = [photo[100:164, 200:296] for photo in (data.astronaut(), data.coffee(), data.chelsea())]
    for number, photo in enumerate(photos):
        scratched = photo.copy()
        scratched[30:32, 10:80] = (0, 255, 0)
        write_picture(folder / f"{number}.png", scratched)
    user.window.open_path(folder, "restore")
    user.settle()
    assert user.view.tool == "paint" and not user.project.runs
    user.view.brush.size.setValue(5)
    user.drag(user.view.panes.panes[0], (9, 31), (81, 31))
    user.press("Ctrl+R")
    assert "Exported" in user.export(tmp_path / "out")
    for number, photo in enumerate(photos):
        mended = read_picture(tmp_path / "out" / f"{number}.png").pixels
        np.testing.assert_array_equal(mended[:25], photo[:25])
        assert not scenes.shows(mended, (0, 255, 0))


def test_photos_of_different_sizes_are_each_shown_whole(user, tmp_path):
    (folder := tmp_path / "album").mkdir()
    write_picture(folder / "a.png", data.coffee()[:64, :96])
    write_picture(folder / "b.png", data.camera()[:90, :50])
    user.window.open_path(folder, "restore")
    user.settle()
    assert not user.window.menus.actions["load_mask"].isEnabled()
    user.press("Ctrl+R")
    user.press("Right")
    assert user.view.drawn.area == (0, 0, 50, 90) and user.view.drawn.values["after"].shape == (90, 50)
    assert user.view.summary().startswith("50 × 90") and "not aligned" in user.notices


def test_a_project_refuses_another_picture_until_its_own_is_located(user, scratched, tmp_path):
    user.drop(scratched)
    user.press("Ctrl+R")
    user.press("Ctrl+S", project := tmp_path / "work.ncviewer")
    user.choose("close_project")
    original = scratched.rename(tmp_path / "moved.png")
    write_picture(scratched, scenes.texture())
    user.drop(project)
    assert "old print.png has changed" in user.notices and not user.window.menus.actions["export"].isEnabled()
    user.click("Locate…", original)
    assert "Exported" in user.export(tmp_path / "mended.png")


def test_a_stroke_heals_without_a_run_and_undo_takes_it_back(user, scratched):
    user.drop(scratched)
    user.view.brush.size.setValue(5)
    user.drag(user.view.panes.panes[0], (9, 31), (81, 31))
    assert np.abs(user.view.drawn.values["after"].astype(int) - scenes.texture()).max() < 20
    user.drag(user.view.panes.panes[0], (50, 5))
    assert len(user.project.runs) == 1 and user.project.result.damage[0].repaired[5, 50]
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    np.testing.assert_array_equal(user.view.drawn.values["after"], read_picture(scratched).pixels)


def test_found_dust_is_a_mask_that_the_eraser_edits(user, tmp_path):
    write_picture(path := tmp_path / "dusty.png", dusty := dotted(PHOTO))
    user.drop(path)
    user.press("Ctrl+R")
    assert "specks" in user.view.summary()
    spared, other = PLACES[-1], PLACES[-2]
    user.press("E")
    user.view.brush.size.setValue(15)
    user.drag(user.view.panes.panes[2], spared[::-1])
    for _ in range(2):
        after = user.view.drawn.values["after"]
        assert (after[spared] == dusty[spared]).all() and (after[other] < dusty[other]).all()
        user.press("Ctrl+R")


def test_a_large_picture_is_drawn_only_around_the_view(user, tmp_path, monkeypatch):
    monkeypatch.setattr(view, "_DRAWN_WHOLE", 500_000)
    write_picture(path := tmp_path / "large.png", large := np.tile(PHOTO, (8, 8, 1)))
    user.drop(path)
    user.view.zoom(12)
    for _ in range(3):
        user.settle()
        x, y, width, height = user.view.drawn.part
        pane = user.view.panes.panes[0]
        assert width < large.shape[1] / 4 and QRectF(x, y, width, height).contains(pane.box.viewRect())
        assert pane.picture.mapRectToView(pane.picture.boundingRect()) == QRectF(x, y, width, height)
        np.testing.assert_array_equal(pane.picture.image, large[y : y + height, x : x + width])
        user.view.panes.pan(0.8, 0)
