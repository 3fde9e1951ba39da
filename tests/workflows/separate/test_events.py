"""What makes an event, in `scan` and in `separate` alike."""

import csv

import numpy as np
import pytest
from PIL import ExifTags, Image

import ncviewer
from benchmarks import staged
from ncviewer.cli import main
from ncviewer.workflows.separate import anchors
from tests.workflows.separate.scenes import texture

SCENE = texture(width=192, height=108) * 0.7
VISIT = range(45, 75)


@pytest.fixture(autouse=True)
def few_anchors(monkeypatch):
    monkeypatch.setattr(anchors, "PIXELS", (1, anchors.PIXELS[1]))


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def scanned(source, *flags):
    out = source.with_name("out")
    assert main(["scan", str(source), "-o", str(out), "--overwrite", *flags]) == 0
    return table(out / "events.csv")


def spans(rows):
    return [(int(row["first_frame"]), int(row["last_frame"])) for row in rows]


def separated(source, **keywords):
    return [(each.first_frame, each.last_frame) for each in ncviewer.separate(source, **keywords).events]


def clip_of(folder, count, *painters):
    return staged.write(folder / "clip.mkv", staged.film(SCENE, count, list(painters)))


@pytest.mark.parametrize("kind", staged.NUISANCES)
def test_weather_and_light_are_no_events_and_hide_no_visitor(tmp_path, kind):
    clip = clip_of(tmp_path, 100, staged.visitor(VISIT, 0.4), staged.NUISANCES[kind](np.random.default_rng(0)))
    found = spans(scanned(clip))
    assert len(found) == 1
    np.testing.assert_allclose(found + separated(clip), [(45, 74)] * 2, atol=1)


def test_what_comes_to_rest_ends_its_event_and_stays_in_the_mask(tmp_path):
    clip = clip_of(tmp_path, 120, staged.visitor(range(70, 110), 0.3, stops=90))
    video = ncviewer.separate(clip)
    assert spans(scanned(clip)) == [(each.first_frame, each.last_frame) for each in video.events] == [(70, 90)]
    assert video.activity[70:].all()
    assert spans(scanned(clip, "--any-change")) == separated(clip, any_change=True) == [(70, 119)]


def test_a_parcel_arrives_and_leaves(tmp_path):
    def parcel(frame, time):
        frame[60:75, 90:110] += (60 <= time < 150) * ((230, 200, 60) - frame[60:75, 90:110])

    clip = clip_of(tmp_path, 240, parcel)
    assert spans(scanned(clip)) == separated(clip) == [(60, 60), (149, 149)]


def test_an_empty_table_says_what_was_passed_over(tmp_path, capsys):
    assert scanned(clip_of(tmp_path, 45, staged.snow(np.random.default_rng(0)))) == []
    assert "--any-change" in capsys.readouterr().err


def test_zones_limit_the_events_and_are_named_in_them(tmp_path):
    clip = clip_of(tmp_path, 100, staged.visitor(VISIT, 0.3))
    zones = "=gate:0,0,40,108", "sky:0,0,192,20", "far: 150,108, 192,108, 192,0, 150,60"
    rows = scanned(clip, *(f"--zone={each}" for each in zones))
    assert [row["zones"] for row in rows] == ["'=gate", "far"]
    assert spans(rows) == separated(clip, zone=zones) == [(45, 50), (70, 74)]


def test_one_photo_of_a_time_lapse_is_an_event_with_its_time(tmp_path):
    (folder := tmp_path / "lapse").mkdir()
    frames = staged.film(SCENE, 24, [staged.visitor(range(each, each + 1), 0.3) for each in (5, 14)])
    for number, frame in enumerate(frames):
        exif = Image.Exif()
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"2024:05:06 07:{2 * number:02d}:00"
        Image.fromarray(frame).save(folder / f"{number:02d}.jpg", exif=exif, quality=95)
    rows = scanned(folder)
    assert spans(rows) == [(5, 5), (14, 14)] and rows[1]["start_time"] == "2024-05-06 07:28:00"


@pytest.mark.parametrize(
    ("name", "expected"),
    [("snow.mp4", [(180, 240)]), ("timelapse", [(12, 12), (30, 31), (55, 55)])],
)
def test_real_light(tmp_path, real_data, name, expected):
    assert main(["scan", str(real_data / "cases" / "light" / name), "-o", str(tmp_path)]) == 0
    assert spans(table(tmp_path / "events.csv")) == expected
