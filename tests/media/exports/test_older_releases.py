"""The releases that kept no record: their exports are ours, until someone changes them."""

import json
import os
import shlex
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from ncviewer.cli import main
from ncviewer.media.exports.hallmarks import bears_hallmarks
from ncviewer.media.exports.unrecorded import people_files, video_files
from ncviewer.media.finding import find_pictures
from ncviewer.media.formats import LAYER_FORMATS
from tests import scenes

EXPORTED = 1_700_000_000  # seconds; an archive's own dates are too coarse


@pytest.fixture(autouse=True, params=[1, 2])
def release(request, tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).with_name(f"release-{request.param}.zip"), tmp_path)
    for path in tmp_path.rglob("*"):
        os.utime(path, (EXPORTED, EXPORTED))
    monkeypatch.chdir(tmp_path)


def command(line):
    return main(shlex.split(line))


def names_in(folder):
    return {each.relative_to(folder).as_posix() for each in Path(folder).rglob("*") if each.is_file()}


def test_every_file_is_known():
    for format in LAYER_FORMATS:
        assert set(video_files(Path(format))) == names_in(format)
    assert set(people_files(Path("sorted"), list(Path("photos").iterdir()))) == names_in("sorted")
    assert [each for each in Path("restored").iterdir() if not bears_hallmarks(each)] == []


def test_no_file_is_known_once_something_is_added_to_it():
    for folder in (*LAYER_FORMATS, "restored"):
        for name in names_in(folder):
            with Path(folder, name).open("ab") as file:
                file.write(b"a note of mine\r\n")
            assert not bears_hallmarks(Path(folder, name)), name


def test_other_programs_pictures_are_not_ours():
    picture = scenes.texture()
    for suffix in ("png", "tif", "jpg"):
        Image.fromarray(picture).save(f"pillow.{suffix}", quality=95 if suffix == "jpg" else None)
        cv2.imwrite(f"opencv.{suffix}", picture)
    tifffile.imwrite("other.tif", picture, compression="zlib")
    assert [each for each in Path().glob("[po]*.*") if bears_hallmarks(each)] == [Path("print.png")]


def test_an_edited_table_and_a_lone_array_are_the_user_s():
    table = Path("npy/events.csv")
    table.write_bytes(table.read_bytes().splitlines(keepends=True)[0])
    np.save("npy/mask.npy", np.zeros((6, 24, 48), np.uint8))
    assert names_in("npy") - set(video_files(Path("npy"))) == {"events.csv", "mask.npy"}


@pytest.mark.parametrize("format", ["mp4", "png"])
def test_a_video_export_gives_way_and_the_user_s_files_stay(format):
    mine = {"clips/2019/event-0001.mp4", "mask/notes.txt", "edited.mp4"}
    for name in mine:
        Path(format, name).parent.mkdir(parents=True, exist_ok=True)
        Path(format, name).write_text("mine")
    Path(format, "finished.json").write_text(json.dumps({"source": "clip.mp4", "work": "0"}))
    for out in (format, "fresh"):
        assert command(f"separate clip.mp4 -o {out} --format {format} --layers mask --last-frame 3 --overwrite") == 0
    assert names_in(format) == names_in("fresh") | mine


def test_files_that_a_later_export_left_alone_are_still_known():
    assert command("scan clip.mp4 -o mp4 --overwrite") == 0
    assert Path("mp4/mask.mp4").exists() and not Path("mp4/clips").exists()
    assert command("separate clip.mp4 -o mp4 --layers mask --overwrite") == 0


def test_sorted_photos_give_way_but_not_those_that_the_user_put_there(capsys):
    line = "cluster photos -o sorted --features pixels --clusters 1 --no-outliers --overwrite"
    replaced, moved, _ = sorted(Path("sorted/people/Person 2").iterdir())
    replaced.write_bytes(b"the only copy of a retouched photo")
    Path("sorted/people/Best").mkdir()
    moved.rename(moved := Path("sorted/people/Best", moved.name))
    os.utime(replaced, (2**31, 2**31))
    assert command(line) == 0
    copies = {each for each in Path("sorted/people").glob("*/*") if each.parent.name != "Person 1"}
    assert copies == {replaced, moved} and names_in("sorted/sheets") == {".ncviewer-export", "Person 1.jpg"}


def test_a_restored_picture_gives_way_and_takes_its_error_along():
    for suffix in ("png", "tif", "jpg"):
        assert command(f"restore print.png -o restored/print.{suffix} --overwrite") == 0
    assert names_in("restored") == {"print.png", "print.tif", "print.jpg", ".ncviewer-files"}


def test_none_of_it_is_read_back():
    for folder in ("mp4", "png", "tiff", "sorted"):
        shutil.copytree(folder, Path("photos", folder))
        shutil.copytree(folder, "photos", dirs_exist_ok=True)
    assert [each.name[0] for each in find_pictures(Path("photos"), recursive=True).paths] == ["p"] * 6
    assert len(find_pictures(Path("png/mask")).paths) == 6
