"""Counted animals and their measures, by way of the command and the script."""

import cv2
import numpy as np
import pytest

import ncviewer
from benchmarks import staged
from ncviewer.cli import main
from tests.workflows.separate.test_events import table

FRAMES, TRUTH = staged.arena(1, 2, (11, 5), 110, 160, tail=16)
TRUTH = TRUTH[:, np.argsort(TRUTH[0, :, 0])]
WAYS = np.linalg.norm(np.diff(TRUTH, axis=0), axis=2).sum(axis=0)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return staged.write(tmp_path_factory.mktemp("arena") / "arena.mkv", FRAMES)


@pytest.fixture(scope="module")
def video(clip):
    return ncviewer.separate(clip, count=2, scale="100=25 cm", zone={"left": [(0, 0), (80, 0), (80, 160), (0, 160)]})


def column(path, name):
    return [float(row[name]) for row in table(path)]


def test_distance_rest_and_time_in_a_zone(video, tmp_path):
    video.export(tmp_path, layers=[], measures=True, tracks=True)
    is_left = TRUTH[..., 0] < 80
    assert column(tmp_path / "objects.csv", "distance") == pytest.approx(WAYS / 4, rel=0.03)
    assert column(tmp_path / "objects.csv", "seconds_at_rest") == pytest.approx([2, 2], abs=0.2)
    assert column(tmp_path / "zones.csv", "seconds") == pytest.approx(is_left.sum(axis=0) / 15, abs=0.1)
    assert column(tmp_path / "zones.csv", "entries") == (np.diff(1 * is_left, axis=0, prepend=0) > 0).sum(0).tolist()
    assert column(tmp_path / "tracks.csv", "distance")[-2:] == column(tmp_path / "objects.csv", "distance")
    assert table(tmp_path / "objects.csv")[0]["unit"] == "cm" and video.notes == ()


def test_tables_and_pictures_have_only_the_kept(video, tmp_path):
    video.export(tmp_path, layers=["edited"], measures=True, tracks=True, heat_map=True, keep=[2])
    assert all(set(column(tmp_path / f"{name}.csv", "object")) == {2} for name in ("objects", "zones", "tracks"))
    heat = cv2.imread(str(tmp_path / "heat_map.png"))
    away = np.linalg.norm(TRUTH[:, None, 0] - TRUTH[:, 1], axis=2).min(axis=1)
    (x, y), (left, top) = TRUTH[50, 1].astype(int), TRUTH[away.argmax(), 0].astype(int)
    assert np.ptp(heat[y, x]) > 40 and np.ptp(heat[top, left]) < 4 and np.ptp(heat[160:], axis=2).any()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [({"count": 4}, "The count is 4, but arena.mkv shows only 2"), ({"count": 1}, "seems to show 2")],
)
def test_a_count_that_the_footage_does_not_support_is_named(video, tmp_path, keywords, words):
    video.export(tmp_path, layers=[], measures=True, **keywords)
    assert words in " ".join(video.notes) and len(video.objects) == 2


def test_the_arena_bounds_a_saved_run_and_the_unseen_are_marked(clip, tmp_path, capsys):
    project = str(tmp_path / "a.ncviewer")
    assert main(["separate", str(clip), "--save", project]) == 0
    assert (
        main(["export", project, "--save", project, "--count", "2", "--arena", "0,0,90,160", "--zone", "a:0,0,9,9"])
        == 0
    )
    assert main(["export", project, "-o", str(tmp_path), "--layers", "", "--tracks", "--measures"]) == 0
    rows = table(tmp_path / "tracks.csv")
    assert max(float(row["centre_x"]) for row in rows) < 90 and table(tmp_path / "zones.csv")[0]["zone"] == "a"
    assert {(row["filled"], row["area"] == "0") for row in rows} == {("0", False), ("1", True)}
    assert "filled in along a straight line" in capsys.readouterr().err


def test_things_that_barely_leave_their_place_are_warned_of(tmp_path):
    def ticks(frame, time):
        for row, speed in enumerate((0, 0.01, 1.5)):
            staged.oval(frame, (30 + speed * time, 20 + 30 * row), (6, 4), 30, 50 * row)

    video = ncviewer.separate(staged.film(np.full((100, 160, 3), 190), 60, [ticks]))
    video.export(tmp_path, layers=[], measures=True)
    assert "holds 2 things like the tracked ones" in video.notes[0] and "assume 25 frames a second" in video.notes[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--scale=100=10", "needs a unit after its length, as in 100=10cm"),
        ("--scale=10cm", "written as in 100=10cm"),
        ("--scale=0=10cm", "more than 0"),
        ("--scale=1,000=10cm", "written as in 100=10cm"),
        ("--count=0", "at least 1"),
        ("--zone=far:500,0,9,9", "The zone “far” lies outside"),
        ("--zone=a:0,0,9,9 --crop=50,50,60,60", "lies outside the crop"),
        ("--zone=0,0,9,9", "needs a name"),
        ("--zone=a:0,0,9", "needs X,Y,WIDTH,HEIGHT"),
        ("--zone=a:0,0,9,nan", "needs X,Y,WIDTH,HEIGHT"),
        ("--zone=a:0,0,5,5,9,9", "has no area"),
        ("--zone=a:left", "written as in door"),
        ("--zone=a:0,0,9,9 --zone=a:9,9,9,9", "Two zones are called"),
        ("--arena=0,200,9,9", "The arena lies outside"),
    ],
)
def test_a_wrong_flag_gets_a_clear_error_and_writes_nothing(clip, tmp_path, capsys, flags, message):
    assert main(["separate", str(clip), "-o", str(tmp_path / "out"), "--measures", *flags.split()]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_the_real_tether_adds_no_distance(real_data, tmp_path):
    video = ncviewer.separate(real_data / "cases" / "animals" / "tether.mp4", count=1)
    video.export(tmp_path, layers=[], measures=True)
    assert column(tmp_path / "objects.csv", "distance") == pytest.approx([754], rel=0.03)
