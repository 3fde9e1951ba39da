"""Each stage of a moving camera's work, by itself."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video import Levels, assign_canvases, facing, judge_trajectory, may_move, thumbnail
from engine.video.camera.overlays import find_overlay
from engine.video.camera.poses import corners, distances, from_pixels, moved, to_pixels
from engine.video.camera.tracking import track_camera
from engine.video.camera.trajectory import CameraTrajectory
from engine.video.filling.joining import fitted_to
from engine.video.filling.mosaic import Surface
from engine.video.filters import FAR, barrier_distance, links, spread_within_edges
from engine.video.motion.flow import both_ways
from engine.video.motion.own_motion import own_motion
from tests.workflows.separate.cameras import SIZE, filmed, followed, pan, seen, view, walk, world
from tests.workflows.separate.scenes import film, texture


def thumbnails(frames):
    return np.stack([thumbnail(each) for each in frames]).astype(np.uint8)


def true_poses(views):
    in_pixels = np.array([np.vstack([each, [0, 0, 1]]) for each in views])
    return from_pixels(SIZE) @ np.linalg.inv(in_pixels[0]) @ in_pixels @ to_pixels(SIZE)


def track_of(views):
    return CameraTrajectory(true_poses(views), np.zeros(len(views), int), *np.zeros((2, len(views))))


def test_the_track_holds_through_a_turn_a_zoom_and_a_change_of_exposure_and_comes_home():
    swing = np.sin(np.linspace(0, np.pi, 60))
    views = [view(100 + 110 * each, zoom=1 + 0.2 * each, turn=6 * each) for each in swing]
    frames = filmed(views, lambda time: (120 + time, 100)).frames * (1 - 0.4 * swing[:, None, None, None])
    errors = 160 * distances(true_poses(views), finish(track_camera(frames.astype(np.uint8))).poses, SIZE)
    assert errors.max() < 2 and errors[-1] < 0.3


def test_only_a_camera_that_moves_is_worth_tracking():
    shakes = np.random.default_rng(0).uniform(-3, 3, (48, 2))
    shaking = filmed([view(100 + x, 100 + y) for x, y in shakes], lambda time: None)
    clips = film([texture()] * 48), shaking, pan(), followed()
    assert [finish(may_move(thumbnails(each.frames))) for each in clips] == [False, False, True, True]


def test_following_a_thing_on_restless_water_is_not_borne_out():
    alone = filmed([view(100)] * 30, lambda time: (50 + 3 * time, 100), scene=0 * world() + 200, side=(40, 40))
    for time, (frame, thing) in enumerate(zip(alone.frames, alone.truth, strict=True)):
        frame[~thing] = world(seed=time)[:120, :160][~thing].clip(0, 255)
    found = [
        judge_trajectory(finish(track_camera(each.frames)), thumbnails(each.frames))[0] for each in (alone, pan(30))
    ]
    assert found == [False, True]


def test_holds_are_found_between_moves():
    path = np.interp(np.arange(400), [0, 130, 180, 230, 260], [100, 100, 200, 200, 300])
    first, _, second = replace(track_of([view(x) for x in path]), parallax=np.ones(400)).stretches(SIZE)
    assert [first.start, first.stop, second.start, second.stop] == pytest.approx([0, 130, 260, 400], abs=13)


def test_a_long_pan_takes_bounded_canvases_that_hold_their_frames():
    track = track_of([view(4 * time, zoom=1 + time / 400) for time in range(400)])
    numbers = assign_canvases(track, SIZE)
    assert 4 <= numbers.max() <= 12
    for number in range(numbers.max() + 1):
        canvas = facing(track.poses[numbers == number], SIZE)
        sides = 1 + 2 * np.array(canvas.margins)
        assert sides.prod() < 3.2
        assert (
            np.abs(moved(canvas.poses(track.poses[numbers == number]), corners(SIZE))) < sides * corners(SIZE)[2]
        ).all()


@pytest.mark.parametrize("radius", [None, 0.9])
def test_a_surface_maps_both_ways(radius):
    surface, pose = (
        Surface(np.eye(3), radius, (-1, -0.5), 100, (200, 100)),
        np.array([[1, 0, 0.3], [0, 1, 0], [-0.3, 0, 1]]),
    )
    np.testing.assert_allclose(surface.points(pose, surface.pixels(pose, corners(SIZE))), corners(SIZE), atol=1e-9)


def test_bars_and_a_logo_are_an_overlay_and_a_scene_is_not():
    frames = pan().frames[::4].copy()
    assert find_overlay(frames) is None
    frames[:, :10], frames[:, 100:112, 135:150] = 3, 255
    overlay = find_overlay(frames)
    assert overlay[:10].all() and overlay[100:112, 135:150].all() and not overlay[14:92].any()


def test_a_ramp_is_no_barrier_and_a_step_is():
    picture = np.zeros((40, 40, 3), np.float32)
    picture[..., 0] = np.minimum(np.arange(40), np.arange(40)[:, None]) / 10
    picture[15:25, 15:25, 1] = 5
    found = barrier_distance(picture, np.pad(np.full((36, 36), FAR), 2), 0.1)
    assert found[15:25, 15:25].min() > 4.5 and found[:14].max() < 0.2


def test_values_spread_up_to_an_edge_and_no_further():
    frame, values = np.zeros((20, 40, 3), np.uint8), np.zeros((20, 40), np.float32)
    frame[:, 20:], values[:, 12:18] = 255, 1
    spread = spread_within_edges(values, *links(frame, 7))
    assert spread[:, 19].min() > 0.3 and spread[:, 20:].max() < 0.01


def test_parallax_is_not_salient_and_a_subject_is():
    clip = walk(3)
    before, grey, after = (cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in clip.frames)
    found, _ = own_motion(grey, [(after, both_ways(grey, after)[0]), (before, both_ways(before, grey)[1])])
    around = cv2.dilate(clip.truth[1].view(np.uint8), np.ones((15, 15))) > 0
    assert np.median(found[clip.truth[1]]) > 0.6 and found[~around].max() < 0.4


def test_a_source_is_moved_and_relit_to_meet_the_picture_around_a_hole():
    picture, source = (
        seen(world(), view(100)),
        seen(world(), view(102.5, 98.5)) + np.linspace(5, 15, 160, dtype="f")[:, None],
    )
    known = np.ones(SIZE[::-1], bool)
    known[40:80, 60:100] = False
    fitted, _ = fitted_to(picture * known[..., None], known, source, None, Levels(), bends=True)
    assert np.abs(source - picture)[~known].mean() > 12 and np.abs(fitted - picture)[~known].mean() < 4


def test_a_plain_tank_with_fish_is_ruled_fixed_without_tracking():
    random = np.random.default_rng(0)
    thumbnails = np.full((40, 48, 64), 180, np.uint8) + random.integers(0, 9, (40, 1, 1), np.uint8)
    for each in thumbnails:
        for x, y in random.integers(0, (60, 46), (16, 2)):
            each[y : y + 2, x : x + 5] = 40
    assert not finish(may_move(thumbnails))


def test_the_confidence_falls_by_degrees_with_parallax_and_with_a_followed_subject():
    level = track_of([view(100 + time) for time in range(20)])
    by_parallax = [replace(level, parallax=np.full(20, each)).confidence for each in (0.05, 0.16, 0.2, 0.3)]
    assert by_parallax[0] == 1 > by_parallax[1] > by_parallax[2] > by_parallax[3] == 0
    assert [finish(track_camera(each.frames)).confidence for each in (pan(), followed(), walk())] == [1, 0, 0]
