import numpy as np
import pytest

from ncviewer.cli import main
from ncviewer.media.pictures import read_picture, write_picture
from tests.workflows.separate.scenes import HEIGHT, WIDTH, plain_clip


@pytest.fixture
def clip(tmp_path):
    return plain_clip(12).save(tmp_path / "walk.npy")


def separate(*words):
    return main(["separate", *map(str, words)])


def test_the_default_layers_are_videos(tmp_path, clip, capsys):
    assert separate(clip, "-o", tmp_path / "out") == 0
    assert {path.stem for path in (tmp_path / "out").glob("*.mp4")} == {"background", "foreground", "mask"}
    assert capsys.readouterr().out == ""
    assert separate(clip, "-o", tmp_path / "out") == 2
    assert "--overwrite" in capsys.readouterr().err


def test_png_masks_with_hints(tmp_path, clip):
    ignored = np.zeros((HEIGHT, WIDTH), np.uint8)
    ignored[:36] = 255
    write_picture(tmp_path / "ignore.png", ignored)
    frames = np.load(clip)
    frames[:2] = plain_clip(2).backgrounds.clip(0, 255)
    np.save(clip, frames)
    hints = "--ignore", tmp_path / "ignore.png", "--empty-frames", "0-1", "--crop", "0,6,96,60"
    assert separate(clip, "-o", tmp_path, "--layers", "mask", "--format", "png", *hints) == 0
    masks = np.stack([read_picture(tmp_path / "mask" / f"{number:06d}.png").pixels for number in range(12)])
    assert set(np.unique(masks)) == {0, 255}
    assert not masks[:2].any() and not masks[:, :30].any() and masks[2:, 30:].any(axis=(1, 2)).all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--empty-frames", "9-3"], "rising ranges"),
        (["--empty-frames", "40"], "ends at 11"),
        (["--layers", "shadow"], "must be one of"),
        (["--sensitivity", "200"], "at most 100"),
        (["--thresholds", "3,2,1"], "p1 < p2"),
        (["--ignore", "absent.png"], "absent.png"),
    ],
)
def test_a_wrong_call_says_why(tmp_path, clip, capsys, words, cause):
    assert separate(clip, "-o", tmp_path / "out", *words) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_single_frame_is_refused(tmp_path, capsys):
    write_picture(tmp_path / "one.png", plain_clip(1).frames[0])
    assert separate(tmp_path / "one.png", "-o", tmp_path / "out") == 2
    assert "single frame" in capsys.readouterr().err


def test_the_whole_matrix_says_first_what_it_needs(tmp_path, clip, capsys):
    assert separate(clip, "-o", tmp_path / "out", "--whole-matrix", 32, "--layers", "residual") == 0
    said = capsys.readouterr().err
    assert said.index("12 frames at 32×24, needs about") < said.index("Reading")


def test_a_batch_reports_each_input(tmp_path, clip, capsys):
    for expected in ("walk.npy: done", "walk.npy: already done"):
        assert separate(tmp_path / "absent.mp4", clip, "-o", tmp_path / "out", "--layers", "mask") == 2
        said = capsys.readouterr().err
        assert expected in said and "1 of 2 inputs failed" in said
    assert (tmp_path / "out" / "walk" / "mask.mp4").exists()
