import numpy as np

from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture
from tests.workflows.separate.cameras import filmed, view


def panning_clip(folder):
    """The box keeps falling at one place in the scene, 130 pixels into the first frame."""
    clip = filmed([view(100 + 2 * time) for time in range(36)], lambda time: (150, 50 + 9 * (time % 12)))
    return clip.save(folder / "pan.npy")


def test_the_panorama_shows_where_the_frame_is_and_is_exported(user, clip, tmp_path):
    user.drop(panning_clip(tmp_path))
    strip = user.view.panorama
    assert not strip.isVisible()
    user.press("P")
    user.wait(lambda: strip.panes.panes[0].picture.image is not None)
    lefts = []
    for keys in ("Home", "End"):
        user.press(keys)
        lefts.append(strip.outline.getData()[0].min())
    np.testing.assert_allclose(lefts, [0, 70], atol=3)
    user.export(tmp_path / "out", format="png")
    np.testing.assert_array_equal(
        read_picture(tmp_path / "out/clean_background.png").pixels, strip.panes.panes[0].picture.image
    )
    assert open_footage(tmp_path / "out/background").frame(0).shape == (120, 160, 3)
    user.drop(clip)
    assert not strip.isVisible() and not user.window.menus.actions["show_panorama"].isEnabled()


def test_paint_stays_on_the_scene_at_once_and_in_the_next_run(user, tmp_path):
    user.drop(panning_clip(tmp_path))
    assert user.project.result.activity.all()
    user.press("End")
    user.press("B")
    user.view.brush.size.setValue(40)
    user.drag(user.view.panes.panes[0], (60, 0), (60, 119))
    user.press("Home")
    tinted = (user.view.drawn.pictures[0] != user.view.drawn.values["input"]).any(axis=(0, 2))
    assert tinted[115:145].all() and not tinted[:100].any()
    user.click("Run now")
    assert not user.project.result.activity.any()
