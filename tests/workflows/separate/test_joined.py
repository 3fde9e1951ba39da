"""One recording in many files."""

from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

import ncviewer
from benchmarks import staged
from engine.running import finish
from ncviewer.cli import main
from ncviewer.media.footage import open_footage
from ncviewer.media.recordings.opening import opening_recording
from tests.media.samples import number_of, numbered, write_video
from tests.workflows.separate.test_events import SCENE, spans, table

FRAMES = staged.film(SCENE, 100, [staged.visitor(range(40, 62), 0.3)])


def dated(second):
    return lambda container, _: container.metadata.update(creation_time=f"2024-05-06T07:08:{second:02d}Z")


@pytest.fixture
def folder(tmp_path):
    """Four files of one second, whose names sort against their dates."""
    (folder := tmp_path / "dvr").mkdir()
    for part, name in enumerate("dcba"):
        write_video(folder / f"{name}.mp4", FRAMES[25 * part : 25 * part + 25], prepare=dated(10 + part))
    return folder


def scan(*words):
    return main(["scan", *map(str, words)])


def test_an_event_and_its_clip_cross_a_join(tmp_path, folder):
    assert scan(folder, "--joined", "-o", tmp_path / "out", "--clips", "--margin", 0) == 0
    (row,) = table(tmp_path / "out" / "events.csv")
    assert spans([row]) == [(40, 61)] and (row["file"], row["file_seconds"]) == ("c.mp4", "0.6")
    assert row["start_time"] == "2024-05-06 07:08:11+00:00"
    (clip,) = (tmp_path / "out" / "clips").iterdir()
    assert np.abs(np.array(list(open_footage(clip).frames()), int) - FRAMES[40:62]).mean() < 4
    assert [(each.first_frame, each.file) for each in ncviewer.separate(folder).events] == [(40, "c.mp4")]


def test_a_batch_gets_one_table_of_all_events(tmp_path, folder):
    for _ in range(2):  # the second time, all are done already
        assert scan(folder, "-o", tmp_path / "out") == 0
        rows = table(tmp_path / "out" / "events.csv")
        assert [(row["file"], *spans([row])[0]) for row in rows] == [("b.mp4", 0, 11), ("c.mp4", 15, 24)]


def test_someone_s_own_table_is_not_replaced_by_a_batch(tmp_path, folder, capsys):
    (tmp_path / "events.csv").write_text("mine")
    assert scan(folder / "a.mp4", folder / "d.mp4", "-o", tmp_path, "--overwrite") == 0
    assert (tmp_path / "events.csv").read_text() == "mine" and "was not written" in capsys.readouterr().err


def test_a_gap_is_named_and_ends_an_event(tmp_path, folder, capsys):
    for part, name in ((2, "b"), (3, "a")):
        write_video(folder / f"{name}.mp4", FRAMES[25 * part : 25 * part + 25], prepare=dated(40 + part))
    assert scan(folder, "--joined", "-o", tmp_path / "out") == 0
    rows = table(tmp_path / "out" / "events.csv")
    assert spans(rows) == [(40, 49), (50, 61)] and rows[1]["start_time"] == "2024-05-06 07:08:42+00:00"
    assert "gap of about 0:00:30 before b.mp4" in capsys.readouterr().err


def test_files_that_differ_are_handled_or_named(tmp_path):
    frames = numbered(40)
    write_video(tmp_path / "ch_1.mp4", frames[:10])
    write_video(
        tmp_path / "ch_2.mp4", [cv2.resize(each, (128, 96)) for each in frames[10:15]], times=range(0, 500, 100)
    )
    (tmp_path / "ch_3.mp4").write_bytes(b"")
    write_video(tmp_path / "ch_4.mp4", frames[15:30])
    write_video(tmp_path / "ch_5.mp4", frames[30:])
    write_video(tmp_path / "ch_6.mp4", frames[:5, :, :32])
    footage = finish(opening_recording([tmp_path]))
    assert [number_of(each) for each in footage.frames()] == [*range(40)]
    assert [number_of(each) for each in footage.frames([31, 12, 3], crop=(0, 0, 64, 20))] == [31, 12, 3]
    assert np.diff(footage.timestamps)[[0, 10, 15]] == pytest.approx([0.04, 0.1, 0.04])
    assert [each.path.name for each in footage.skipped] == ["ch_3.mp4", "ch_6.mp4"]
    assert "scaled to 64 × 48: ch_2.mp4" in footage.warnings[0] and "before ch_4.mp4" in footage.warnings[1]


def test_a_clip_keeps_the_sound_of_each_file(tmp_path, folder):
    def with_tone(container, _):
        dated(12)(container, _)
        sound = container.add_stream("aac", 48_000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.sin(np.arange(48_000, dtype=np.float32) / 9)[None] / 2, "fltp", "mono")
        frame.sample_rate, frame.pts, frame.time_base = 48_000, 0, Fraction(1, 48_000)
        container.mux([*sound.encode(frame), *sound.encode(None)])

    write_video(folder / "b.mp4", FRAMES[50:75], prepare=with_tone)
    assert scan(folder, "--joined", "-o", tmp_path / "out", "--clips", "--margin", 0) == 0
    (clip,) = (tmp_path / "out" / "clips").iterdir()
    with av.open(str(clip)) as container:
        samples = np.hstack([each.to_ndarray()[0] for each in container.decode(audio=0)])
    assert np.flatnonzero(np.abs(samples) > 0.1)[[0, -1]] / 48_000 == pytest.approx([0.4, 0.88], abs=0.03)


def test_the_real_recording(tmp_path, real_data):
    assert scan(real_data / "cases" / "folders" / "dvr", "--joined", "-o", tmp_path) == 0
    assert spans(table(tmp_path / "events.csv")) == [(4, 279)]
