import csv

import numpy as np
import pytest

from ncviewer.cli import main
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.separate import anchors
from tests.media.samples import write_video
from tests.workflows.separate.scenes import HEIGHT, WIDTH, film, texture

# The first lies between two anchors, and the last runs to the end.
VISITS = {range(33, 37): 4, range(101, 140): 60, range(206, 220): 30}
SPANS = [(each[0], each[-1]) for each in VISITS]


@pytest.fixture(autouse=True)
def few_anchors(monkeypatch):
    """As in footage of a usual size. Every frame of so small a clip could be afforded."""
    monkeypatch.setattr(anchors, "PIXELS", (1, anchors.PIXELS[1]))


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    def place(time):
        return next((left + (time - span[0]) // 2 for span, left in VISITS.items() if time in span), None)

    return write_video(tmp_path_factory.mktemp("scan") / "door.mp4", film([texture()] * 220, place).frames)


def run(*words):
    return main(list(map(str, words)))


def spans(folder):
    with (folder / "events.csv").open(encoding="utf-8-sig") as file:
        return [(int(row["first_frame"]), int(row["last_frame"])) for row in csv.DictReader(file)]


@pytest.mark.parametrize("flags", [(), ("--window", 100)])
def test_events_begin_and_end_at_the_very_frame(tmp_path, clip, flags, capsys):
    assert run("scan", clip, "-o", tmp_path, *flags) == 0
    assert spans(tmp_path) == SPANS
    assert {path.name for path in tmp_path.glob("[!.]*")} == {"events.csv", "activity.csv"}
    assert "3 events" in capsys.readouterr().err


def test_events_are_those_of_a_whole_separation(tmp_path, clip):
    assert run("separate", clip, "-o", tmp_path, "--layers", "mask") == 0
    assert spans(tmp_path) == SPANS


@pytest.mark.parametrize(
    ("flags", "kept"),
    [(("--event-region", "0,0,24,72"), [0]), (("--least-length", 1), [1]), (("--least-size", 1000), [])],
)
def test_events_can_be_limited(tmp_path, clip, flags, kept):
    assert run("scan", clip, "-o", tmp_path, *flags) == 0
    assert spans(tmp_path) == [SPANS[each] for each in kept]


def test_an_ignored_region_makes_no_event(tmp_path, clip):
    ignored = np.zeros((HEIGHT, WIDTH), np.uint8)
    ignored[:, :56] = 255
    write_picture(tmp_path / "ignore.png", ignored)
    assert run("scan", clip, "-o", tmp_path / "out", "--ignore", tmp_path / "ignore.png") == 0
    assert spans(tmp_path / "out") == SPANS[1:2]


def test_clips_hold_their_events_and_nothing_is_replaced_unasked(tmp_path, clip, capsys):
    assert run("scan", clip, "-o", tmp_path, "--clips", "--margin", 0) == 0
    for path, span in zip(sorted((tmp_path / "clips").iterdir()), VISITS, strict=True):
        with_figure = [np.abs(frame - texture()).mean() > 4 for frame in open_footage(path).frames()]
        assert sum(with_figure) == len(span)
    assert run("scan", clip, "-o", tmp_path) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_a_bad_file_among_many_is_named_and_the_others_are_scanned(tmp_path, clip, capsys):
    (tmp_path / "broken.mp4").write_bytes(b"no video")
    assert run("scan", tmp_path / "broken.mp4", clip, "-o", tmp_path / "out") == 2
    assert "broken.mp4" in capsys.readouterr().err
    assert spans(tmp_path / "out" / "door") == SPANS


@pytest.mark.parametrize(("name", "expected"), [("clock_empty", []), ("exposure_empty", []), ("dot_5px", [(10, 29)])])
def test_real_scenes(tmp_path, real_data, name, expected):
    assert run("scan", real_data / "cases" / "scenes" / f"{name}.mp4", "-o", tmp_path) == 0
    assert spans(tmp_path) == expected
