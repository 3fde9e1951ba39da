"""Our own output may be an input. It is then never replaced, and otherwise never read back."""

import shlex
from pathlib import Path

import pytest
from PIL import Image

import ncviewer
from ncviewer.cli import main
from ncviewer.media.finding import find_pictures
from ncviewer.media.footage import open_footage
from tests import scenes
from tests.media.test_output import contents

MASKS = "--format png --layers mask"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenes.write_clip(Path("a.mkv"), 10)


def command(line):
    return main(shlex.split(line))


def shown(folder):
    return sorted(each.name for each in Path(folder).glob("[!.]*"))


def write_frames(folder):
    Path(folder).mkdir()
    for number, frame in enumerate(open_footage(Path("a.mkv")).frames()):
        Image.fromarray(frame).save(f"{folder}/{number}.jpg")


@pytest.mark.parametrize(
    "line",
    [
        f"separate a.mkv -o out/a {MASKS} --ignore out/a/mask/000001.png",
        f"separate a.mkv -o out/a {MASKS} --ignore link.png",
        f"separate a.mkv b.mkv -o out {MASKS} --ignore link.png",
        f"separate a.mkv out/a/mask -o out {MASKS}",
        f"separate links -o out/a {MASKS}",
        f"separate out/a/mask -o out/a {MASKS}",
        f"export marked.ncviewer -o out/a {MASKS}",
        "scan out/a/clips/event-0001.mkv -o out/a --clips",
        "scan a.mkv out/a/clips/event-0001.mkv -o out --clips",
        "restore out/a/clean_background.png -o out/a/mask/000001.png --missing link.png",
    ],
)
def test_an_input_that_is_our_output_is_never_replaced(line, capsys):
    scenes.write_clip(Path("b.mkv"), 8)
    assert command(f"separate a.mkv b.mkv -o out {MASKS} --clips") == 0
    Path("link.png").symlink_to("out/a/mask/000001.png")
    Path("links").mkdir()
    for each in Path("out/a/mask").iterdir():
        Path("links", each.name).symlink_to(each.absolute())
    if "marked" in line:
        assert command("separate a.mkv --ignore link.png --save marked") == 0
    before = contents(Path("out/a"))
    assert command(f"{line} --overwrite") == 2
    assert "is an input" in capsys.readouterr().err and contents(Path("out/a")) == before


def test_a_script_s_mask_is_spared_and_a_stale_input_stays():
    ncviewer.separate("a.mkv").export("out", format="png", layers=["mask"])
    video = ncviewer.separate("a.mkv", ignore="out/mask/000001.png", last_frame=5)
    with pytest.raises(ncviewer.InputError, match=r"000001\.png is an input"):
        video.export("out", overwrite=True, format="png", layers=["mask"])
    video.export("out", overwrite=True, format="npy", layers=["mask"])
    assert shown("out/mask") == ["000001.png"]


def test_the_exports_of_one_run_add_up_and_those_of_another_go():
    for flags in ("--layers mask --tracks --clips", "--layers background"):
        assert command(f"separate a.mkv -o out --overwrite --no-still {flags}") == 0
    assert command("scan a.mkv -o out --overwrite") == 0
    assert shown("out") == ["activity.csv", "background.mp4", "events.csv", "history.csv", "mask.mp4", "tracks.csv"]
    assert command("separate a.mkv -o out --overwrite --no-still --no-tables --layers mask --last-frame 5") == 0
    assert shown("out") == ["mask.mp4"]


def test_sharp_files_that_were_there_before_a_blur_are_named(capsys):
    assert command("separate a.mkv -o out --layers foreground,mask") == 0
    assert command("separate a.mkv -o out --layers edited --no-still --blur --overwrite") == 0
    said = "warning: The folder also holds foreground.mp4 and clean_background.png from before, which this blur has not"
    assert said in capsys.readouterr().err


def test_an_export_among_the_frames_is_no_frame():
    write_frames("frames")
    for _ in range(2):
        assert command(f"separate frames -o frames {MASKS} --paths --heat-map --overwrite") == 0
        assert command("restore frames -o frames --save-error --overwrite") == 0
        assert [each.suffix for each in find_pictures(Path("frames"), recursive=True).paths] == [".jpg"] * 10
    assert open_footage(Path("frames/mask")).frame_count == 10


def test_restored_pictures_are_read_where_their_originals_are_not():
    write_frames("frames")
    assert command("restore frames -o clean --save-error") == 0
    assert open_footage(Path("clean")).names == tuple(f"{number}.png" for number in range(10))


def test_only_an_empty_file_of_someone_else_s_gives_way_to_a_restored_picture():
    scenes.write_scratched(Path("print.png"))
    Image.fromarray(scenes.texture()).save("mine.png")
    Path("reserved.png").touch()
    statuses = [command(f"restore print.png -o {name}.png --model whole --overwrite") for name in ("mine", "reserved")]
    assert statuses == [2, 0] and Path("reserved.png").stat().st_size
