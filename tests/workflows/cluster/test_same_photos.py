"""A replaced photo stops an export, and a tagged one does not."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from engine.running import finish
from ncviewer.cli import main
from ncviewer.errors import InputError
from ncviewer.media.faces.crops import Crops, crop_of_face
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.exporting import export
from ncviewer.workflows.cluster.same_photos import check_same_photos
from ncviewer.workflows.cluster.settings import ClusterExport

ORIENTATION, ARTIST = 274, 315


def save_tagged(picture, path, orientation=1):
    tags = Image.Exif()
    tags.update({ORIENTATION: orientation, ARTIST: "Ann"})
    picture.save(path, exif=tags)


@pytest.mark.parametrize("copies", [True, False])
def test_no_photo_passes_for_another_person_s(grouping, photos, tmp_path, copies):
    paths = [photos / grouping.faces.file(face) for face in np.argsort(grouping.labels, kind="stable")]
    contents = [each.read_bytes() for each in paths]
    for path, content in zip(paths, contents[60:] + contents[:60], strict=True):
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"photo 003\.png and 117 more no longer show"):
        finish(export(photos, grouping, NO_DECISIONS, tmp_path / "out", ClusterExport(copies=copies)))
    assert not (tmp_path / "out").exists()


def test_rewritten_tags_are_no_change(grouping, photos, tmp_path):
    for number, path in enumerate(photos.iterdir()):
        save_tagged(Image.open(path).copy(), path, 1 + number % 8)
    finish(export(photos, grouping, NO_DECISIONS, tmp_path / "out", ClusterExport()))
    assert len(list(tmp_path.glob("out/people/*/*"))) == 120


def test_each_face_of_a_group_photo_counts(grouping, photos):
    tiles = [np.array(Image.open(photos / grouping.faces.file(face)).convert("RGB")) for face in (0, 1, 2)]
    height, width = tiles[0].shape[:2]
    group = np.hstack(tiles[:2])
    boxes = np.array([[x + width // 8, height // 8, 3 * width // 4, 3 * height // 4] for x in (0, width)])
    zeros = np.zeros(2, np.uint8)
    faces = replace(
        grouping.faces,
        photos=("group.png",),
        photo_sizes=np.array([[2 * width, height]]),
        photo_numbers=zeros,
        boxes=boxes,
        turns=zeros,
        crops=Crops.packed([crop_of_face(group, box) for box in boxes]),
    )
    save_tagged(Image.fromarray(group), photos / "group.png", 6)
    finish(check_same_photos(photos, faces))
    Image.fromarray(np.hstack(tiles[::2])).save(photos / "group.png")
    with pytest.raises(InputError, match=r"group\.png no longer shows"):
        finish(check_same_photos(photos, faces))


def test_the_command_refuses_until_it_runs_again(photos, tmp_path, capsys):
    project, out = str(tmp_path / "a.ncviewer"), str(tmp_path / "out")
    assert main(["cluster", str(photos), "--features", "lighting", "--save", project]) == 0
    shutil.copyfile(photos / "photo 001.png", photos / "photo 002.png")
    assert main(["export", project, "-o", out]) == 2
    assert "photo 002.png no longer shows" in capsys.readouterr().err
    assert main(["export", project, "-o", out, "--run"]) == 0
