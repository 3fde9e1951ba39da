import numpy as np
from PySide6.QtGui import QGuiApplication

from ncviewer.cli import main
from ncviewer.media.pictures import write_picture
from tests import scenes

STRIPE = np.indices((scenes.HEIGHT, scenes.WIDTH))[0] // 2 == 15


def test_a_video_project_keeps_its_hints_through_a_new_run(user, clip, tmp_path):
    write_picture(mask := tmp_path / "mask.png", np.uint8(255) * STRIPE[4:60, 2:92])
    flags = f"--ignore={mask}", "--empty-frames=0", "--crop=2,4,90,56"
    assert main(["separate", str(clip), "--save", str(tmp_path / "work.ncviewer"), *flags]) == 0
    user.drop(tmp_path / "work.ncviewer")
    assert "marked empty seem to hold" in user.notices and "older method" not in user.notices
    assert not user.window.isWindowModified() and user.view.timeline.plot.series
    user.choose("copy_command")
    assert all(flag in QGuiApplication.clipboard().text() for flag in flags)
    user.choose("run")
    for run in user.project.runs:
        np.testing.assert_array_equal(run.result.hints.ignored, STRIPE[4:60, 2:92])
        assert run.result.hints.empty_frames == (0,)
    user.choose("clear_marks")
    assert not user.project.edits.ignores


def test_a_restore_project_keeps_its_mask_and_reference(user, scratched, tmp_path):
    write_picture(mask := tmp_path / "mask.png", np.uint8(255) * STRIPE)
    write_picture(original := tmp_path / "original.png", scenes.texture())
    flags = f"--missing={mask}", f"--reference={original}"
    assert main(["restore", str(scratched), "--save", str(tmp_path / "work.ncviewer"), *flags]) == 0
    user.drop(tmp_path / "work.ncviewer")
    np.testing.assert_array_equal(user.project.edits.mask, STRIPE)
    assert "PSNR" in user.workspace.runs.list.item(0).text() and "after" in user.view.drawn.values
