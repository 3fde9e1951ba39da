"""Each kind of hard scene, from frames to layers."""

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video import may_move, thumbnail
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.demo import demo_frames, make_demo
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.scoring import MaskScore, score
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve
from ncviewer.workflows.solver_settings import SURROGATE_NAMES
from tests.workflows.separate.scenes import HEIGHT, WIDTH, Run, crossing, film, plain_clip, texture


def assert_separated(run, clip, error=6):
    assert run.f_measure(clip.truth) > 0.95
    assert run.background_error(clip.backgrounds) < error
    assert run.result.warnings == ()


@pytest.mark.parametrize("surrogate", SURROGATE_NAMES)
def test_every_surrogate_separates(tmp_path, surrogate):
    clip = plain_clip()
    assert_separated(Run(tmp_path, clip.frames, surrogate=surrogate, momentum=surrogate != "nuclear"), clip)


@pytest.mark.parametrize(
    "place",
    [
        pytest.param(lambda time: 10 + 5 * max(time - 48, 0), id="from the first frame"),
        pytest.param(lambda time: min(5 * time, 60), id="to the last frame"),
        pytest.param(lambda time: 30 + time // 3, id="creeping"),
    ],
)
def test_someone_who_stays_leaves_no_ghost(tmp_path, place):
    clip = film([texture()] * 60, place)
    assert_separated(Run(tmp_path, clip.frames), clip)


def test_the_background_follows_light_and_exposure(tmp_path):
    across = np.linspace(0, 1, WIDTH)[:, None]
    lights = [(1 - 0.4 * across * np.sin(time / 13) ** 2) * (1.2 if time % 17 == 9 else 1) for time in range(60)]
    clip = film([texture() * light for light in lights])
    assert_separated(Run(tmp_path, clip.frames), clip)


def test_water_is_background_and_does_not_flicker(tmp_path_factory):
    scores = []
    for seed in range(4):  # in about one scene in five, a ripple stays in the background
        backgrounds = np.array([texture(seed)] * 60)
        for ripple, background in enumerate(backgrounds, 100 * seed + 1):
            background[36:] = texture(ripple, contrast=25)[36:, :, :1] - texture(ripple, contrast=0)[0, 0, 0] + 120
        clip = film(backgrounds)
        run = Run(tmp_path_factory.mktemp("water"), clip.frames)
        scores.append(run.f_measure(clip.truth))
        assert np.abs(np.diff(run.stack("background").astype(float), axis=0))[:, 40:].mean() < 1.5
    assert np.mean(scores) > 0.88 and min(scores) > 0.8


def test_a_cast_shadow_is_left_out(tmp_path):
    backgrounds = np.array([texture()] * 40)
    for time, background in enumerate(backgrounds):
        background[42:50, crossing(time) + 14 : crossing(time) + 38] *= 0.55
    clip = film(backgrounds)
    assert Run(tmp_path, clip.frames).f_measure(clip.truth) > 0.95


def test_an_object_close_to_the_background_comes_out_whole(tmp_path):
    scene = texture(contrast=3)
    clip = film([scene] * 30)
    for time, frame in enumerate(clip.frames):
        frame[34:40, crossing(time) : crossing(time) + 14] = scene.mean(axis=(0, 1)) - 22
    assert Run(tmp_path, clip.frames).stack("mask")[:, 34:40][clip.truth[:, 34:40]].mean() > 0.7 * 255


@pytest.mark.parametrize("difference", [-20, 20])
def test_a_faint_object_with_a_sharp_outline_is_found(tmp_path, difference):
    scene = texture(contrast=2)
    colour, scene[:8], scene[-8:] = scene.mean(axis=(0, 1)) + difference, 5, 250
    clip = film([scene] * 30, colour=colour)
    assert Run(tmp_path, clip.frames).f_measure(clip.truth) > 0.85


@pytest.mark.parametrize("veil", [0, 150])
def test_night_and_fog_lose_nothing(tmp_path, veil):
    clip = film([texture()] * 24, colour=(60, 60, 60))
    assert Run(tmp_path, clip.frames // 4 + np.uint8(veil)).f_measure(clip.truth) > 0.93


@pytest.mark.parametrize("colour", [(70, 70, 70), (230, 230, 230)])
def test_a_grey_object_on_a_flat_background_is_neither_shadow_nor_shake(tmp_path, colour):
    clip = film(np.full((30, HEIGHT, WIDTH, 3), 120), colour=colour, noise=0)
    assert_separated(Run(tmp_path, clip.frames), clip)


def test_a_shaking_camera_is_followed(tmp_path):
    scene, random = texture(width=WIDTH + 20, height=HEIGHT + 20), np.random.default_rng(2)
    centres = random.uniform(-4, 4, (40, 2)) + (np.array([WIDTH, HEIGHT]) + 19) / 2
    clip = film([cv2.getRectSubPix(scene, (WIDTH, HEIGHT), centre) for centre in centres])
    run = Run(tmp_path, clip.frames)
    assert run.f_measure(clip.truth) > 0.95
    assert np.abs(run.stack("background") - clip.backgrounds).mean() < 3
    assert (run.result.warnings, run.result.cuts) == ((), ())


def test_each_side_of_a_cut_has_its_own_background(tmp_path):
    clip = film([texture(0)] * 30 + [texture(1)] * 20 + [texture(0)] * 20)
    run = Run(tmp_path, clip.frames)
    assert run.result.cuts == (30, 50)
    assert_separated(run, clip)


def test_a_dissolve_starts_a_new_scene(tmp_path):
    shares = np.clip((np.arange(170) - 75) / 20, 0, 1)
    clip = film([(1 - share) * texture(0) + share * texture(1) for share in shares])
    run = Run(tmp_path, clip.frames)
    assert len(run.result.cuts) == 1 and 80 <= run.result.cuts[0] <= 90
    assert run.f_measure(clip.truth) > 0.9


def test_a_flash_is_no_cut(tmp_path):
    clip = film([texture() * (1.5 if time == 30 else 1) for time in range(60)])
    run = Run(tmp_path, clip.frames)
    assert run.result.cuts == ()
    assert run.f_measure(clip.truth) > 0.95


def test_windows_join_without_a_seam(tmp_path):
    clip = film([texture() * (1.2 - time / 250) for time in range(130)])
    run = Run(tmp_path, clip.frames, window=40)
    assert len(run.result.scenes) == 4
    assert_separated(run, clip)
    assert np.abs(np.diff(run.stack("background") - clip.backgrounds, axis=0)).mean(axis=(1, 2, 3)).max() < 1


def test_a_cut_inside_an_overlap_leaves_no_scrap(tmp_path):
    clip = film([texture(0)] * 56 + [texture(1)] * 58)
    run = Run(tmp_path, clip.frames, window=60)
    assert [(scene.start, scene.stop) for scene in run.result.scenes] == [(0, 56), (56, 114)]
    assert_separated(run, clip)


def test_ignored_regions_hold_no_foreground(tmp_path):
    clip, ignored = plain_clip(), np.zeros((6, 8), bool)
    ignored[:, :4] = True
    run = Run(tmp_path, clip.frames, Hints(ignored))
    assert not run.stack("mask")[..., :48].any() and not run.stack("alpha")[..., :48].any()
    assert run.f_measure(clip.truth & (np.arange(WIDTH) >= 48)) > 0.9


def test_one_frame_marked_empty_reveals_the_scene(tmp_path):
    clip = film([texture()] * 200, lambda time: None if time == 101 else 40)
    assert_separated(Run(tmp_path, clip.frames, Hints(empty_frames=(101,))), clip)


def test_the_whole_matrix_gives_full_size_layers(tmp_path):
    clip = plain_clip(40)
    assert_separated(Run(tmp_path, clip.frames, whole_matrix=48), clip, error=10)


def test_the_demo_separates(tmp_path):
    footage, total = open_footage(make_demo(tmp_path)), MaskScore()
    result = finish(solve(footage, SeparateSettings()))
    with Renderer(footage, result.selection) as renderer:
        for position, (_, truth) in enumerate(demo_frames()):
            if position % 10 == 0:
                total = total.including(renderer.render(result, position, 50).mask, truth)
    assert total.f_measure > 0.93


def test_real_footage_in_changing_light(real_data):
    footage = open_footage(real_data / "video" / "daylight" / "input")
    result = finish(solve(footage, SeparateSettings()))
    assert finish(score(footage, result, real_data / "video" / "daylight" / "truth", 50)).f_measure > 0.68


def test_real_shake_is_not_taken_for_a_pan(real_data):
    frames = open_footage(real_data / "video" / "traffic" / "input").frames(range(900, 1500, 2))
    thumbnails = np.stack([thumbnail(frame) for frame in frames]).astype(np.uint8)
    assert not finish(may_move(thumbnails))
