"""A source is known by what it shows: another of the same size and length is refused, and new tags are not."""

import shutil
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, PngImagePlugin
from skimage import data

from engine.running import finish
from ncviewer.cli import main
from ncviewer.errors import InputError
from ncviewer.media.footage import open_footage
from ncviewer.media.layers import open_layer
from ncviewer.media.pictures import read_picture, write_picture
from ncviewer.media.timing import Timing
from ncviewer.project import fingerprints
from ncviewer.project.files import open_project, save_project
from ncviewer.project.opening import open_path
from ncviewer.project.tasks import task_named
from tests import scenes
from tests.project.make_fixtures import CASES, HERE, write_source

PLACE, ELSEWHERE = data.astronaut()[80:208:2, 150:342:2], data.coffee()[100:228:2, 200:392:2]
OLD_FILES = [
    each for each in sorted(HERE.glob("version-[12]/*.ncviewer")) if CASES.get(each.stem, [""])[0] == "separate"
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def filmed(scene=PLACE, busy=range(30), count=30, lower=0):
    frames = np.repeat(scene[None], count, axis=0)
    for step, number in enumerate(busy):
        frames[number][np.roll(scenes.true_mask(step), lower, axis=0) > 0] = (20, 250, 20)
    return frames


def write(name, frames):
    path = Path(name)
    if not path.suffix:
        path.mkdir(exist_ok=True)
        for number, frame in enumerate(frames):
            write_picture(path / f"{number:03d}.png", frame)
    elif path.suffix == ".npy":
        np.save(path, frames / np.float32(255))
    else:
        path.unlink(missing_ok=True)
        with open_layer(path, path.suffix[1:], Timing.steady(len(frames))) as writer:
            for frame in frames:
                writer.write(frame)
    return path


def retag(path):
    tags = PngImagePlugin.PngInfo()
    tags.add_text("Title", "Another title")
    Image.fromarray(read_picture(Path(path)).pixels).save(path, pnginfo=tags)


def remux(source, target):
    with av.open(source) as old, av.open(target, "w") as new:
        new.metadata["title"] = "Another title"
        stream = new.add_stream_from_template(old.streams.video[0])
        for packet in old.demux(video=0):
            if packet.size:
                packet.stream = stream
                new.mux(packet)


def save(line, has_fingerprint=True):
    assert main([*line.split(), "--save", "work"]) == 0
    if not has_fingerprint:
        project = finish(open_project(Path("work.ncviewer")))
        old = project.with_run_replaced(project.run, replace(project.run, fingerprint=None))
        finish(save_project(old, Path("work.ncviewer")))


def assert_refused(out, cause, capsys):
    capsys.readouterr()
    assert main(["export", "work", "-o", out]) == 2
    said = capsys.readouterr().err
    assert cause in said and "Add --run" in said and not Path(out).exists()
    opened = finish(open_path(Path("work.ncviewer")))
    assert opened.source is None and cause in opened.trouble


@pytest.mark.parametrize("name", ["clip.mp4", "frames", "stack.npy"])
@pytest.mark.parametrize("other", [filmed(ELSEWHERE), filmed(lower=12)], ids=["elsewhere", "the same camera"])
def test_other_footage_is_refused_until_it_is_run_again(name, other, capsys):
    save(f"separate {write(name, filmed())}")
    write(name, other)
    assert_refused("out", f"{name} differs from the footage", capsys)
    assert main(["export", "work", "--run", "--save", "work"]) == 0
    assert "run 1 is left out" in capsys.readouterr().err
    assert main(["export", "work", "-o", "out", "--layers", "mask"]) == 0


def test_one_replaced_frame_is_named(capsys):
    save(f"separate {write('frames', filmed())}")
    write_picture(Path("frames/017.png"), PLACE)
    assert_refused("out", "frame 17 has changed", capsys)


@pytest.mark.parametrize("has_fingerprint", [True, False])
@pytest.mark.parametrize("container", ["mp4", "mkv"])
def test_a_remux_with_new_tags_is_no_change(container, has_fingerprint):
    save(f"separate {write('clip.mp4', filmed())}", has_fingerprint)
    remux("clip.mp4", f"new.{container}")
    Path(f"new.{container}").replace("clip.mp4")
    assert main(["export", "work", "-o", "out", "--layers", "mask"]) == 0


@pytest.mark.parametrize("line", ["separate frames", "restore frames"])
def test_new_tags_on_pictures_are_no_change(line):
    write("frames", filmed(busy=range(8), count=8))
    save(line)
    for each in Path("frames").iterdir():
        retag(each)
    assert main(["export", "work", "-o", "out"]) == 0


@pytest.mark.parametrize("name", ["clip.mp4", "frames"])
def test_long_footage_is_known_by_a_few_frames_and_the_busy_ones(name, monkeypatch):
    monkeypatch.setattr(fingerprints, "_MOST_FRAMES", 6)
    activity = np.isin(np.arange(120), range(51, 56)).astype(np.float32)
    footage = open_footage(write(name, filmed(busy=range(51, 56), count=120)))
    taken = finish(fingerprints.fingerprint_of_footage(footage, range(120), activity))
    assert len(taken.numbers) < 12 and finish(fingerprints.first_other_frame(taken, footage)) is None
    empty = open_footage(write(name, filmed(busy=(), count=120)))
    assert finish(fingerprints.first_other_frame(taken, empty)) is not None


@pytest.mark.parametrize("other", [filmed(ELSEWHERE), filmed(busy=())], ids=["elsewhere", "nobody there"])
def test_footage_without_a_fingerprint_is_known_by_its_scene(other, capsys):
    save(f"separate {write('clip.mkv', filmed())}", has_fingerprint=False)
    write("clip.mkv", other)
    assert_refused("out", "shows something else", capsys)


@pytest.mark.parametrize("file", OLD_FILES, ids=lambda each: f"{each.parent.name}/{each.stem}")
def test_a_released_project_takes_its_own_footage(file, tmp_path):
    write_source(file.stem, tmp_path)
    assert finish(open_path(Path(shutil.copy(file, tmp_path)))).trouble == ""


def test_the_smallest_retouch_of_a_picture_is_refused(capsys):
    write_picture(Path("print.png"), PLACE)
    save("restore print.png")
    retouched = PLACE.copy()
    retouched[5, 5, 0] ^= 1
    write_picture(Path("print.png"), retouched)
    assert_refused("out.png", "print.png has changed", capsys)


def test_a_changed_picture_of_a_folder_is_named(capsys):
    save(f"restore {write('shots', filmed(busy=range(8), count=8))}")
    write_picture(Path("shots/003.png"), PLACE)
    assert_refused("out", "003.png has changed", capsys)


@pytest.mark.parametrize("flags", ["", "--model whole"])
def test_a_picture_without_a_fingerprint_is_known_by_its_result(flags, capsys):
    write_picture(Path("print.png"), PLACE)
    save(f"restore print.png {flags}", has_fingerprint=False)
    assert main(["export", "work", "-o", "first.png"]) == 0
    write_picture(Path("print.png"), ELSEWHERE)
    assert_refused("out.png", "print.png has changed", capsys)


def test_a_picture_that_changes_while_it_is_open_is_not_exported():
    write_picture(Path("print.png"), PLACE)
    save("restore print.png")
    opened, task = finish(open_path(Path("work.ncviewer"))), task_named("restore")
    retag("print.png")
    finish(task.export(opened.source, opened.document.project, task.export_type(), Path("first.png"), False))
    write_picture(Path("print.png"), ELSEWHERE)
    with pytest.raises(InputError, match=r"print\.png has changed since it was opened"):
        finish(task.export(opened.source, opened.document.project, task.export_type(), Path("second.png"), False))


def test_a_changed_mask_is_told_of_and_the_projects_own_is_used(capsys):
    write_picture(Path("print.png"), PLACE)
    write_picture(Path("mask.png"), scenes.true_mask(0))
    save("restore print.png --missing mask.png")
    retag("mask.png")
    assert main(["export", "work", "-o", "first.png"]) == 0
    assert "has changed" not in capsys.readouterr().err
    write_picture(Path("mask.png"), scenes.true_mask(9))
    assert main(["export", "work", "-o", "second.png"]) == 0
    assert f"warning: {Path('mask.png').absolute()} has changed" in capsys.readouterr().err
    assert Path("first.png").read_bytes() == Path("second.png").read_bytes()


def test_a_folder_that_the_first_method_stacked_still_opens(capsys):
    """It brought grey pictures to colour and left out other sizes, aligned or not."""
    save(f"restore {write('shots', [PLACE, ELSEWHERE, np.dstack([PLACE[::-1, :, 0]] * 3)])}")
    project = finish(open_project(Path("work.ncviewer")))
    old = replace(project.run, method=1, fingerprint=None, result=replace(project.result, task="folder"))
    finish(save_project(project.with_run_replaced(project.run, old), Path("work.ncviewer")))
    write("shots", [PLACE, ELSEWHERE, PLACE[::-1, :, 0], PLACE[:20]])
    assert main(["export", "work", "-o", "old"]) == 0
    assert "older method" in capsys.readouterr().err
    assert main(["export", "work", "-o", "new", "--run"]) == 0
    assert [len(list(Path(each).glob("*.png"))) for each in ("old", "new")] == [3, 4]
