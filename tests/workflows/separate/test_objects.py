"""Objects, their review, and all that is exported of them, by way of the command and the script."""

import csv

import cv2
import numpy as np
import pytest

import ncviewer
from engine.running import finish
from engine.video import DetectionLog
from engine.video.objects.detections import detect
from ncviewer.cli import main
from ncviewer.media.footage import open_footage
from tests import scenes
from tests.scenes import BLUE, GREEN, RED, shows

FRAMES = scenes.crossing_frames()


@pytest.fixture(scope="module")
def video():
    return ncviewer.separate(FRAMES)


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]


def edited(video, folder, **flags):
    video.export(folder, layers=["edited"], format="npy", still=False, tables=False, **flags)
    return np.load(folder / "edited.npy")


def test_objects_last_while_they_cross_and_pass_a_pole(video, tmp_path):
    assert [(each.number, each.frames[0], each.frames[-1]) for each in video.objects] == [
        (1, 0, 47),
        (2, 0, 47),
        (3, 85, 104),
    ]
    video.export(tmp_path, layers=[], tracks=True)
    rows = table(tmp_path / "tracks.csv")
    assert list(rows[0])[:6] == ["frame", "object", "x", "y", "width", "height"] and len(rows) == 116
    for row in rows:
        x, y, width, height = scenes.crossing_boxes(int(row["frame"]))[(RED, BLUE, GREEN)[int(row["object"]) - 1]]
        assert abs(row["centre_x"] - x - width / 2) < 7 and abs(row["centre_y"] - y - height / 2) < 4
        assert row["seconds"] == row["frame"] / 25
    assert rows[-1]["area"] == pytest.approx(100, abs=15) and not all(row["alone"] for row in rows)


def linked(paths, length, hidden=lambda x: False):
    """Each path gives a centre for each frame, or None. The things are discs of its colour."""
    found = DetectionLog()
    for number in range(length):
        frame = np.zeros((120, 200, 3), np.uint8)
        for colour, path in paths.items():
            if (centre := path(number)) and not hidden(centre[0]):
                cv2.circle(frame, centre, 7, colour, cv2.FILLED)
        found.add(detect(frame.any(axis=2).view(np.uint8), frame, 0 * frame).rows)
    linked = finish(found.linked(72, 25))
    return linked.tracks(linked.alone)


def test_an_object_is_the_same_after_it_was_hidden():
    tracks = linked({RED: lambda n: (10 + 3 * n, 40)}, 60, hidden=lambda x: 70 < x < 120)
    assert set(tracks.numbers) == {1} and len(tracks.numbers) == 60 and np.count_nonzero(tracks.areas == 0) == 16
    np.testing.assert_allclose(tracks.centres[:, 0], 10.5 + 3 * np.arange(60), atol=0.5)


@pytest.mark.parametrize("second", [BLUE, (230, 31, 30)])
def test_two_that_cross_are_told_apart_by_motion_alone(second):
    tracks = linked({RED: lambda n: (20 + 3 * n, 50), second: lambda n: (170 - 3 * n, 54)}, 50)
    assert [np.sign(np.diff(tracks.centres[tracks.numbers == each][[0, -1], 0]))[0] for each in (1, 2)] == [1, -1]


def test_two_that_meet_and_turn_back_are_told_apart_by_colour():
    def way(n):
        return min(3 * n, 72, 3 * (60 - n))

    tracks = linked({RED: lambda n: (20 + way(n), 50), BLUE: lambda n: (170 - way(n), 54)}, 60)
    assert len(tracks.looks) == 2 and tracks.centres[tracks.numbers == 1][-1, 0] < 30


def test_two_that_come_in_together_are_two_from_the_start():
    tracks = linked({RED: lambda n: (20 + 2 * n, 60), BLUE: lambda n: (30 + 2 * n, 66 + max(n - 20, 0))}, 60)
    assert np.bincount(tracks.numbers).tolist() == [0, 60, 60]


def test_nothing_gives_no_object(tmp_path):
    still = ncviewer.separate(FRAMES[50:80])
    still.export(tmp_path, layers=["edited"], tracks=True, heat_map=True, paths=True, clips=True)
    assert still.objects == still.events == () and not table(tmp_path / "tracks.csv") and len(still.notes) == 2


def test_a_removed_object_takes_its_shadow_and_nothing_else(video, tmp_path):
    frames, scene = edited(video, tmp_path, remove=[1]), video.clean_background.astype(int)
    assert max(shows(frame, RED) for frame in frames) < 60 and shows(frames[5], RED) == 0
    assert all(shows(frame, BLUE) > 0.8 * shows(was, BLUE) for frame, was in zip(frames[:48], FRAMES, strict=False))
    assert (
        np.abs(frames[2, 39:46, 22:36] - scene[39:46, 22:36]).mean()
        < 3
        < np.abs(FRAMES[2] - scene)[39:46, 22:36].mean()
    )
    assert np.array_equal(frames[2, :, 60:], FRAMES[2, :, 60:]) and np.array_equal(frames[48:], FRAMES[48:])


def test_keeping_removes_the_others_and_blurring_leaves_a_smudge(video, tmp_path):
    kept = edited(video, tmp_path / "kept", keep=[1])
    assert [shows(kept[[5, 90]], colour) for colour in (RED, BLUE, GREEN)] == [shows(FRAMES[5], RED), 0, 0]
    blurred = edited(video, tmp_path / "blurred", remove=[2], blur=True)[5]
    assert np.array_equal(blurred[:, :100], FRAMES[5, :, :100]) and blurred[40, 135, 2] > 170
    assert np.abs(np.diff(blurred[40, 126:144, 2].astype(int))).max() < 40
    assert not np.array_equal(edited(video, tmp_path / "all", blur=True)[90], FRAMES[90])


def test_the_script_s_frames_follow_its_keywords():
    video = ncviewer.separate(FRAMES, remove=[2], not_objects=[3], crop=(0, 10, 160, 80), first_frame=1)
    assert shows(video[4].edited, BLUE) == 0 and not video[90].mask.any() and not video.activity[60:].any()
    assert [each.number for each in video.objects] == [1, 2] and len(video.events) == 1
    np.testing.assert_allclose(video.objects[1].boxes[0], scenes.crossing_boxes(1)[BLUE], atol=1)


def test_cuts_and_joins_renumber_the_tracks(video, tmp_path):
    video.export(tmp_path, layers=[], tracks=True, cut=["1@30"], join=["3+4"])
    frames = {
        each: [row["frame"] for row in table(tmp_path / "tracks.csv") if row["object"] == each] for each in (1, 3, 4)
    }
    assert frames == {1: [*range(30)], 3: [*range(30, 48), *range(85, 105)], 4: []}


@pytest.mark.parametrize(
    ("flags", "spans"),
    [
        ({}, [(0, 47), (85, 104)]),
        ({"event_region": (0, 65, 160, 30)}, [(85, 104)]),
        ({"least_size": 150}, [(0, 47)]),
        ({"least_length": 1}, [(0, 47)]),
        ({"not_objects": [3]}, [(0, 47)]),
        ({"span": (40, 90)}, [(40, 47), (85, 90)]),
    ],
)
def test_events_can_be_limited(video, tmp_path, flags, spans):
    video.export(tmp_path, layers=[], **flags)
    assert [(row["first_frame"], row["last_frame"]) for row in table(tmp_path / "events.csv")] == spans


def test_the_maps_show_where_objects_went(video, tmp_path):
    video.export(tmp_path, layers=[], heat_map=True, paths=True)
    heat, paths = (cv2.imread(str(tmp_path / name))[..., ::-1] for name in ("heat_map.png", "paths.png"))
    assert np.ptp(heat[36, 100]) > 40 and np.ptp(heat[5, 100]) == 0
    assert all(shows(paths, each.colour) > 30 for each in video.objects)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--remove 9", "There is no object 9 in this clip. Its objects have numbers up to 3"),
        ("--keep 0", "There is no object 0"),
        ("--remove 1 --keep 2", "not both"),
        ("--remove 1 --layers mask", "Add edited to the layers"),
        ("--cut 3@20", "lasts from frame 85 to 104"),
        ("--join 1", "as in 3+5"),
        ("--span 500,600", "ends at 109"),
        ("--event-region 500,0,9,9", "lies outside"),
    ],
)
def test_a_wrong_flag_gets_a_clear_error_and_writes_nothing(tmp_path, capsys, words, message):
    np.save(tmp_path / "clip.npy", FRAMES)
    assert main(["separate", str(tmp_path / "clip.npy"), "-o", str(tmp_path / "out"), *words.split()]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_flags_are_saved_and_hold_in_a_new_run(tmp_path):
    clip, project = scenes.write_crossing(tmp_path / "clip.mkv"), str(tmp_path / "a.ncviewer")
    assert main(["separate", str(clip), "--save", project, "--remove", "2"]) == 0
    assert main(["export", project, "--save", project, "--not-objects", "3"]) == 0
    assert (
        main(["export", project, "--run", "-o", str(tmp_path), "--layers", "edited,mask", "--format", "npy", "--clips"])
        == 0
    )
    assert shows(np.load(tmp_path / "edited.npy")[5], BLUE) == 0 and not np.load(tmp_path / "mask.npy")[60:].any()
    (only,) = (tmp_path / "clips").iterdir()
    assert open_footage(only).frame_count == 73 and shows(open_footage(only).frame(5), BLUE) == 0


def test_a_walking_camera_s_subject_is_not_cut_at_its_waist():
    frame = np.zeros((60, 80, 3), np.uint8)
    frame[10:24, 10:60] = frame[30:44, 10:60] = frame[24:30, 30:36] = RED
    assert [len(detect(frame.any(axis=2).view(np.uint8), frame, each).rows) for each in (None, 0 * frame)] == [1, 2]
