import threading
import tracemalloc

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data
from skimage.restoration import inpaint_biharmonic

from benchmarks.photos import blobs, denoised, filled, psnr, scratches_and_text, with_noise, with_nudges
from engine.restoration import areas, tiles
from engine.restoration.solver import PatchParameters
from engine.running import finish
from engine.solvers.surrogates import SURROGATES, Piecewise

PHOTOS = {"grey": data.camera()[90:218, 200:328, None], "colour": data.astronaut()[60:188, 160:288]}
each_photo = pytest.mark.parametrize("photo", PHOTOS.values(), ids=PHOTOS)


def half(shape, random):
    return random.random(shape[:2]) < 0.5


@pytest.fixture
def random():
    return np.random.default_rng(0)


@each_photo
@pytest.mark.parametrize("damage", [half, scratches_and_text])
def test_filling_beats_biharmonic_inpainting(photo, damage, random):
    missing = damage(photo.shape, random)
    peer = 255 * inpaint_biharmonic(photo, missing, channel_axis=-1)
    assert psnr(filled(photo, missing), photo) > psnr(peer, photo) + 0.5


def test_a_pattern_is_carried_across_blobs(random):
    stripes = np.fromfunction(lambda y, x, _: 128 + 100 * np.sin((x + y / 2) / 3), (128, 128, 1)).astype(np.uint8)
    assert psnr(filled(stripes, blobs(stripes.shape, random)), stripes) > 35


@each_photo
@pytest.mark.parametrize(
    ("share", "kind"),
    [(0.2, {}), (0.02, {}), (0.2, {"by_channel": True}), (0.2, {"extremes": True}), (0.6, {"extremes": True})],
    ids=str,
)
def test_denoising_beats_the_median_filter(photo, share, kind, random):
    noisy = with_noise(photo, share, random, **kind)
    assert psnr(denoised(noisy), photo) > psnr(np.atleast_3d(cv2.medianBlur(noisy, 3)), photo) + 2


@each_photo
def test_small_added_noise_is_reduced(photo, random):
    noisy = with_nudges(photo, random)
    assert psnr(denoised(noisy), photo) > psnr(noisy, photo) + 2


def line_drawing():
    page = np.full((100, 200, 1), 255, np.uint8)
    cv2.putText(page, "thin lines", (10, 50), cv2.FONT_HERSHEY_SIMPLEX, 1, 0)
    return cv2.circle(page, (150, 60), 30, 0)


@pytest.mark.parametrize("clean", [data.coffee(), data.grass()[..., None], line_drawing()], ids=["cup", "grass", "ink"])
def test_a_clean_picture_is_nearly_untouched(clean):
    assert np.mean(denoised(clean) != clean) < 1e-3


@pytest.mark.parametrize("surrogate", [*SURROGATES, Piecewise(percentages=(50, 20, 10))], ids=str)
def test_every_surrogate_fills(surrogate, random):
    photo = PHOTOS["grey"][:64, :64]
    assert psnr(filled(photo, half(photo.shape, random), surrogate=surrogate), photo) > 27


@given(
    st.tuples(st.integers(1, 20), st.integers(1, 20), st.sampled_from([1, 3])),
    st.sampled_from([np.uint8, np.uint16, np.float32]),
    st.floats(0, 1),
)
def test_known_pixels_stay_and_missing_ones_are_never_read(shape, dtype, share):
    random = np.random.default_rng(0)
    photo, missing = (255 * random.random(shape)).astype(dtype), random.random(shape[:2]) < share
    missing[0, 0] = False
    result = filled(photo, missing, max_iter=3)
    np.testing.assert_array_equal(result[~missing], photo[~missing])
    assert np.isfinite(result).all()
    finish(tiles.fill_steps(photo, missing, PatchParameters(max_iter=3)))
    np.testing.assert_array_equal(photo, result)


@pytest.mark.parametrize(("dtype", "scale"), [(np.uint16, 257), (np.uint16, 16), (np.float32, 1e-6)])
def test_depth_and_scale_make_no_difference(dtype, scale, random):
    photo = PHOTOS["grey"]
    missing, noisy = half(photo.shape, random), with_noise(photo, 0.2, random)
    for repair, picture in ((lambda each: filled(each, missing), photo), (denoised, noisy)):
        scaled = repair(picture.astype(dtype) * scale) / scale
        assert psnr(scaled, photo) == pytest.approx(psnr(repair(picture), photo), abs=0.3)


def test_tiles_leave_no_seams(monkeypatch, random):
    photo = data.camera()[60:252, 150:342, None]
    missing, noisy = half(photo.shape, random), with_noise(photo, 0.2, random)
    whole = filled(photo, missing), denoised(noisy)
    monkeypatch.setattr(areas, "_TILE", 64)
    seams = np.isin(np.indices(missing.shape) % 64, (0, 63)).any(axis=0)
    for one, tiled in zip(whole, (filled(photo, missing), denoised(noisy)), strict=True):
        assert psnr(tiled[seams], photo[seams]) > psnr(one[seams], photo[seams]) - 0.7


def test_a_hole_larger_than_a_tile_is_filled_without_a_step(monkeypatch):
    monkeypatch.setattr(areas, "_TILE", 44)
    slope = np.fromfunction(lambda y, x, _: y + x // 2, (130, 130, 1)).astype(np.uint8)
    missing = np.zeros((130, 130), bool)
    missing[20:110, 20:110] = True
    result = filled(slope, missing).astype(int)
    assert max(np.abs(np.diff(result, axis=axis)).max() for axis in (0, 1)) <= 4


def test_a_speck_on_a_large_picture_costs_one_small_tile():
    picture, missing = np.full((3000, 4000, 3), 90, np.uint8), np.zeros((3000, 4000), bool)
    missing[1000:1003, 2000:2003] = True
    filled(picture[:20, :20], np.eye(20, dtype=bool))  # so that compiling is not counted
    picture[missing] = 0
    tracemalloc.start()
    steps = list(tiles.fill_steps(picture, missing, PatchParameters()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sum(step.iteration.number == 1 for step in steps if step.iteration) == 1
    assert peak < 1.5 * picture.nbytes
    assert (picture == 90).all()


def test_the_result_is_the_same_on_any_number_of_threads(monkeypatch, random):
    photo, results = PHOTOS["grey"], []
    missing = half(photo.shape, random)
    for count in (1, 3):
        monkeypatch.setattr(tiles, "core_count", lambda count=count: count)
        results.append(filled(photo, missing))
    np.testing.assert_array_equal(*results)


def test_cancelling_leaves_no_thread(random):
    before = set(threading.enumerate())
    steps = tiles.fill_steps(PHOTOS["grey"].copy(), blobs((128, 128), random), PatchParameters())
    next(steps)
    assert set(threading.enumerate()) > before
    steps.close()
    assert set(threading.enumerate()) <= before


def test_a_tolerance_is_met_or_reported(random):
    photo = PHOTOS["grey"][:48, :48]
    missing = half(photo.shape, random)
    met, cut_short = (
        finish(tiles.fill_steps(photo.copy(), missing, PatchParameters(tol=1e-3, max_iter=limit))) for limit in (100, 3)
    )
    assert met.converged
    assert met.history[-1].residual <= 1e-3 < met.history[-2].residual
    assert not cut_short.converged
