"""A camera that pans, zooms, walks or follows, from the footage to its layers."""

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video import FIXED, Painted
from ncviewer.workflows.separate.camera import outline_on_panorama
from ncviewer.workflows.separate.reports import clean_still
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.solving import measure_activity
from tests.workflows.separate.cameras import SIZE, close_up, filmed, followed, pan, turning, view, walk, world
from tests.workflows.separate.scenes import Run, film, texture


def kinds(run):
    return {"fixed" if each.path is None else "walking" if each.cues else "panning" for each in run.result.scenes}


def error_behind(run, clip):
    return np.abs(run.stack("background") - clip.backgrounds)[clip.truth].mean()


@pytest.fixture(scope="module")
def panned(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("pan"), pan().frames)


def test_a_pan_is_noticed_and_solved_on_a_canvas(panned):
    assert kinds(panned) == {"panning"} and panned.result.warnings == ()
    assert panned.f_measure(pan().truth) > 0.92 and len(panned.result.history) > 2


def test_the_background_is_the_frame_itself_and_filled_behind_the_objects(panned):
    clip = pan()
    clear = np.array([cv2.dilate(each.view(np.uint8), np.ones((21, 21))) == 0 for each in clip.truth])
    assert np.mean(panned.stack("background")[clear] == clip.frames[clear]) > 0.995
    assert error_behind(panned, clip) < 4


def test_the_still_is_the_panorama_and_a_frame_has_its_place_on_it(panned):
    still = clean_still(panned.result)
    assert still.shape[:2] == pytest.approx((120, 160 + 3 * 47), abs=3)
    inner = still[5:-5, 5:-5].astype(np.float32)
    assert cv2.matchTemplate(world(), inner, cv2.TM_CCOEFF_NORMED).max() > 0.93
    places = outline_on_panorama(panned.result, 20)
    assert [*places.min(axis=0), *places.max(axis=0)] == pytest.approx([60, 0, 220, 120], abs=3)


def test_a_zoom_with_a_turn_takes_several_canvases(tmp_path):
    views = [view(260, zoom=0.75 * 1.016**time, turn=time / 10) for time in range(60)]
    clip = filmed(views, lambda time: (225 + 7 * (time % 11), 100), side=(14, 20))
    run = Run(tmp_path, clip.frames)
    assert kinds(run) == {"panning"} and len(run.result.scenes) > 1
    assert run.f_measure(clip.truth) > 0.9


def test_a_camera_that_moves_only_between_long_holds_comes_back_to_its_canvas(tmp_path):
    path = np.interp(np.arange(150), [0, 50, 62, 100, 112], [100, 100, 190, 190, 100])
    clip = filmed([view(x) for x in path], lambda time: (145, 50 + 9 * (time % 12)))
    run = Run(tmp_path, clip.frames)
    assert len(run.result.scenes) == 1 and run.result.warnings == ()
    assert run.f_measure(clip.truth) > 0.92


def test_a_wide_turn_is_laid_on_a_cylinder(tmp_path):
    run = Run(tmp_path, turning(200, 70))
    panorama = run.result.panorama
    assert panorama.frames > 64 and panorama.surface.radius == pytest.approx(140 / 160, rel=0.2)
    assert panorama.picture.shape[1] == pytest.approx(140 * np.radians(260), rel=0.12)
    assert max(each.model.plate[..., 0].size for each in run.result.scenes) < 3.3 * np.prod(SIZE)
    assert run.stack("mask").mean() < 0.5


@pytest.mark.parametrize("make", [followed, walk])
def test_a_carried_camera_finds_its_subject_by_motion(tmp_path, make):
    clip = make()
    run = Run(tmp_path, clip.frames)
    assert kinds(run) == {"walking"} and run.result.warnings == ()
    assert run.f_measure(clip.truth) > 0.92
    assert error_behind(run, clip) < 12


def test_a_subject_that_fills_the_middle_is_not_taken_for_the_scene(tmp_path):
    clip = close_up()
    run = Run(tmp_path, clip.frames)
    assert kinds(run) == {"walking"} and run.f_measure(clip.truth) > 0.9
    assert run.result.camera.poses[-1, 0, 2] * SIZE[0] == pytest.approx(2 * 29 + 1.4, abs=4)
    assert run.result.warnings == ()


def test_a_close_up_that_is_missed_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.video.motion.subjects.CAUTION", 50)
    assert "doubtful in frames 0–29" in Run(tmp_path, close_up().frames).result.warnings[0]


def test_clouds_over_a_tripod_are_no_close_up(tmp_path):
    frames = np.array([world()[:120, 2 * time :][:, :160] for time in range(30)])
    frames[:, 30:] = world(seed=4)[:90, :160]
    assert kinds(Run(tmp_path, frames.clip(0, 255).astype(np.uint8))) == {"fixed"}


def test_a_subject_is_found_against_a_scene_that_rushes_by(tmp_path):
    views = [view(100 + 19 * time + 2 * np.sin(time)) for time in range(16)]
    clip = filmed(views, lambda time: (100 + 19 * time, 100), side=(64, 60))
    run = Run(tmp_path, clip.frames)
    assert run.f_measure(clip.truth) > 0.92 and error_behind(run, clip) < 25
    assert all(each.unsure[60, 80] for each in run.layers if each.is_lost)


def test_a_walk_past_nothing_finds_next_to_nothing(tmp_path):
    frames = walk().backgrounds.clip(0, 255).astype(np.uint8)
    run = Run(tmp_path, frames)
    assert kinds(run) == {"walking"}
    assert run.stack("mask").mean() < 0.001 * 255


def test_what_no_frame_shows_is_completed_and_unsure(tmp_path):
    clip = filmed([view(100 + time) for time in range(24)], lambda time: (100 + time, 100), side=(60, 60))
    run = Run(tmp_path, clip.frames)
    layers = run.layers[12]
    assert layers.unsure[45:75, 70:90].min() > 127 and not layers.unsure[:, :30].any()
    assert np.abs(layers.background[45:75, 70:90].mean(axis=(0, 1)) - world().mean(axis=(0, 1))).max() < 20


@pytest.mark.parametrize("spoil", [lambda frame: cv2.blur(frame, (71, 41)), lambda frame: frame[::-1, ::-1]])
def test_frames_that_cannot_be_placed_are_named_and_the_rest_is_good(tmp_path, spoil):
    clip = pan()
    frames, good = clip.frames.copy(), np.r_[:20, 23:48]
    frames[20:23] = [spoil(each) for each in frames[20:23]]
    run = Run(tmp_path, frames)
    (warning,) = finish(measure_activity(run.footage, run.result, 50)).warnings
    assert "could not be followed in 3 of the frames (20–22)" in warning
    np.testing.assert_array_equal(run.stack("background")[20:23], frames[20:23])
    assert np.mean((run.stack("mask")[good] > 0) != clip.truth[good]) < 0.008


@pytest.mark.parametrize("make", [pan, followed])
def test_black_bars_and_a_logo_are_no_objects(tmp_path, make):
    clip = make()
    frames = clip.frames.copy()
    frames[:, :, :14] = frames[:, :, -14:] = 0
    for frame in frames:
        cv2.rectangle(frame, (116, 8), (138, 22), (250, 250, 250), -1)
        cv2.putText(frame, "TV", (118, 20), 0, 0.45, (0, 0, 0))
    truth = clip.truth.copy()
    truth[:, :, :14] = truth[:, :, -14:] = False
    assert Run(tmp_path, frames).f_measure(truth) > 0.9


@pytest.mark.parametrize("window", [3000, 30])
def test_a_painted_region_stays_on_the_scene(tmp_path, window):
    clip = filmed([view(100 + 2 * time) for time in range(48)], lambda time: (150, 50 + 9 * (time % 12)))
    region = np.zeros(SIZE[::-1], bool)
    region[:, 30:70] = True  # around the box's way, as frame 40 sees it
    run = Run(tmp_path, clip.frames, Hints(region, painted=(Painted(40, region),)), window=window)
    assert clip.truth[:10, :, 100:].any() and not run.stack("mask").any()


def test_a_whip_pan_is_named_and_both_sides_are_good(tmp_path):
    path = np.r_[100 + np.arange(24), 150, 200, 260, 320, 370, 400 + np.arange(24)]
    clip = filmed([view(x) for x in path], lambda time: (120 if time < 26 else 420, 50 + 9 * (time % 12)))
    clip.frames[24:29] = [cv2.blur(each, (51, 1)) for each in clip.frames[24:29]]
    run, good = Run(tmp_path, clip.frames), np.r_[:24, 29:53]
    assert "could not be followed in 5 of the frames (24–28)" in run.result.warnings[0] and kinds(run) == {"panning"}
    assert np.mean((run.stack("mask")[good] > 0) != clip.truth[good]) < 0.008


def test_someone_who_stands_still_is_found_while_a_carried_camera_rests(tmp_path):
    rest = filmed([view(205)] * 130, lambda time: (205 + 9 * max(time - 110, 0), 100), side=(34, 48))
    frames, truth = (
        np.concatenate(each) for each in ((followed().frames, rest.frames), (followed().truth, rest.truth))
    )
    run = Run(tmp_path, frames)
    assert kinds(run) == {"walking", "panning"} and run.f_measure(truth) > 0.92


def test_each_shot_has_its_own_camera(tmp_path):
    fixed = np.array([cv2.resize(each, SIZE) for each in film([texture(3)] * 30).frames])
    run = Run(tmp_path, np.concatenate([fixed, pan().frames]))
    assert run.result.cuts == (30,) and [each.path is None for each in run.result.scenes] == [True, False]
    assert (run.result.camera.planes[:30] == FIXED).all() and outline_on_panorama(run.result, 5) is None


@pytest.mark.parametrize("camera", ["fixed", "panning", "walking"])
def test_the_setting_overrides(tmp_path, camera):
    assert kinds(Run(tmp_path, followed(14).frames, camera=camera)) == {camera}


@pytest.mark.parametrize("camera", ["panning", "walking"])
@pytest.mark.parametrize("shape", [(2, 60, 80, 3), (9, 5, 7), (14, 3, 200, 3)])
@pytest.mark.parametrize("level", [0, 255])
def test_any_footage_can_be_called_moving(tmp_path, camera, shape, level):
    frames = np.random.default_rng(0).integers(0, level + 1, shape, np.uint8)
    run = Run(tmp_path, frames, camera=camera)
    assert run.stack("background").shape == shape and clean_still(run.result).ndim == len(shape) - 1


@pytest.mark.parametrize("make", [pan, followed])
@pytest.mark.parametrize("kind", ["16-bit grey", "large"])
def test_the_layers_keep_the_size_and_depth_of_the_footage(tmp_path, make, kind):
    clip = make(24)
    if kind == "large":
        frames, truth = (
            np.stack([cv2.resize(each, (800, 600)) for each in part]) for part in (clip.frames, clip.backgrounds)
        )
    else:
        frames, truth = clip.frames[..., 1].astype(np.uint16) * 257, clip.backgrounds[..., 1] * 257
    layers = Run(tmp_path, frames).layers[17]
    assert layers.background.shape == frames.shape[1:] and layers.background.dtype == frames.dtype
    assert np.abs(layers.background - truth[17])[layers.mask > 0].mean() < 0.04 * layers.white
    assert layers.foreground.any() and layers.residual.shape == frames.shape[1:]
