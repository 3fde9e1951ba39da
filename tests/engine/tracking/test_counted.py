import numpy as np
import pytest

from benchmarks.staged import oval
from engine.running import finish
from engine.tracking import link_counted, thinned
from engine.video import AREA, BODY, DetectionLog
from engine.video.objects.detections import detect

FLOOR = np.full((100, 200, 3), 200, np.uint8)


def followed(count, frames, paint):
    """Each animal's place and area by frame, and how many the footage seems to show."""
    log, pixels = DetectionLog(), []
    for time in range(frames):
        frame = FLOOR.astype(np.float32)
        paint(frame, time)
        found = detect((np.abs(frame - FLOOR).max(axis=2) > 20).view(np.uint8), frame.astype(np.uint8), FLOOR, False)
        log.add(found.rows)
        pixels.append(thinned(found.pixels, found.rows[:, AREA]))
    linked, shown = finish(link_counted(log, pixels.__getitem__, frames, count))
    figures = linked.figures.reshape(frames, -1, linked.figures.shape[1])
    return figures[..., BODY], figures[..., AREA], shown


def pair(frame, time):
    oval(frame, (25 + 3 * time, 50), (12, 6), 40)
    oval(frame, (175 - 3 * time, 52), (12, 6), 40)


def test_two_alike_pass_over_each_other():
    places = followed(2, 50, pair)[0]
    assert np.abs(places[..., 0] - np.column_stack([25 + 3 * np.arange(50), 175 - 3 * np.arange(50)])).max() < 3


def test_two_that_merge_and_turn_back_are_told_by_their_size():
    def paint(frame, time):
        way = 3 * min(time, 50 - time)
        oval(frame, (25 + way, 50), (8, 8), 40)
        oval(frame, (175 - way, 50), (10, 10), 40)

    np.testing.assert_allclose(followed(2, 50, paint)[0][-1, :, 0], [28, 172], atol=1)


def test_a_reflection_a_cable_and_a_dropping_are_not_the_body():
    def paint(frame, time):
        oval(frame, (30 + 2 * time, 62), (12, 7), 40, opacity=0.3)
        oval(frame, (30 + 2 * time, 20), (30, 0.7), 40, 90 + 8 * np.sin(time))
        oval(frame, (30 + 2 * time, 49), (12, 7), 40)
        oval(frame, (60, 85), (5, 5), 90)

    places = followed(1, 60, paint)[0][:, 0]
    assert np.abs(places - np.column_stack([30 + 2 * np.arange(60), np.full(60, 49)])).max() < 1.5


def test_one_that_hides_is_filled_in_and_does_not_ride_on_another():
    def paint(frame, time):
        oval(frame, (20 + 2 * time, 30), (9, 6), 40)
        if not 15 <= time < 55:
            oval(frame, (60, 50), (9, 6), 40)

    places, areas, _ = followed(2, 70, paint)
    assert np.flatnonzero(areas[:, 1] == 0).tolist() == [*range(15, 55)] and np.abs(places[:, 1] - (60, 50)).max() < 1


@pytest.mark.parametrize(("count", "tracks"), [(1, 1), (5, 2)])
def test_a_wrong_count_is_found_out(count, tracks):
    places, _, shown = followed(count, 50, pair)
    assert (places.shape[1], shown) == (tracks, 2)
