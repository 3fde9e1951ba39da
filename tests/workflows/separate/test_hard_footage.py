"""Footage unlike a clean clip of passers-by: it comes out right, or with a warning that says why not."""

from dataclasses import astuple

import cv2
import numpy as np
import pytest

from benchmarks.altered_footage import ALTERATIONS, Clip, altered, read_clip
from engine.running import finish
from engine.video import DOUBTFUL
from ncviewer.media.footage import open_footage
from ncviewer.media.footage.memory import opening_array
from ncviewer.workflows.separate.doubts import frame_confidences
from ncviewer.workflows.separate.events import find_events, reviewed_events
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.reports import clean_still
from ncviewer.workflows.separate.scoring import score
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import measure_activity, separate
from tests.workflows.separate.scenes import (
    HEIGHT,
    RED,
    WIDTH,
    Run,
    crowd,
    film,
    plain_clip,
    queue,
    texture,
    windy,
    with_clock,
)


def spans(footage, result):
    return [astuple(each)[:2] for each in reviewed_events(footage, result, NO_REVIEW)]


def measured(run):
    return finish(measure_activity(run.footage, run.result, 50))


def test_a_scene_that_is_seldom_free_under_changing_exposure(tmp_path):
    clip = crowd([texture()] * 120)
    gains = 1 + 0.2 * np.sin(np.arange(120) / 7)[:, None, None, None]
    run = Run(tmp_path, (clip.frames * gains).clip(0, 255).astype(np.uint8))
    assert run.f_measure(clip.truth) > 0.97
    assert np.abs(run.stack("background") - clip.backgrounds * gains).mean() < 3
    assert measured(run).warnings == ()


@pytest.mark.parametrize("seed", [0, 5])
def test_a_crowd_near_the_lens_is_no_moving_camera(tmp_path, seed):
    clip = crowd([texture(seed)] * 120, seed=seed)
    run = Run(tmp_path, clip.frames)
    assert run.result.camera is None and run.f_measure(clip.truth) > 0.95


@pytest.mark.parametrize(("seed", "gain", "noise"), [(1, 0.45, 0), (2, 0.45, 4), (3, 1, 10)])
def test_a_plain_crowd_in_poor_light_is_found_or_gets_a_warning(tmp_path, seed, gain, noise):
    clip = crowd([texture(seed)] * 120, seed=seed)
    frames = gain * clip.frames + np.random.default_rng(0).normal(0, noise, clip.frames.shape)
    run = Run(tmp_path, frames.clip(0, 255).astype(np.uint8))
    assert run.f_measure(clip.truth) > 0.85 or "never well seen" in " ".join(run.result.warnings)


def test_heavily_compressed_shake_is_no_moving_camera(tmp_path, real_data):
    clip = altered(read_clip(real_data / "video" / "traffic"), "traffic", "compressed", 9)
    run = Run(tmp_path, clip.frames)
    assert run.result.camera is None and run.f_measure(clip.truth == 255) > 0.75


def test_dark_leaves_do_not_become_the_scene_in_dim_noisy_footage(tmp_path, real_data):
    clip = altered(read_clip(real_data / "hard" / "leaves"), "leaves", "noisy", 2)
    assert Run(tmp_path, clip.frames).f_measure(clip.truth == 255) > 0.7


@pytest.mark.parametrize("count", [3, 5])
def test_hand_held_photos_give_a_sharp_still_with_nobody_in_it(tmp_path, count):
    size, random = np.array([1500, 1000]), np.random.default_rng(count)
    scene = cv2.resize(texture(width=300, height=200), tuple(size), interpolation=cv2.INTER_CUBIC)
    scene += cv2.GaussianBlur(random.normal(0, 25, (1000, 1500)), (0, 0), 0.9)[..., None]
    photos = []
    for number in range(count):
        view = scene.copy()
        view[400:850, 350 + 170 * number :][:, :260] = RED
        move = cv2.getRotationMatrix2D(size / 2, random.uniform(-3, 3), 1.2)
        move[:, 2] += random.uniform(-50, 50, 2)
        photos.append(cv2.warpAffine(view, move, tuple(size), flags=cv2.INTER_CUBIC) * random.uniform(0.8, 1.2))
    run = Run(tmp_path, np.clip(photos, 0, 255).astype(np.uint8))
    still = clean_still(run.result).astype(np.float32)

    def sharpness(picture):
        return cv2.Laplacian(picture[200:800, 300:1200, 1], cv2.CV_32F).std() / picture[200:800, 300:1200].mean()

    redness = still[..., 0] - still[..., 1]
    assert np.abs(redness - np.median(redness)).max() < 25
    unoccupied = cv2.warpAffine(scene, move, tuple(size), flags=cv2.INTER_CUBIC).astype(np.float32)
    assert sharpness(still) > 0.88 * sharpness(unoccupied)
    assert run.result.warnings == ()


def test_leaves_in_wind_are_background_and_a_bird_before_them_is_not(tmp_path):
    clip = film(windy(90), lambda time: None)
    for time in range(40, 60):
        box = np.s_[time, 30:42, 8 * time - 296 : 8 * time - 280]
        clip.frames[box], clip.truth[box] = RED, True
    run = Run(tmp_path, clip.frames)
    assert run.stack("mask")[~clip.truth].mean() < 0.002 * 255
    assert run.stack("mask")[clip.truth].mean() > 0.7 * 255


@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize("window", [3000, 110])
def test_a_fade_and_a_long_hold_spoil_nothing(tmp_path, level, window):
    clip = plain_clip(190)
    shares = np.clip((np.arange(190) - 130) / 15, 0, 1)[:, None, None, None]
    run = Run(tmp_path, (clip.frames * shares + level * (1 - shares)).astype(np.uint8), window=window)
    masks = run.stack("mask") > 0
    assert not masks[:130].any() and np.mean(masks[145:] != clip.truth[145:]) < 0.003
    assert np.abs(clean_still(run.result) - texture()).mean() < 3
    assert measured(run).warnings == ()


def test_five_pixels_in_full_hd_make_an_event(tmp_path):
    scene = cv2.resize(texture(), (1920, 1080)).astype(np.uint8)[..., 1]
    frames = np.repeat(scene[None], 16, axis=0)
    for time in range(4, 12):
        cv2.circle(frames[time], (300 + 37 * time, 400 + 11 * time), 2, int(scene.min()) - 40, -1)
    run = Run(tmp_path, frames)
    assert spans(run.footage, measured(run)) == [(4, 11)]
    assert cv2.boundingRect(run.layers[6].mask) == pytest.approx((520, 464, 5, 5), abs=3)


def test_a_clock_is_no_event_and_hides_none(tmp_path):
    clip = film([texture(width=240, height=160)] * 120, lambda time: 5 * (time - 70) if 70 <= time < 100 else None)
    run = Run(tmp_path, with_clock(clip.frames, every=13))
    assert spans(run.footage, measured(run)) == [(70, 99)]


def test_night_noise_and_a_jump_in_exposure_are_no_events(tmp_path):
    noise = np.random.default_rng(0).normal(12, 12, (60, HEIGHT // 2, WIDTH // 2, 3)).clip(0, 255).astype(np.uint8)
    night = np.stack([cv2.resize(frame, (2 * WIDTH, 2 * HEIGHT)) for frame in noise])
    jump = film([texture(contrast=45) * (1.6 if 30 < time < 60 else 1) for time in range(90)], lambda time: None).frames
    for frames in (night, jump):
        run = Run(tmp_path, frames)
        assert spans(run.footage, measured(run)) == [] and run.result.warnings == ()


def test_any_change_is_an_event_if_it_is_large_twice_or_small_for_five_frames_running():
    activity = np.zeros(400)
    activity[[10, 12, 100]], activity[150:180:2], activity[200:204], activity[300:305] = 0.01, 1e-5, 1e-5, 1e-5
    footage = finish(opening_array(np.zeros((400, 8, 8), np.uint8), "frames"))
    events = find_events(footage, range(400), activity, activity[None], Review(any_change=True))
    assert [astuple(each)[:2] for each in events] == [(10, 12), (300, 304)]


def test_a_place_that_is_never_free_is_named(tmp_path):
    run = Run(tmp_path, queue(4, np.s_[40:, 62:]))
    assert "never well seen" in run.result.warnings[0] and "bottom right" in run.result.warnings[0]
    assert run.layers[0].unsure[50:, 72:].mean() > 200 and not run.layers[0].unsure[:30].any()


def test_a_crowded_frame_marked_empty_gets_a_warning(tmp_path):
    run = Run(tmp_path, plain_clip().frames, Hints(empty_frames=(10,)))
    assert "marked empty seem to hold something" in run.result.warnings[0]


def test_frames_that_the_model_does_not_fit_are_named(tmp_path):
    clip = film([texture()] * 60, lambda time: None)
    run = Run(tmp_path, clip.frames)
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    glow = 110 * np.exp(-((rows - 36) ** 2 + (columns - 48) ** 2) / 500)[..., None]
    clip.frames[20:30] = (clip.frames[20:30] + glow).clip(0, 255)
    result = finish(measure_activity(open_footage(clip.save(tmp_path / "lit.npy")), run.result, 50))
    assert np.flatnonzero(frame_confidences(result) < DOUBTFUL).tolist() == list(range(20, 30))
    assert len(result.warnings) == 1 and "doubtful in frames 20–29" in result.warnings[0]


@pytest.mark.parametrize("alteration", ALTERATIONS)
def test_the_generator_is_seeded_and_leaves_its_input_alone(alteration):
    made = plain_clip(30)
    clip = Clip(made.frames.copy(), made.truth * np.uint8(255))
    first, second = (altered(clip, "walk", alteration, 3) for _ in range(2))
    np.testing.assert_array_equal(first.frames, second.frames)
    np.testing.assert_array_equal(clip.frames, made.frames)
    assert first.truth.shape == first.frames.shape[:3] and not np.array_equal(first.frames, clip.frames)


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("hard/leaves", 0.9),
        ("hard/board", 0.95),
        ("hard/tourists", 0.9),
        ("hard/wind", 0.9),
        ("cases/scenes/burst", 0.9),
    ],
)
def test_real_hard_sequences(real_data, name, least):
    footage = open_footage(real_data / name / "input")
    result = finish(separate(footage, SeparateSettings()))
    assert finish(score(footage, result, real_data / name / "truth", 50)).f_measure > least
    assert result.warnings == () or name == "hard/wind"  # whose first stretch has only a few leaves in its masks


@pytest.mark.parametrize(
    ("name", "events"),
    [
        ("dot_5px", [(10, 29)]),
        ("dot_17px", [(10, 29)]),
        ("rest", [(251, 299)]),
        ("clock_empty", []),
        ("black_noise", []),
        ("exposure_empty", []),
    ],
)
def test_real_cases(real_data, name, events):
    footage = open_footage(real_data / "cases" / "scenes" / f"{name}.mp4")
    result = finish(separate(footage, SeparateSettings()))
    assert (spans(footage, result), result.warnings) == (events, ())
    assert name != "rest" or result.activity.all()


def test_a_lamp_does_not_cut_off_the_frames_that_show_the_scene(tmp_path):
    lamp = 1 + 0.5 * np.linspace(1, 0, WIDTH)[:, None] ** 2
    clip = film(
        [texture() * (lamp if time < 60 else 1) for time in range(120)], lambda time: 10 + 3 * max(time - 96, 0)
    )
    run = Run(tmp_path, clip.frames)
    assert run.result.cuts == () and run.f_measure(clip.truth) > 0.92


def test_a_few_photos_under_sun_and_cloud_come_out_right(tmp_path):
    sun = np.linspace(0, 1, WIDTH)[:, None]
    clip = film([texture() * (1 - 0.5 * cloud * sun) for cloud in (0, 1, 0.1, 0.9, 0)], lambda time: 18 * time)
    assert Run(tmp_path, clip.frames).f_measure(clip.truth) > 0.98
