"""Each stage from sampled frames to a first picture of the empty scene, by itself."""

import itertools

import cv2
import numpy as np
import pytest

from engine.running import finish
from engine.video.background.exposure import find_exposures
from engine.video.background.graph_cut import min_cut, neighbours
from engine.video.background.montage import piece_together
from engine.video.background.outlines import find_objects, outline_balance
from engine.video.background.palette import movers_odds
from engine.video.background.rarity import compare
from engine.video.background.repeats import FEWEST_FRAMES, without_repeats
from engine.video.background.sample import Sample
from engine.video.background.unseen import never_leaves, never_well_seen, restless
from engine.video.camera.aligner import Aligner
from engine.video.camera.warps import shifts
from engine.video.levels import Levels
from engine.video.shots.blanks import shows_something
from tests.workflows.separate.scenes import HEIGHT, RED, WIDTH, crowd, film, queue, texture

THRESHOLD = np.full((HEIGHT, WIDTH), 10, np.float32)


def montage_of(frames, empty=()):
    marked = np.isin(np.arange(len(frames)), empty)
    return finish(piece_together(frames.astype(np.float32), np.ones(frames.shape[:3], bool), marked))


def wrong_share(picture, scene):
    return np.mean(np.abs(picture - scene).max(axis=2) > 20)


def test_exposures_are_found_though_most_of_each_frame_is_covered():
    gains = np.random.default_rng(0).uniform(0.7, 1.3, (60, 1)) * [1, 1, 1]
    clip = crowd([texture()] * 60)
    frames = (clip.frames * gains[:, None, None]).clip(0, 255).astype(np.uint8)
    found = find_exposures(frames, frames.max(axis=3) < 250)
    assert clip.truth.mean() > 0.5
    shows = clip.truth.mean(axis=(1, 2)) < 0.8
    assert found[shows] == pytest.approx(gains[shows] / np.median(gains), rel=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_the_cut_is_the_best_of_all_choices(seed):
    random, pairs = np.random.default_rng(seed), neighbours(3, 3)
    price, (first, second) = random.normal(0, 2, 9), random.uniform(0, 2, (2, 12))
    neither = random.random(12) * (first + second)

    def cost(chosen):
        one, other = chosen[pairs[0]], chosen[pairs[1]]
        return price @ chosen + neither @ (~one & ~other) + first @ (one & ~other) + second @ (~one & other)

    least = min(cost(np.array(each)) for each in itertools.product([False, True], repeat=9))
    assert cost(min_cut(price, pairs, neither, first, second)) == pytest.approx(least, abs=0.05)


def test_a_view_that_comes_back_seldom_is_less_rare_than_what_moves():
    clip = crowd([texture()] * 90)
    views = finish(compare(clip.frames.astype(np.float32), np.ones_like(clip.truth), np.ones(90, bool)))
    covered = clip.truth.reshape(90, HEIGHT // 4, 4, WIDTH // 4, 4).mean(axis=(2, 4)).reshape(90, -1).T
    assert np.median(views.rarity[covered == 0]) < 0.3 and np.median(views.rarity[covered == 1]) > 1


def test_the_montage_finds_a_scene_that_the_median_does_not():
    frames = crowd([texture()] * 90).frames
    assert wrong_share(np.median(frames, axis=0), texture()) > 0.4
    assert wrong_share(montage_of(frames).picture, texture()) < 0.01  # about that much is free in three frames or fewer


@pytest.mark.parametrize("contrast", [3, 22])
def test_the_outline_decides_against_what_rests_for_most_of_the_time(contrast):
    scene = texture(contrast=contrast)
    frames = film([scene] * 60, lambda time: 20 + 6 * max(time - 52, 0)).frames
    assert wrong_share(montage_of(frames).picture, scene) == 0


def test_a_frozen_frame_is_one_witness():
    frames = film([texture()] * 12).frames
    assert wrong_share(montage_of(frames[[*range(12), *[5] * 40]]).picture, texture()) == 0


def test_a_resting_thing_has_the_colours_of_what_moves():
    frames = film([texture()] * 60, lambda time: 20 + 4 * max(time - 40, 0)).frames.astype(np.float32)
    views = finish(compare(frames, np.ones(frames.shape[:3], bool), np.ones(60, bool)))
    odds = movers_odds(frames, views.rarity, views.grid).reshape(*views.grid, 60)
    assert odds[7:12, 5:8, 0].min() > 1 and odds[7:12, 5:8, -1].mean() < 0


@pytest.mark.parametrize(("distinct", "kept"), [(40, 40), (5, FEWEST_FRAMES)])
def test_a_stalled_recording_is_left_out_of_the_sample(distinct, kept):
    order = [0, 1, *[2] * 50, *range(3, distinct)]
    frames = list(film([texture()] * distinct).frames[order])
    sample = Sample(
        frames,
        np.arange(len(order)),
        np.zeros(len(order), bool),
        255,
        len(order),
        (WIDTH, HEIGHT),
        {29: "full"},
        order.__getitem__,
    )
    thinned, places = without_repeats(sample, Levels())
    assert len(thinned.frames) == kept and {order[each] for each in places} == set(order)
    assert thinned.originals[2] == "full" and thinned.read_original(kept - 1) == distinct - 1


def test_of_three_photos_one_free_view_is_enough():
    frames = film([texture()] * 3, lambda time: (30, 33, 70)[time]).frames
    assert wrong_share(montage_of(frames).picture, texture()) == 0


def test_a_frame_marked_empty_is_believed_but_doubted():
    frames = film([texture()] * 20).frames
    montage = montage_of(frames, empty=[10])
    np.testing.assert_array_equal(montage.picture, frames[10])
    unsure = finish(never_well_seen(frames.astype(np.float32), montage, vouched=True))
    assert unsure[26:48, 32:42].mean() > 0.9 and unsure.mean() < 0.1


def test_a_place_that_is_never_free_is_unsure_and_no_other_is():
    frames = queue(4, np.s_[20:56, 30:62])
    unsure = finish(never_well_seen(frames.astype(np.float32), montage_of(frames), vouched=False))
    assert unsure[24:52, 36:58].mean() > 0.8
    assert not unsure[:, :24].any() and not unsure[:, 70:].any()


def test_the_balance_of_outlines_says_which_picture_holds_the_thing():
    scene, frame = texture(), film([texture()], lambda time: 30).frames[0].astype(np.float32)
    assert outline_balance(frame, scene, THRESHOLD)[1][30:44, 33:41].min() > 0.3
    assert outline_balance(scene, frame, THRESHOLD)[1][30:44, 33:41].max() < -0.3


def test_objects_are_hidden_and_light_is_not():
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    frame = texture() * (1 - 0.4 * np.exp(-((rows - 30) ** 2 + (columns - 70) ** 2) / 400))[..., None]
    frame[24:50, 10:24] = RED
    found = find_objects(frame.astype(np.float32), texture(), THRESHOLD, THRESHOLD > 0)
    assert found[24:50, 10:24].all() and not found[:, 30:].any()


def test_what_covers_the_whole_frame_is_hidden_though_it_has_no_outline():
    assert find_objects(np.full_like(texture(), 30), texture(), THRESHOLD, THRESHOLD > 0).mean() > 0.95


def test_a_figure_that_sways_stirs_and_scattered_points_do_not():
    pooled = np.ones((150, 200), np.float32)
    figure, stars = pooled.copy(), pooled.copy()
    cv2.rectangle(figure, (60, 40), (74, 110), 6, 2)
    stars[::9, ::9] = 6
    assert restless(figure, pooled)[44:106, 62:72].all() and not restless(stars, pooled).any()


@pytest.mark.parametrize("level", [0, 255])
def test_a_fade_and_its_hold_show_nothing(level):
    shares = np.concatenate([np.ones(20), np.linspace(0.85, 0.05, 9), np.zeros(200), np.ones(10)])
    thumbnails = shares[:, None, None] * (texture()[..., 0] - level) + level
    np.testing.assert_array_equal(shows_something(thumbnails), shares == 1)


def test_a_plain_backdrop_is_a_scene():
    thumbnails = np.full((60, 48, 64), 200, np.float32)
    for time in range(20, 60):
        thumbnails[time, 8:40, : min(2 * time - 38, 40)] = 30
    assert shows_something(thumbnails).all() and shows_something(thumbnails[:20]).all()


def test_keypoints_follow_a_turn_that_gradients_cannot():
    scene = texture(width=320, height=240, contrast=35).clip(0, 255).astype(np.uint8)
    move = cv2.getRotationMatrix2D((160, 120), 12, 1.05) + np.array([[0, 0, 31], [0, 0, -24]])
    frame = cv2.warpAffine(scene, move, (320, 240), borderMode=cv2.BORDER_REFLECT)
    points = np.array([[80.0, 80], [240, 100], [160, 180]])
    errors = [
        np.abs(
            points + shifts(aligner.motion(frame)[0], points, (320, 240)) - points @ move[:, :2].T - move[:, 2]
        ).max()
        for aligner in (Aligner(scene), Aligner(scene, hand_held=True))
    ]
    assert errors[0] > 5 and errors[1] < 0.4


def test_a_soft_shadow_around_someone_who_stays_does_not_hide_their_outline():
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    scene = texture(contrast=3)
    shaded = scene * (1 - 0.16 * np.exp(-((rows - 37) ** 2 / 900 + (columns - 47) ** 2 / 300)))[..., None]
    frames = film([scene] * 4 + [shaded] * 56, lambda time: 40 if time >= 4 else None).frames
    assert wrong_share(montage_of(frames).picture, scene) < 0.01


def test_scraps_at_one_place_never_leave_but_traffic_does():
    fidgeting, road = np.zeros((2, 100, 150), np.float32)
    fidgeting[20:90, 60:85] = road[40:60] = 0.3
    calm = np.zeros((100, 150), bool)
    assert never_leaves(calm, fidgeting, fidgeting.mean()[None])[20:90, 60:85].all()
    assert not never_leaves(calm, road, road.mean()[None]).any()
