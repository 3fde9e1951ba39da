"""Aligned pictures are stacked, and any others are restored as each would be by itself."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageCms
from skimage import data

import ncviewer
from benchmarks.photos import psnr, with_noise
from engine.restoration import aligned_steps
from engine.running import finish
from ncviewer.cli import main
from ncviewer.media.pictures import read_picture, write_picture

SIZE = 96, 64
PHOTOS = [
    cv2.resize(np.atleast_3d(each) * np.ones(3, np.uint8), SIZE, interpolation=cv2.INTER_AREA)
    for each in (data.astronaut(), data.coffee(), data.chelsea(), data.camera(), data.rocket())
]
STAMP = np.zeros(SIZE[::-1], bool)
STAMP[52:56, 60:88] = True
OPAQUE = ~STAMP * np.uint8(255)
SCATTERED = np.random.default_rng(0).random(STAMP.shape) < 0.5


def stamped(photo, value=255):
    return np.where(STAMP[..., None], np.uint8(value), photo)


def shots(count=6):
    """One scene in changing light, with a block in another place in each."""
    truths = [(PHOTOS[0] * gain).astype(np.uint8) for gain in np.linspace(0.7, 1, count)]
    pictures = [each.copy() for each in truths]
    for number, picture in enumerate(pictures):
        picture[8 * number :][:12, 14 * number :][:, :12] = 250
    return pictures, truths


def page(random):
    sheet = np.full((550, 425), 245, np.uint8)
    for y in range(60, 500, 15):
        cv2.putText(sheet, "".join(random.choice(list("abcdefghijklmnop    "), 55)), (30, y), 0, 0.35, (0,), 1)
    return sheet


@pytest.fixture
def folder(tmp_path):
    def write(pictures, alphas=None):
        (tmp_path / "in").mkdir()
        for number, picture in enumerate(pictures):
            write_picture(tmp_path / "in" / f"{number}.png", picture, alphas and alphas[number])
        return tmp_path / "in"

    return write


def through_the_command(folder, *flags):
    out = folder.with_name("out")
    assert main(["restore", str(folder), "-o", str(out), *map(str, flags)]) == 0
    return [read_picture(each, keep_profile=True) for each in sorted(out.glob("?.*"))]


@pytest.mark.parametrize(
    ("pictures", "hidden", "count"),
    [
        (shots()[0], None, 6),
        ([*shots()[0], PHOTOS[1]], None, 6),
        ([with_noise(PHOTOS[0], 0.1, np.random.default_rng(seed)) for seed in range(5)], None, 5),
        ([each * ~SCATTERED[..., None] for each in shots()[0]], SCATTERED, 6),
        (PHOTOS, None, 0),
        ([stamped(each) for each in PHOTOS], None, 0),
        ([each * ~SCATTERED[..., None] for each in PHOTOS], SCATTERED, 0),
        ([np.pad(each, ((20, 20), (20, 20), (0, 0)), constant_values=250) for each in PHOTOS], None, 0),
        ([page(np.random.default_rng(seed)) for seed in range(5)], None, 0),
        ([data.camera()[4 * shift :][:480, 3 * shift :][:, :480] for shift in range(5)], None, 0),
    ],
    ids=["lit", "stray", "specks", "gaps", "photos", "one stamp", "one mask", "one border", "pages", "shaken"],
)
def test_what_counts_as_aligned(pictures, hidden, count):
    aligned = finish(aligned_steps(pictures, lambda _: hidden))
    assert aligned == list(range(count)) if count else len(aligned) < 3


def test_unrelated_photos_come_out_as_each_would_alone(folder, capsys):
    noisy = [with_noise(each, 0.05, np.random.default_rng(0)) for each in PHOTOS]
    for output, picture in zip(through_the_command(folder(noisy)), noisy, strict=True):
        np.testing.assert_array_equal(output.pixels, ncviewer.restore(picture).restored)
    assert "not aligned" in capsys.readouterr().err


@pytest.mark.parametrize("photos", [PHOTOS, PHOTOS[:1], shots()[1]], ids=["unrelated", "one", "aligned"])
def test_one_mask_serves_all(folder, tmp_path, photos):
    write_picture(tmp_path / "mask.png", ~OPAQUE)
    outputs = through_the_command(folder(map(stamped, photos)), "--missing", tmp_path / "mask.png")
    from_array = ncviewer.restore(np.array([stamped(each) for each in photos]), missing=STAMP).restored
    for output, same, photo in zip(outputs, from_array, photos, strict=True):
        np.testing.assert_array_equal(output.pixels, ncviewer.restore(stamped(photo), missing=STAMP).restored)
        np.testing.assert_array_equal(output.pixels[~STAMP], photo[~STAMP])
        np.testing.assert_array_equal(output.pixels, same)


@pytest.mark.parametrize("photos", [PHOTOS, shots()[1]], ids=["unrelated", "aligned"])
def test_a_gap_in_every_picture_is_filled_and_not_black(folder, photos):
    outputs = through_the_command(folder([stamped(each, 0) for each in photos], [OPAQUE] * len(photos)))
    for output, photo in zip(outputs, photos, strict=True):
        assert output.alpha is None
        filled_alone = ncviewer.restore(photo, missing=STAMP).restored
        assert psnr(output.pixels, photo) == pytest.approx(psnr(filled_alone, photo), abs=0.5)


def test_transparency_that_is_not_filled_is_kept(folder, tmp_path):
    write_picture(tmp_path / "mask.png", ~OPAQUE)
    elsewhere = np.ascontiguousarray(OPAQUE[::-1])
    path = folder(PHOTOS[:3], [OPAQUE, elsewhere, None])
    filled, cut_out, plain = through_the_command(path, "--missing", tmp_path / "mask.png")
    assert filled.alpha is None and plain.alpha is None
    np.testing.assert_array_equal(cut_out.alpha, elsewhere)
    np.testing.assert_array_equal(through_the_command(path, "--no-fill-transparent", "--overwrite")[0].alpha, OPAQUE)


def test_each_keeps_its_size_depth_and_profile_through_a_project(folder, tmp_path):
    path = folder([PHOTOS[0][:40], PHOTOS[1][..., 0] * np.uint16(257)])
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(PHOTOS[2]).save(path / "2.png", icc_profile=profile)
    write_picture(path / "3.tif", PHOTOS[3].astype(np.float32) / 255)
    assert main(["restore", str(path), "--save", str(tmp_path / "work"), "--reference", str(path)]) == 0
    assert main(["export", str(tmp_path / "work"), "-o", str(tmp_path / "out"), "--save-error"]) == 0
    for file, in_python in zip(sorted(path.iterdir()), ncviewer.restore(path).restored, strict=True):
        alone, output = ncviewer.restore(file).restored, read_picture(tmp_path / "out" / file.name, keep_profile=True)
        np.testing.assert_array_equal(output.pixels, alone, strict=True)
        np.testing.assert_array_equal(in_python, alone, strict=True)
        assert output.profile == read_picture(file, keep_profile=True).profile


def test_a_stray_photo_stays_out_of_a_stack(folder):
    pictures, truths = shots()
    result = ncviewer.restore(folder([PHOTOS[1], *pictures]))
    np.testing.assert_array_equal(result.restored[0], ncviewer.restore(PHOTOS[1]).restored)
    np.testing.assert_array_equal(result.restored[1:], ncviewer.restore(np.array(pictures)).restored)
    assert psnr(result.restored[1:], np.array(truths)) > psnr(np.array(pictures), np.array(truths)) + 10
    assert "0.png" in result.warnings[0]


def test_a_few_like_shots_in_an_album_are_not_blended(folder):
    pictures = shots(3)[0]
    result = ncviewer.restore(folder([*pictures, *PHOTOS[1:]]))
    np.testing.assert_array_equal(result.restored[0], ncviewer.restore(pictures[0]).restored)


def test_a_refusal_names_the_picture(folder, tmp_path):
    path = folder([PHOTOS[0], PHOTOS[1][:3]])
    with pytest.raises(ncviewer.InputError, match=r"1\.png is 96 × 3"):
        ncviewer.restore(path, missing=STAMP)
    with pytest.raises(ncviewer.InputError, match=r"1\.png is too small"):
        ncviewer.restore(path)
    with pytest.raises(ncviewer.InputError, match="holds no pictures"):
        ncviewer.restore(tmp_path)
