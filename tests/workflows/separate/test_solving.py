"""Selections, depths, degenerate footage, previews and faults."""

import itertools
import mmap
import subprocess
import sys
import threading

import numpy as np
import pytest

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate import whole_matrix
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import separate
from ncviewer.workflows.separate.spill import release
from ncviewer.workflows.separate.windows import plan_windows
from tests.workflows.separate.scenes import Run, film, plain_clip, texture

LAYERS = ("input", "background", "residual", "mask", "alpha", "colours", "foreground")


@pytest.fixture
def footage(tmp_path):
    return open_footage(plain_clip().save(tmp_path / "walk.npy"))


def test_range_step_crop_and_grey(tmp_path):
    clip = film([texture()] * 40, colour=(20, 30, 60))
    run = Run(tmp_path, clip.frames, first_frame=3, last_frame=35, step=2, crop=(5, 10, 81, 55), grey=True)
    assert run.stack("background").shape == (17, 55, 81)
    assert run.f_measure(clip.truth[3:36:2, 10:65, 5:86]) > 0.85


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"first_frame": 50}, "no frames"),
        ({"step": 30}, "a single frame"),
        ({"crop": (90, 0, 20, 20)}, "reaches outside"),
        ({"crop": (0, 0, 0, 20)}, "at least 1"),
        ({"first_frame": 9, "last_frame": 3}, "must come after"),
    ],
)
def test_an_impossible_selection_is_refused(footage, settings, cause):
    with pytest.raises(InputError, match=cause):
        finish(separate(footage, SeparateSettings(**settings)))


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"),
    [(np.uint16, 257, 0), (np.uint16, 16, 0), (np.uint16, 2, 30000), (np.float32, 1 / 255, 0), (np.float32, 0.1, -40)],
)
def test_deep_footage_keeps_its_depth(tmp_path, dtype, gain, offset):
    clip = plain_clip()
    frames = np.where(clip.truth[..., None], clip.frames, clip.backgrounds) * gain + offset
    run = Run(tmp_path, frames.astype(dtype))
    assert run.f_measure(clip.truth) > 0.95
    assert run.stack("background").dtype == run.stack("foreground").dtype == dtype
    # Rounding to 8 bits would leave a mean error of a quarter of a level.
    errors = (run.stack("background") - frames.astype(dtype).astype(float))[~clip.truth] / gain
    assert errors.std() < 0.15


@pytest.mark.parametrize("whole", [None, 16])
@pytest.mark.parametrize(
    "frames",
    [
        pytest.param(np.zeros((8, 40, 48, 3), np.uint8), id="black"),
        pytest.param(np.zeros((8, 40, 48), np.float32), id="black floats"),
        pytest.param(np.full((8, 40, 48), 65535, np.uint16), id="white"),
        pytest.param(np.repeat(plain_clip(1).frames, 8, axis=0), id="identical"),
        pytest.param(np.repeat(plain_clip(1).frames, 2, axis=0), id="two frames"),
    ],
)
def test_footage_in_which_nothing_happens_is_all_background(tmp_path, frames, whole):
    run = Run(tmp_path, frames, whole_matrix=whole)
    assert not run.stack("mask").any() and not run.stack("foreground").any()
    assert np.abs(run.stack("residual")).max() < 0.01
    assert run.result.converged


@pytest.mark.parametrize("crop", [(0, 0, 1, 1), (0, 30, 96, 1), (20, 0, 2, 72), (10, 20, 17, 16)])
def test_slivers_give_finite_layers(tmp_path, crop):
    run = Run(tmp_path, plain_clip(8).frames, crop=crop)
    assert all(np.isfinite(run.stack(layer)).all() and run.stack(layer).shape[1:3] == crop[:1:-1] for layer in LAYERS)


def test_ignoring_everything_finds_nothing(tmp_path):
    assert not Run(tmp_path, plain_clip().frames, Hints(np.ones((2, 2), bool))).stack("mask").any()


def test_not_converging_is_a_warning(footage):
    result = finish(separate(footage, SeparateSettings(max_iter=2)))
    assert not result.converged and "did not converge" in result.warnings[0]


def test_previews_render_and_activity_is_measured(footage):
    seen = []
    result = finish(separate(footage, SeparateSettings()), seen.append)
    previews = [progress.preview for progress in seen if progress.preview]
    assert sum(bool(each.iteration and each.spectrum and each.preview) for each in seen) >= len(result.history) > 3
    with Renderer(footage, result.selection) as renderer:
        for preview in previews[::5]:
            layers = renderer.render(preview, 23, 50, (48, 36))
            assert all(getattr(layers, layer).shape[:2] == (36, 48) for layer in LAYERS)
    assert result.activity == pytest.approx(plain_clip().truth.mean(axis=(1, 2)), rel=0.08)


def test_the_first_background_needs_no_compiled_code(footage):
    script = f"""
import sys, pathlib
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate import renderer, settings, solving
footage = open_footage(pathlib.Path({str(footage.path)!r}))
preview = next(each.preview for each in solving.separate(footage, settings.SeparateSettings()) if each.preview)
layers = renderer.Renderer(footage, preview.selection).render(preview, 0, 50)
assert layers.mask.any() and layers.foreground.any() and "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_sensitivity_needs_no_new_solve(tmp_path):
    clip = film([texture(contrast=8)] * 24)
    clip.frames[12, 4:16, 40:60] += 14
    run = Run(tmp_path, clip.frames)
    with Renderer(run.footage, run.result.selection) as renderer:
        low, high = (renderer.render(run.result, 12, level).mask[4:16, 40:60].mean() for level in (0, 90))
    assert low == 0 and high > 200


def test_cancelling_at_any_stage_leaves_no_thread(footage):
    stages = []
    finish(separate(footage, SeparateSettings()), lambda progress: stages.append(progress.stage))
    threads = set(threading.enumerate())
    for stage in set(stages):
        work = separate(footage, SeparateSettings())
        next(progress for progress in work if progress.stage == stage)
        work.close()
        assert set(threading.enumerate()) <= threads, stage


def test_a_source_removed_part_way_is_named(footage):
    work = separate(footage, SeparateSettings())
    next(progress for progress in work if progress.stage == "Solving")
    footage.path.unlink()
    with pytest.raises(InputError, match=r"walk\.npy"):
        finish(work)


def test_a_matrix_that_cannot_fit_is_refused_before_reading(footage, monkeypatch):
    settings = SeparateSettings(whole_matrix=96)
    needed = whole_matrix.memory_needed(footage, settings)
    assert needed > whole_matrix.memory_needed(footage, SeparateSettings(whole_matrix=48))
    monkeypatch.setattr(whole_matrix, "memory_available", lambda: needed - 1)
    with pytest.raises(InputError, match="GB is free"):
        next(separate(footage, settings))


@pytest.mark.parametrize("count", [2, 100, 101, 191, 12345])
def test_windows_cover_the_footage_and_overlap(count):
    windows = plan_windows(count, 100)
    assert (windows[0].start, windows[-1].stop) == (0, count)
    assert max(map(len, windows)) <= 100
    assert all(first.stop - second.start == 10 for first, second in itertools.pairwise(windows))


def test_later_scenes_are_kept_on_disk_and_survive_release(tmp_path):
    model = Run(tmp_path, plain_clip(70).frames, window=20).result.scenes[-1].model
    before = model.plate.copy()
    release(model)
    assert isinstance(model.plate.base, mmap.mmap) and before.any()
    np.testing.assert_array_equal(model.plate, before)
