import csv
import errno
import threading
from dataclasses import replace

import numpy as np
import pytest

from engine.running import finish
from ncviewer.errors import InputError, OutputError
from ncviewer.media.footage import open_footage
from ncviewer.media.footage.memory import opening_array
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.pictures import read_picture, write_picture
from ncviewer.workflows.separate import export as exporting
from ncviewer.workflows.separate.events import find_events
from ncviewer.workflows.separate.export import Order, export, export_targets
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.scoring import score
from ncviewer.workflows.separate.settings import LAYERS, ExportSettings
from tests.workflows.separate.scenes import Run, crossing, film, texture

CLIP = film([texture()] * 20, lambda time: crossing(time) if 5 <= time < 15 else None)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("clip"), CLIP.frames)


def exporting_to(folder, run, overwrite=False, **choices):
    return export(run.footage, run.result, folder, Order(ExportSettings(**choices), 50), overwrite)


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("format", LAYER_FORMATS)
def test_every_layer_is_written_in_every_format(tmp_path, run, format):
    finish(exporting_to(tmp_path, run, layers=LAYERS, format=format))
    written = export_targets(tmp_path, ExportSettings(LAYERS, format)).values()
    assert set(written) == set(tmp_path.glob("[!.]*")) and len(written) == 9
    masks = np.stack(list(open_footage(LAYER_FORMATS[format].target(tmp_path, "mask")).frames(grey=True)))
    assert np.mean((masks > masks.max() / 2) != CLIP.truth) < 0.005


def test_the_export_is_what_scrubbing_shows(tmp_path, run):
    finish(exporting_to(tmp_path, run, layers=LAYERS, format="npy"))
    for layer in ("background", "mask", "residual"):
        np.testing.assert_array_equal(np.load(tmp_path / f"{layer}.npy"), run.stack(layer))
    cut_out = np.load(tmp_path / "foreground.npy")
    np.testing.assert_array_equal(cut_out[..., :3], run.stack("colours"))
    np.testing.assert_allclose(cut_out[..., 3] / 255, run.stack("alpha"), atol=0.002)
    np.testing.assert_allclose(run.stack("background") + 255 * run.stack("residual"), CLIP.frames, atol=1e-3)


def test_sixteen_bits_reach_the_files(tmp_path):
    run = Run(tmp_path, CLIP.frames * np.uint16(257))
    finish(exporting_to(tmp_path / "out", run, format="png"))
    np.testing.assert_array_equal(read_picture(tmp_path / "out/background/000007.png").pixels, run.layers[7].background)
    assert read_picture(tmp_path / "out/clean_background.png").pixels.dtype == np.uint16


def test_the_still_and_the_tables(tmp_path, run):
    finish(exporting_to(tmp_path, run, layers=()))
    assert np.abs(read_picture(tmp_path / "clean_background.png").pixels - CLIP.backgrounds[0]).max() < 4
    assert [float(row["activity"]) > 0 for row in rows_of(tmp_path / "activity.csv")] == list(CLIP.truth.any((1, 2)))
    (event,) = rows_of(tmp_path / "events.csv")
    assert (event["first_frame"], event["last_frame"], float(event["start_seconds"])) == ("5", "14", 0.2)
    assert [float(row["residual"]) for row in rows_of(tmp_path / "history.csv")] == pytest.approx(
        [each.residual for each in run.result.history]
    )


def test_events_bridge_short_pauses_and_drop_blips():
    activity = np.zeros(100)
    activity[[10, 11, 15, 16, 50, 80, 81]] = 0.1, 0.2, 0.3, 0.1, 0.5, 0.2, 0.1
    footage = finish(opening_array(np.zeros((100, 8, 8), np.uint8), "frames"))
    footage = replace(footage, timestamps=np.arange(100) / 10, last_duration=0.1)

    def found(activity, **limits):
        return find_events(footage, range(100), activity, activity[None], Review(any_change=True, **limits))

    events = found(activity)
    assert [(each.first_frame, each.last_frame, each.peak_frame) for each in events] == [(10, 16, 15), (80, 81, 80)]
    assert found(activity, least_length=0.7) == events[:1]
    assert found(0 * activity) == []


def test_existing_output_is_replaced_only_on_request(tmp_path, run):
    finish(export(run.footage, run.result, tmp_path, Order(ExportSettings(), 50, Review(span=(0, 4)))))
    with pytest.raises(InputError, match="already exists"):
        finish(exporting_to(tmp_path, run))
    assert open_footage(tmp_path / "mask.mp4").frame_count == 5
    finish(exporting_to(tmp_path, run, overwrite=True))
    assert open_footage(tmp_path / "mask.mp4").frame_count == 20


@pytest.mark.parametrize("steps", [1, 10, 21])
def test_cancelling_leaves_nothing(tmp_path, run, steps):
    threads, work = set(threading.enumerate()), exporting_to(tmp_path / "out", run)
    for _ in range(steps):
        next(work)
    work.close()
    assert not list(tmp_path.iterdir()) and set(threading.enumerate()) <= threads


def test_a_full_disk_leaves_nothing(tmp_path, run, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(exporting, "write_picture", refuse)
    with pytest.raises(OutputError, match="disk is full"):
        finish(exporting_to(tmp_path / "out", run))
    assert not list(tmp_path.iterdir())


def test_scoring_matches_masks_by_number_and_skips_unsure_pixels(tmp_path, run):
    with pytest.raises(InputError, match="no masks"):
        finish(score(run.footage, run.result, tmp_path, 50))
    for number in (7, 9):
        truth = CLIP.truth[number] * np.uint8(255)
        truth[:30] = 170
        write_picture(tmp_path / f"gt{number + 1:06d}.png", truth)
    found = finish(score(run.footage, run.result, tmp_path, 50))
    assert found.frames == 2 and found.f_measure > 0.98 and found.hits + found.misses == 2 * 14 * 20
