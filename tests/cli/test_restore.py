from pathlib import Path

import numpy as np
import pytest
from skimage import data

from benchmarks.photos import psnr
from ncviewer.cli import main
from ncviewer.media.pictures import read_picture, write_picture

PHOTO = np.ascontiguousarray(data.camera()[100:164, 200:280])
MISSING = np.random.default_rng(0).random(PHOTO.shape) < 0.3


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pictures = {"true": PHOTO, "in": PHOTO * ~MISSING, "mask": MISSING * np.uint8(255), "white": PHOTO | 255}
    for name, pixels in (pictures | {"small": PHOTO[:9]}).items():
        write_picture(Path(f"{name}.png"), pixels)


def run(words):
    return main(["restore", *words.split()])


def test_filling_reports_its_psnr_on_standard_error(capsys):
    assert run("in.png -o out.png --missing mask.png --reference true.png --save-error") == 0
    printed = capsys.readouterr()
    assert printed.out == ""
    assert f"PSNR {psnr(read_picture(Path('out.png')).pixels, PHOTO):.2f} dB" in printed.err
    assert (read_picture(Path("out-error.png")).pixels[~MISSING] == 128).all()


def test_with_no_mask_the_black_pixels_are_found():
    assert run("in.png -o out.tif") == 0
    assert psnr(read_picture(Path("out.tif")).pixels, PHOTO) > 28


def test_a_jpeg_comes_with_a_warning_that_it_changes_known_pixels(capsys):
    assert run("in.png -o out.jpg --missing mask.png") == 0
    assert "JPEG" in capsys.readouterr().err


def test_a_folder_gives_a_folder_in_which_equal_names_stay_apart():
    Path("set").mkdir()
    for name in ("a.png", "a.tif", "b.png"):
        write_picture(Path("set", name), PHOTO)
    assert run("set -o out") == 0
    assert sorted(each.name for each in Path("out").glob("[!.]*")) == ["a (2).png", "a.png", "b.png"]
    assert run("set -o set --overwrite") == 2


def test_output_is_replaced_only_on_request():
    assert run("in.png -o out.png --missing mask.png") == 0
    earlier = Path("out.png").read_bytes()
    assert run("true.png -o out.png") == 2
    assert Path("out.png").read_bytes() == earlier
    assert run("true.png -o out.png --overwrite") == 0
    assert read_picture(Path("out.png")).pixels.shape == PHOTO.shape


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.png -o out.png", "does not exist"),
        ("in.png -o out.png --missing absent.png", "does not exist"),
        ("in.png -o out.png --missing small.png", "same size"),
        ("in.png -o out.png --missing white.png", "nothing is known"),
        ("mask.png -o out.png --missing true.png", "not a mask"),
        ("in.png -o out.png --reference small.png", "80 × 9"),
        ("in.png -o out.xyz", "out.xyz"),
        ("in.png -o in.png --overwrite", "is an input"),
        ("in.png -o mask.png --missing mask.png --overwrite", "is an input"),
        (". -o out --missing small.png", "in.png is 80 × 64"),
        (". -o out.png", "is a folder"),
        ("in.png -o out.png --kappa 1", "at least"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(words, cause, capsys):
    before = {each: each.read_bytes() for each in Path().iterdir()}
    assert run(words) == 2
    assert cause in capsys.readouterr().err
    assert {each: each.read_bytes() for each in Path().iterdir()} == before
