import numpy as np
import pytest

from engine.tracking import filled, measure_movement, touches
from engine.tracking.zones import contains

TIMES = np.arange(600) / 30
TRIANGLE = np.array([(10, 10), (50, 10), (10, 50)], float)


def jitter(deviation):
    return np.random.default_rng(0).normal(0, deviation, (600, 2))


@pytest.mark.parametrize("speed", [0.3, 1, 5])
def test_jitter_adds_no_distance(speed):
    angles = np.minimum(np.arange(600), 400) * speed / 80
    movement = measure_movement(80 * np.column_stack([np.cos(angles), np.sin(angles)]) + jitter(0.25), TIMES, 20, 1)
    assert movement.steps.sum() == pytest.approx(400 * speed, rel=0.03)
    assert not movement.steps[410:].any() and movement.rests[410:].all() and not movement.rests[:390].any()


def test_a_random_walk_is_not_taken_for_jitter():
    places = np.cumsum(jitter(1), axis=0)
    whole = np.hypot(*np.diff(places, axis=0).T).sum()
    assert measure_movement(places, TIMES, 8, 1).steps.sum() == pytest.approx(whole, rel=0.03)


def test_wide_pixels_are_longer():
    places = np.column_stack([np.arange(600), np.zeros(600)])
    assert measure_movement(places, TIMES, 20, 1, aspect=2).steps.sum() == pytest.approx(2 * 599)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_brief_track_has_measures(count):
    movement = measure_movement(np.full((count, 2), 20.0), TIMES[:count], 5, 1)
    assert movement.steps.tolist() == [0] * count and movement.within(TRIANGLE)[1] == 1


def test_a_wobble_on_the_line_is_one_entry():
    across = np.interp(np.arange(600), [0, 100, 400, 450, 500, 599], [-40, 10, 10, 25, -20, 20])
    places = np.column_stack([across, np.full(600, 20)]) + jitter(0.3)
    assert np.count_nonzero(np.diff(contains(TRIANGLE, places))) > 50
    assert measure_movement(places, TIMES, 20, 1).within(TRIANGLE)[1] == 2


def test_a_box_touches_a_polygon_if_they_share_a_pixel():
    corners = np.random.default_rng(0).integers(0, 55, (300, 2))
    boxes = np.hstack([corners, corners + np.random.default_rng(1).integers(1, 20, (300, 2))])
    fine = filled(4 * TRIANGLE + 1e-3, (300, 300))
    expected = [fine[4 * top : 4 * bottom, 4 * left : 4 * right].any() for left, top, right, bottom in boxes]
    assert touches(TRIANGLE, boxes).tolist() == expected
    assert touches(TRIANGLE, np.array([[0, 0, 99, 99]])).all()
