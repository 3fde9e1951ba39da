import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from ncviewer.media.depth import to_grey
from tests import scenes
from tests.ui.decompose.test_view import spot


def test_a_video_s_matrix_leads_to_its_frames_and_exports(user, clip, tmp_path):
    user.drop(clip)
    user.type_into(user.workspace.form.control("step"), "2")
    user.press("Ctrl+R")
    user.press("Ctrl+D")
    sheet = user.workspace.data_sheet
    maps, parts = sheet.browser.maps, sheet.shown.parts
    scene, box = to_grey(scenes.texture()).astype(float).ravel(), scenes.true_mask(14).ravel() > 0
    red = float(to_grey(np.uint8([[[250, 20, 20]]])).item())
    assert parts.sparse.shape == (scene.size, 15)
    assert np.abs(parts.sparse[:, 7] - box * (red - scene)).mean() < 1 and parts.sparse.min() < -30
    assert maps.keys[2].scale.low < -30
    of_data = sheet.browser.values.series[0].y
    assert of_data == pytest.approx(np.linalg.svdvals(parts.matrix.values.astype(float)), rel=1e-5)
    assert of_data[0] == pytest.approx(np.linalg.norm(scene) * 15**0.5, rel=0.05)

    QTest.mouseClick(maps.maps[0], Qt.MouseButton.LeftButton, pos=spot(maps, 3000, 7))
    assert "frame 14" in sheet.read_out.text() and sheet.pictures[2].picture.image.shape == (64, 96, 3)
    user.click("Go to this frame")
    assert user.view.timeline.frame == 14

    user.click("Export…")
    user.click("Export")
    data, low_rank, sparse = (
        np.load(tmp_path / "clip matrix" / f"{each}.npy") for each in ("data", "low_rank", "sparse")
    )
    np.testing.assert_array_equal(data, parts.matrix.values)
    np.testing.assert_allclose(low_rank + sparse, data, atol=1e-3)
    sheet.export_dialog.close()
    sheet.side.setCurrentIndex(0)
    user.settle()
    assert sheet.shown.picture_shape == (53, 80)
    user.choose("close_project")
    assert not sheet.isVisible() and sheet.shown is None


def test_a_photo_set_s_matrix_leads_to_its_photos(user, tmp_path, monkeypatch):
    user.window.open_path(scenes.write_people(tmp_path / "photos", each=6), "cluster")
    user.settle()
    user.choose("show_data_matrix")
    sheet, faces = user.workspace.data_sheet, user.project.result.faces
    assert sorted(sheet.shown.samples) == list(range(len(faces)))
    sheet.browser.ranking.table.selectRow(0)
    assert sheet.read_out.text().startswith("stranger")
    user.click("Show this photo")
    assert user.view.photo.isVisible() and user.view.photo.pane.picture.image is not None
    user.view.photo.close()
    monkeypatch.setattr("ncviewer.workflows.decompose.picture_matrices.MAX_MATRIX_ENTRIES", 1000)
    sheet.side.setCurrentIndex(1)
    user.settle()
    assert "Choose smaller pictures" in sheet.message.text() and sheet.shown is None
