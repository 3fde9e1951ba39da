import cv2
import numpy as np
import pytest
from skimage import data

from benchmarks import dusting
from engine.restoration import Dust, dust_steps
from engine.restoration.dust.peers import SHIFTS, sparse_errors
from engine.running import finish

PHOTO = np.ascontiguousarray(data.chelsea()[40:240, 100:360])  # with both eyes
PLACES = [(30 + 35 * row + 3 * column, 25 + 42 * column) for row in range(4) for column in range(6)]


def dotted(photo, shade=245, width=5, places=PLACES):
    cover = np.zeros(photo.shape[:2], np.float32)
    for y, x in places:
        cv2.circle(cover, (x, y), width // 2, 1, -1)
    cover = cv2.GaussianBlur(cover, (0, 0), 0.7)[..., None]
    return np.rint(photo + cover * (shade - photo.astype(float))).astype(np.uint8)


def found(picture, **settings):
    return finish(dust_steps(np.atleast_3d(picture), **settings))


def caught(mask, places=PLACES):
    return np.mean([mask[place] for place in places])


def test_the_sparse_error_is_what_similar_patches_lack():
    ink = np.zeros((80, 120), np.uint8)
    ink[:, 30] = ink[40, 90] = 200
    cores, rings = np.zeros((2, 2, 7, 7), bool)
    cores[:, 3, 3] = rings[:, [0, -1]] = True
    errors = sparse_errors(ink, np.array([(40, 30), (40, 90)], np.int32), cores, rings, np.hypot(*SHIFTS) > 4)
    np.testing.assert_allclose(errors.error, [0, 200], atol=1e-3)


@pytest.mark.parametrize("shade", [245, 10], ids=["light", "dark"])
@pytest.mark.parametrize("channels", [slice(None), slice(1, 2)], ids=["colour", "grey"])
def test_specks_are_found_and_little_else(shade, channels):
    dusty = dotted(PHOTO[..., channels], shade)
    dust = found(dusty)
    own, other = (dust.light, dust.dark) if shade > 128 else (dust.dark, dust.light)
    visible = [place for place in PLACES if np.abs(shade - PHOTO[..., channels][place].astype(int)).max() > 50]
    assert caught(own, visible) > 0.8 and not other.any()
    touched = cv2.dilate((dusty != PHOTO[..., channels]).any(axis=2).view(np.uint8), np.ones((3, 3))) > 0
    assert touched[own].mean() > 0.9


def test_hairs_are_found():
    random = np.random.default_rng(0)
    cover = dusting.hairs(PHOTO.shape, random, 6, (1.4, 2))
    dust = found(np.rint(PHOTO + cover[..., None] * (240.0 - PHOTO)).astype(np.uint8))
    assert dust.hairs >= 3 and dust.light[cover > 0.5].mean() > 0.8


def test_wide_specks_are_found_at_a_smaller_scale_if_the_size_allows():
    dusty = dotted(
        cv2.resize(PHOTO, None, fx=2, fy=2), width=19, places=(places := [(2 * y, 2 * x) for y, x in PLACES])
    )
    assert caught(found(dusty, size=24).light, places) > 0.8
    assert not found(dusty, size=8).mask.any()


def test_the_depth_makes_no_difference():
    dusty = dotted(PHOTO)
    assert caught(found(dusty.astype(np.uint16) * 16).light) > 0.8
    assert caught(found(dusty.astype(np.float32) / 100).light) > 0.8
    assert caught(found(dusty[..., 1].astype(np.uint16) * 257).light) > 0.8


@pytest.mark.parametrize(
    "picture",
    [
        PHOTO,
        data.rocket()[200:],
        data.hubble_deep_field()[:300, :400],
        data.astronaut()[:256, 100:356],
        data.page(),
        dusting.night_sky((200, 300), np.random.default_rng(0), 150),
        np.full((40, 40), 255, np.uint8),
        PHOTO[:9],
    ],
    ids=["eyes", "lamps", "galaxies", "portrait", "full stops", "stars", "blank", "tiny"],
)
def test_a_clean_picture_has_none(picture):
    dust = found(picture)
    assert not dust.mask.any() and dust.specks == dust.hairs == 0


def test_stars_stay_above_a_dusty_landscape():
    random = np.random.default_rng(0)
    dust = found(np.vstack([dotted(PHOTO), dusting.night_sky(PHOTO.shape[:2], random, 300)]))
    assert caught(dust.light) > 0.8 and not dust.mask[len(PHOTO) + 20 :].any()


def test_the_strength_decides_a_doubtful_case():
    two = dotted(PHOTO, places=PLACES[-2:])
    assert not found(two).mask.any()
    assert caught(found(two, strength=0.8).light, PLACES[-2:]) == 1
    assert not found(dotted(PHOTO), strength=0).mask.any()


def test_a_fill_is_no_lighter_than_light_dust_and_no_darker_than_dark():
    light = np.array([[True, True, False, False]])
    filled = np.array([[[50], [150], [50], [150]]])
    Dust(light, ~light, 2, 0).limit(filled, np.full_like(filled, 100))
    assert filled.ravel().tolist() == [50, 100, 100, 150]
