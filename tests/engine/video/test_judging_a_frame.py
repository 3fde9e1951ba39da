"""Each stage from a model to one frame's mask, by itself."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video.fitting import Fitter
from engine.video.flutter import SWAYS, TOSSES, displaced, find_flutter
from engine.video.levels import FLARE, Levels
from engine.video.lifting import Factors
from engine.video.masks import find_mask
from engine.video.model import BackgroundModel
from engine.video.ticking import find_ticking
from engine.video.unrest import learn_noise
from tests.workflows.separate.scenes import HEIGHT, RED, WIDTH, film, texture, with_clock


def as_bytes(picture):
    return np.clip(picture + 0.5, 0, 255).astype(np.uint8)


def expected_of(scene, frame):
    size = scene.shape[1::-1]
    basis, noise = np.zeros((0, *scene.shape), np.float16), np.ones(scene.shape, np.float16)
    fitter = Fitter(BackgroundModel(as_bytes(scene), basis, noise, Levels()), size)
    return fitter.expected(fitter.fit(frame), frame)


def verdict_on(frame, scene, **more):
    frame = as_bytes(frame)
    return find_mask(frame, replace(expected_of(scene, frame), **more))


@pytest.mark.parametrize(("gain", "veil"), [(1, 0), (0.45, 0), (1.5, 0), (0.4, 150)])
def test_the_light_is_found_from_a_seventh_of_the_frame(gain, veil):
    lit = as_bytes(texture() * gain + veil)
    frame = lit.copy()
    frame[:, WIDTH // 7 :] = (50, 100, 40)
    assert np.abs(expected_of(texture(), frame).background.astype(int) - lit).mean() < 2.5


@pytest.mark.parametrize("level", [0, 16, 255])
def test_a_blank_frame_has_no_mask(level):
    assert not verdict_on(np.full_like(texture(), level), texture()).mask.any()


def test_a_highlight_that_the_plate_clips_may_be_any_brightness():
    scene = texture()
    scene[20:40, 30:60] = 400
    assert not verdict_on(0.6 * scene, scene).mask.any()


def test_noise_is_pooled_where_one_frame_alone_shows_the_scene():
    scene, random = texture(contrast=4), np.random.default_rng(0)
    frames = as_bytes(scene + random.normal(0, 4, (6, HEIGHT, WIDTH, 1)))
    hidden = np.zeros(frames.shape[:3], bool)
    hidden[1:, :, :30], frames[1:, :, :30] = True, RED
    plate = np.average(frames, axis=0, weights=np.repeat(~hidden[..., None], 3, axis=3)).astype(np.float32)
    factors = Factors(plate, np.zeros((0, *plate.shape), np.float32), np.zeros((0, 6), np.float32))
    noise = finish(learn_noise(frames, hidden, factors, plate + FLARE))[0][..., 0]
    assert (noise[:, :28].mean(), noise[:, 32:].mean()) == pytest.approx((4, 4), abs=0.7)


@pytest.mark.parametrize(("reduction", "found"), [(1, False), (3, True)])
def test_one_pixel_counts_only_where_it_is_a_mean_of_several(reduction, found):
    scene = texture(contrast=3)
    frame = scene.copy()
    frame[30, 40] += 70
    assert verdict_on(frame, scene, reduction=reduction).mask.sum() == found


def test_the_shadow_under_a_car_goes_and_black_trousers_stay():
    scene = texture(contrast=3)
    frame = scene.copy()
    frame[20:40, 6:46], frame[40:47, 6:46] = RED, 0.15 * scene[40:47, 6:46]
    frame[14:34, 66:78], frame[34:56, 66:78] = RED, 0.15 * scene[34:56, 66:78]
    mask = verdict_on(frame, scene).mask
    assert mask[21:39, 7:45].all() and not mask[41:47, 6:46].any() and mask[15:55, 67:77].all()


def test_a_black_car_is_no_shadow():
    scene = texture(contrast=3)
    frame = scene.copy()
    frame[20:40, 6:60] = 15
    assert verdict_on(frame, scene).mask[21:39, 7:59].all()


def test_a_ghost_is_a_misfit_and_an_object_is_not():
    scene, with_thing = texture(), texture()
    with_thing[24:50, 30:44] = RED
    ghost, thing = verdict_on(scene, with_thing), verdict_on(with_thing, scene)
    assert not ghost.mask.any() and ghost.misfit[25:49, 31:43].all()
    assert thing.mask[25:49, 31:43].all() and not thing.misfit.any()


def test_only_a_colour_from_close_by_is_displaced():
    scene = np.full((150, 200, 3), 200, np.float32)
    scene[40:50, 40:50] = 40
    frame, mask = as_bytes(scene), np.zeros((150, 200), np.uint8)
    for box, colour in ((np.s_[40:50, 51:55], 40), (np.s_[52:56, 40:50], RED), (np.s_[100:110, 140:150], 40)):
        frame[box], mask[box] = colour, 1
    assert cv2.boundingRect(displaced(mask, frame, expected_of(scene, frame))) == (51, 40, 4, 10)


def test_flutter_is_where_regions_come_and_go_and_not_where_they_travel():
    moved, masks = np.zeros((2, 40, 150, 200), np.uint8)
    moved[::2, 20:26, 30:36] = 1
    for time in range(40):
        moved[time, 120:126, 4 * time : 4 * time + 6] = 1
    masks[1::3, 22:26, 46:50] = masks[1::3, 70:74, 170:174] = 1
    flutter = find_flutter(masks | moved, moved)
    assert (flutter[23, 33], flutter[24, 48]) == (SWAYS, TOSSES)
    assert not flutter[60:].any()


def test_a_clock_ticks_and_a_path_does_not():
    frames = film([texture(width=240, height=160)] * 48, lambda time: 40 + 9 * time % 180).frames
    left, top, width, height = cv2.boundingRect(
        find_ticking(with_clock(np.roll(frames, 30, axis=1)), 48).view(np.uint8)
    )
    assert left < 30 and 70 < left + width < 130 and top < 4 and 12 < height < 32
