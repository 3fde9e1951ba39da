import numpy as np

from ncviewer.media.pictures import read_picture, write_picture
from tests import scenes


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
    user.click("Aligned pictures")
    user.press("Right")
    assert user.project.result.task == "folder" and user.view.drawn.position == 1
    assert np.abs(user.view.drawn.values["after"].astype(int) - scenes.texture()).mean() < 2
