import cv2
import numpy as np
import pytest
from skimage import data

from benchmarks.photos import filled, psnr
from benchmarks.prints import detail_ratio, repetition
from engine.restoration import PatchParameters, quick_fill_steps, texture_steps
from engine.running import finish


def stroke(width, shape=(128, 160)):
    return cv2.line(np.zeros(shape, np.uint8), (30, 50), (130, 75), 1, width) > 0


def textured(photo, missing):
    picture = np.atleast_3d(photo) * ~missing[..., None]
    finish(quick_fill_steps(picture, missing, PatchParameters()))
    finish(texture_steps(picture, missing))
    return picture.reshape(photo.shape)


@pytest.mark.parametrize("width", [9, 40])
@pytest.mark.parametrize("photo", [data.grass(), data.gravel().astype(np.uint16) * 99, data.coffee()[270:, 440:]])
def test_a_stroke_gets_the_detail_around_it_and_no_copy(photo, width):
    photo, missing = photo[:128, :160], stroke(width)
    result = textured(photo, missing)
    np.testing.assert_array_equal(result[~missing], photo[~missing])
    assert 0.7 < detail_ratio(result, photo, missing) < 1.3
    assert repetition(result, stroke(max(width, 16))) < repetition(photo, stroke(max(width, 16))) + 0.1


def test_a_plain_side_of_an_edge_stays_plain():
    random = np.random.default_rng(0)
    photo = np.full((128, 160), 220.0)
    photo[:, 80:] = random.normal(70, 12, (128, 80))
    result = textured(photo.astype(np.uint8), missing := stroke(14))
    assert result[:, :72][missing[:, :72]].std() < 1.5
    assert 0.7 < result[:, 88:][missing[:, 88:]].std() / 12 < 1.3


@pytest.mark.parametrize("share", [0.1, 0.5, 0.85, 0.95])
def test_scattered_pixels_get_no_grain(share):
    random = np.random.default_rng(0)
    picture = data.grass()[:128, :160, None].copy()
    finish(texture_steps(picture, random.random((128, 160)) < share))
    np.testing.assert_array_equal(picture[..., 0], data.grass()[:128, :160])


@pytest.mark.parametrize("shape", [(5, 200), (13, 13), (40, 40)])
def test_with_no_whole_patch_to_copy_the_fill_stays_smooth(shape):
    picture, missing = np.atleast_3d(data.grass()[: shape[0], : shape[1]]).copy(), np.zeros(shape, bool)
    missing[1:-1, 1:-1] = True
    before = picture.copy()
    finish(texture_steps(picture, missing))
    np.testing.assert_array_equal(picture, before)


def test_the_quick_fill_of_a_wide_stroke_is_nearly_as_exact():
    photo, missing = data.camera()[100:228, 200:360, None], stroke(40)
    quick = photo * ~missing[..., None]
    finish(quick_fill_steps(quick, missing, PatchParameters()))
    assert psnr(quick, photo) > psnr(filled(photo, missing), photo) - 1


def test_a_pattern_that_the_fill_continued_gets_no_grain():
    rows, columns = np.indices((128, 160))
    photo = np.where((rows % 9 < 2) | (columns % 7 < 2), 220, 60).astype(np.uint8)[..., None]
    picture = photo.copy()
    finish(texture_steps(picture, stroke(9)))
    np.testing.assert_array_equal(picture, photo)
