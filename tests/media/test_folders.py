import os
import zipfile

import numpy as np
import pytest
import tifffile
from PIL import Image

from ncviewer.errors import InputError
from ncviewer.media.finding import Kind, find_pictures, kind_of
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import write_picture
from tests.media.samples import cut_off, noise, number_of, numbered, picture, write_video


def save(folder, names, frames=None):
    for name, frame in zip(names, numbered(len(names)) if frames is None else frames, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(frame).save(folder / name, "PNG")


def reasons(found):
    return {each.path.name: each.reason for each in found.skipped}


@pytest.mark.parametrize(
    "names",
    [
        ["frame1.png", "Frame2.JPG", "frame03", "frame10.txt", "кадр [1].png"],
        ["shot.1", "shot.2", "shot.10"],
        ["a.png", "a (2).png", "a (10).png"],
        ["t0.5.png", "t0.55.png", "t0.6.png", "t1.0.png", "t10.0.png"],
        ["take1.2.png", "take1.9.png", "take1.10.png", "take2.1.png"],
    ],
)
def test_natural_order(tmp_path, names):
    save(tmp_path, names)
    assert [number_of(frame) for frame in open_footage(tmp_path).frames()] == list(range(len(names)))


def test_clutter_is_ignored_and_the_rest_is_explained(tmp_path):
    save(tmp_path, ["a.png", "._a.png", "a.THM", ".thumbnails/a.png", "__MACOSX/a.png", "a.NEF"])
    for name in ("Thumbs.db", ".DS_Store", "a.png.xmp", "a.AAE", "a.png.json", "notes.txt"):
        (tmp_path / name).write_text("words")
    (tmp_path / "empty.jpg").touch()
    (tmp_path / "gone.jpg").symlink_to("nowhere")
    (tmp_path / "itself.jpg").symlink_to("itself.jpg")
    os.mkfifo(tmp_path / "pipe")
    write_video(tmp_path / "live.mov", numbered(2))
    found = find_pictures(tmp_path, recursive=True)
    assert found.paths == (tmp_path / "a.png",)
    assert reasons(found) == {
        "empty.jpg": "is empty",
        "gone.jpg": "is a broken link",
        "itself.jpg": "is a broken link",
        "live.mov": "is a video, not a picture",
        "notes.txt": "is not a picture of a known kind",
        "pipe": "is not an ordinary file",
    }


def test_sub_folders_and_link_loops(tmp_path):
    names = ["z.png", "day2/a.png", "day2/late/a.png", "day10/a.png"]
    save(tmp_path, names)
    (tmp_path / "day2" / "up").symlink_to(tmp_path)
    (tmp_path / "alias").symlink_to(tmp_path / "day2" / "late")
    found = find_pictures(tmp_path, recursive=True)
    assert found.paths == tuple(tmp_path / name for name in names)
    assert set(reasons(found)) == {"up", "alias"}
    assert find_pictures(tmp_path).paths == (tmp_path / "z.png",)


def test_mixed_frames_are_brought_to_one_form(tmp_path):
    frames = numbered(6)
    save(tmp_path, ["0.png", "1.png", "2.png"], [frames[0], frames[1, ..., 0], frames[2].repeat(2, 0).repeat(2, 1)])
    write_picture(tmp_path / "3.tif", frames[3].astype(np.uint16) * 257)
    write_picture(tmp_path / "4.jpg", frames[4])
    write_picture(tmp_path / "5.jpg", frames[5])
    cut_off(tmp_path / "5.jpg")
    write_picture(tmp_path / "logo.png", picture(90, 10))
    footage = open_footage(tmp_path)
    played = np.stack(list(footage.frames()))
    assert [number_of(frame) for frame in played] == [0, 1, 2, 3, 4]
    assert np.array_equal(played[[0, 2, 3]], frames[[0, 2, 3]].astype(np.uint16) * 257)
    assert set(reasons(footage)) == {"5.jpg", "logo.png"}
    assert "2.png" in footage.warnings[0]


def test_a_folder_without_frames_names_the_cause(tmp_path):
    with pytest.raises(InputError, match="no pictures"):
        open_footage(tmp_path)
    save(tmp_path, ["sub/a.png"])
    with pytest.raises(InputError, match="sub"):
        open_footage(tmp_path)
    save(tmp_path, ["a.png", "b.png"], [picture(64, 48), picture(48, 64)])
    with pytest.raises(InputError, match="different shapes"):
        open_footage(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        open_footage(tmp_path / "missing")


def test_a_frame_that_goes_or_changes_is_reported(tmp_path):
    save(tmp_path, ["0.png", "1.png", "2.png"])
    footage = open_footage(tmp_path)
    (tmp_path / "1.png").unlink()
    write_picture(tmp_path / "2.png", picture())
    for index, cause in ((1, "removed"), (2, "changed")):
        with pytest.raises(InputError, match=cause):
            footage.frame(index)
    assert open_footage(tmp_path).stamp != footage.stamp


def test_kind_of(tmp_path):
    save(tmp_path / "frames", [f"{number}.png" for number in range(8)])
    save(tmp_path / "photos", [f"{number}.png" for number in range(8)], noise((8, 48, 64, 3)))
    write_video(tmp_path / "a.mp4", numbered(2))
    tifffile.imwrite(tmp_path / "stack.tif", noise((5, 8, 8)))
    np.savez(tmp_path / "a.npz", noise((5, 8, 8)))
    with zipfile.ZipFile(tmp_path / "project", "w") as archive:
        archive.writestr("project.json", "{}")
    expected = {
        "frames": Kind.FRAME_FOLDER,
        "photos": Kind.PHOTO_FOLDER,
        "photos/0.png": Kind.PICTURE,
        "a.mp4": Kind.FOOTAGE,
        "stack.tif": Kind.FOOTAGE,
        "a.npz": Kind.FOOTAGE,
        "project": Kind.UNKNOWN,
    }
    assert {name: kind_of(tmp_path / name) for name in expected} == expected
