from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ncviewer
from benchmarks.photos import psnr, with_noise
from engine.running import finish
from ncviewer.cli import main
from ncviewer.media.pictures import read_picture, write_picture
from ncviewer.project.files import open_project, save_project
from ncviewer.project.marks import Stroke, painted
from ncviewer.project.tasks.restore import TASK, MissingPixels
from ncviewer.workflows.restore import healing
from ncviewer.workflows.restore.result import count_changed
from ncviewer.workflows.restore.wording import NOTHING_FOUND
from tests.engine.restoration.test_dust import PHOTO, PLACES, dotted
from tests.project.helpers import assert_same

DUSTY = dotted(PHOTO)
SCRATCH = Stroke(((20.0, 185.0), (90.0, 190.0)), 7)
SPARING = Stroke((PLACES[-1][::-1],), 15, erases=True)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_picture(Path("dusty.png"), DUSTY)
    write_picture(Path("clean.png"), PHOTO)


def opened(name):
    project = TASK.new_project(Path(name))
    return finish(TASK.load(project)), project


def solved(source, project):
    return finish(TASK.with_run(source, project, finish(TASK.solve(source, project.settings, project.edits))))


def healed(source, project, *strokes, with_dust=False):
    project = replace(project, edits=MissingPixels(strokes=strokes, with_dust=with_dust))
    return replace(project, runs=()).with_run(project.settings, *finish(TASK.healed(source, project)))


def test_the_command_counts_the_specks_and_writes_a_mask_that_it_reads(capsys):
    assert main(["restore", "dusty.png", "-o", "out.png", "--save-mask"]) == 0
    assert "specks, changing" in capsys.readouterr().err
    out, mask = read_picture(Path("out.png")).pixels, read_picture(Path("out-mask.png")).pixels > 0
    assert psnr(out, PHOTO) > psnr(DUSTY, PHOTO) + 8
    np.testing.assert_array_equal(out[~mask], DUSTY[~mask])
    assert main(["restore", "dusty.png", "-o", "again.png", "--missing", "out-mask.png"]) == 0
    assert psnr(read_picture(Path("again.png")).pixels, PHOTO) > psnr(DUSTY, PHOTO) + 8


@pytest.mark.parametrize("words", ["clean.png", "dusty.png --dust-strength 0", "dusty.png --dust-size 2"])
def test_the_command_says_when_it_found_nothing(words, capsys):
    assert main(["restore", *words.split(), "-o", "out.png"]) == 0
    said = capsys.readouterr().err
    assert NOTHING_FOUND in said and "removed" not in said


def test_dust_is_found_under_noise():
    random = np.random.default_rng(0)
    mended = ncviewer.restore(with_noise(DUSTY, 0.03, random, extremes=True))
    assert psnr(mended.restored, PHOTO) > psnr(DUSTY, PHOTO) + 6
    assert not mended.error[~mended.mask].any()


def test_texture_can_be_left_out():
    missing = painted([replace(SCRATCH, width=15)], PHOTO.shape)
    smooth, grainy = (ncviewer.restore(PHOTO, missing=missing, texture=on).restored for on in (False, True))
    assert np.diff(grainy[missing, 1].astype(int)).std() > np.diff(smooth[missing, 1].astype(int)).std()


def test_strokes_edit_the_found_mask_in_a_healing_and_in_a_new_run():
    source, project = opened("dusty.png")
    first = solved(source, project)
    edited = healed(source, first, SCRATCH, SPARING, with_dust=True)
    scratch, spared = (painted([replace(each, erases=False)], PHOTO.shape) for each in (SCRATCH, SPARING))
    assert first.result.damage[0].found[spared].any()
    for result in (edited.result, solved(source, edited).result):
        after, elsewhere = result.restored[0], ~scratch & ~spared
        np.testing.assert_array_equal(after[spared], DUSTY[spared])
        np.testing.assert_array_equal(after[elsewhere], first.result.restored[0][elsewhere])
        assert (after != DUSTY)[scratch].mean() > 0.5
        assert result.changed_share == pytest.approx(count_changed(after, DUSTY) / scratch.size)
    assert psnr(healed(source, edited).result.restored[0], PHOTO) > psnr(DUSTY, PHOTO) + 8

    finish(save_project(edited, Path("work.ncviewer")))
    loaded = finish(open_project(Path("work.ncviewer")))
    assert_same((loaded.result, loaded.edits), (edited.result, edited.edits))


def test_a_healing_works_only_around_its_stroke_and_can_be_taken_back(monkeypatch):
    write_picture(Path("large.png"), large := np.tile(PHOTO, (6, 6, 1)))
    source, project = opened("large.png")
    sizes, fill = [], healing.quick_fill_steps
    monkeypatch.setattr(healing, "quick_fill_steps", lambda *given: (sizes.append(given[1].size), fill(*given))[1])
    one = healed(source, project, SCRATCH)
    two = healed(source, one, SCRATCH, Stroke(((1200.0, 900.0),), 12))
    assert len(sizes) == 2 and max(sizes) < 400**2
    np.testing.assert_array_equal(healed(source, two, SCRATCH).result.restored, one.result.restored)
    np.testing.assert_array_equal(healed(source, two).result.restored[0], large)


def test_widening_a_stroke_redoes_what_the_damage_beside_it_had_spoiled():
    scratched = PHOTO.copy()
    scratched[100:107, 40:120] = (0, 255, 0)
    write_picture(Path("scratched.png"), scratched)
    source, project = opened("scratched.png")
    narrow, wide = (Stroke(((38.0, 103.0), (122.0, 103.0)), width) for width in (3, 11))
    result = healed(source, healed(source, project, narrow), narrow, wide).result
    np.testing.assert_array_equal(result.restored, healed(source, project, wide).result.restored)
