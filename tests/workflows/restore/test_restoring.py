import math

import numpy as np
import pytest
from PIL import Image, ImageCms
from skimage import data

from benchmarks.photos import psnr, with_noise
from engine.restoration import stack
from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.media.pictures import read_picture, write_picture
from ncviewer.workflows.restore import restoring
from ncviewer.workflows.restore.demo import make_demo
from ncviewer.workflows.restore.exporting import export
from ncviewer.workflows.restore.masks import read_mask
from ncviewer.workflows.restore.restoring import restore
from ncviewer.workflows.restore.result import check_belongs, error_of
from ncviewer.workflows.restore.scoring import read_reference, score
from ncviewer.workflows.restore.settings import RestoreExport, RestoreSettings
from ncviewer.workflows.restore.source import open_source

PHOTO = np.ascontiguousarray(data.astronaut()[80:144, 180:260])
MISSING = np.random.default_rng(0).random(PHOTO.shape[:2]) < 0.3
ALPHA = np.where(MISSING, 0, 255).astype(np.uint8)


@pytest.fixture
def saved(tmp_path):
    def save(pixels, name="picture.png", alpha=None):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_picture(tmp_path / name, pixels, alpha)
        return tmp_path / name

    return save


@pytest.fixture
def album(saved, tmp_path):
    """Eight exposures of one scene, each with something else in the way; and the true exposures."""
    truths = np.array([PHOTO * gain for gain in np.linspace(0.7, 1, 8)]).astype(np.uint8)
    for number, truth in enumerate(truths):
        blocked = truth.copy()
        blocked[6 * number : 6 * number + 14, 8 * number : 8 * number + 16] = 250 * (number % 2)
        saved(blocked, f"album/{number}.png")
        saved(truth, f"truth/{number}.tif")
    return tmp_path / "album", truths


def restored(path, missing=None, **settings):
    source = finish(open_source(path))
    return source, finish(restore(source, RestoreSettings(**settings), missing))


def exported(source, result, out):
    finish(export(source, result, out, RestoreExport()))
    return read_picture(out, keep_profile=True)


@pytest.mark.parametrize("model", ["patches", "whole"])
@pytest.mark.parametrize("deep", [False, True])
@pytest.mark.parametrize("colour", [False, True])
def test_a_fill_keeps_the_depth_and_every_known_pixel(saved, tmp_path, model, deep, colour):
    photo = PHOTO if colour else PHOTO[..., 1]
    photo = photo.astype(np.uint16) * 256 + 77 if deep else photo
    damaged = photo.copy()
    damaged[MISSING] = 0
    output = exported(*restored(saved(damaged), MISSING, model=model), tmp_path / "out.png").pixels
    assert (output.dtype, output.shape) == (photo.dtype, photo.shape)
    np.testing.assert_array_equal(output[~MISSING], photo[~MISSING])
    assert psnr(output, photo, 65535 if deep else 255) > 28


def test_a_colour_profile_passes_through(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    # Swapping two primaries makes a profile whose conversion would change every pixel.
    profile = profile.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")
    profile = profile.replace("sRGB".encode("utf-16-be"), "Swap".encode("utf-16-be"))
    Image.fromarray(PHOTO).save(tmp_path / "wide.png", icc_profile=profile)
    output = exported(*restored(tmp_path / "wide.png", MISSING), tmp_path / "out.png")
    np.testing.assert_array_equal(output.pixels[~MISSING], PHOTO[~MISSING])
    assert output.profile == profile


@pytest.mark.parametrize("model", ["patches", "whole"])
def test_with_no_mask_noise_is_removed(saved, model):
    source, result = restored(saved(with_noise(PHOTO, 0.1, np.random.default_rng(0))), model=model)
    scored = score(source, result, read_reference(saved(PHOTO, "truth.png"), source))
    assert result.task == "denoise"
    assert scored.after == pytest.approx(psnr(result.restored[0], PHOTO), abs=1e-3)
    assert scored.after > scored.before + 6


def test_transparency_is_filled_unless_it_is_to_be_kept(saved, tmp_path):
    path = saved(PHOTO * ~MISSING[..., None], alpha=ALPHA)
    output = exported(*restored(path), tmp_path / "filled.png")
    assert output.alpha is None
    assert psnr(output.pixels, PHOTO) > 30
    np.testing.assert_array_equal(exported(*restored(path, fill_transparent=False), tmp_path / "kept.png").alpha, ALPHA)


def test_a_mask_elsewhere_leaves_the_transparency(saved, tmp_path):
    output = exported(*restored(saved(PHOTO, alpha=ALPHA), np.eye(64, 80, dtype=bool)), tmp_path / "out.png")
    np.testing.assert_array_equal(output.alpha, ALPHA)


def test_what_lies_under_transparency_does_not_enter_a_fill(saved):
    cut_out, scratch = np.zeros((2, 40, 40), bool)
    cut_out[:, 20:], scratch[10:30, 16:20] = True, True
    grey = np.where(cut_out, 0, 200).astype(np.uint8)
    _, result = restored(saved(grey, alpha=~cut_out * np.uint8(255)), scratch)
    np.testing.assert_array_equal(result.restored[0], grey)


@pytest.mark.parametrize(
    ("pixels", "alpha"),
    [
        (MISSING * np.uint8(255), None),
        (MISSING * np.uint8(1), None),
        (MISSING * np.uint16(65535), None),
        (MISSING[..., None] * np.array([230, 0, 0], np.uint8), None),
        (np.full_like(PHOTO, 255), 255 - ALPHA),
        (np.zeros_like(PHOTO), 255 - ALPHA),
        (PHOTO, ALPHA),
    ],
    ids=["white", "ones", "deep", "red", "white strokes on a clear layer", "black strokes on a clear layer", "erased"],
)
def test_masks_as_programs_save_them(saved, pixels, alpha):
    source = finish(open_source(saved(PHOTO)))
    np.testing.assert_array_equal(read_mask(saved(pixels, "mask.png", alpha), source), MISSING)


def test_a_picture_is_its_own_mask_by_its_alpha(saved):
    path = saved(PHOTO, alpha=ALPHA)
    np.testing.assert_array_equal(read_mask(path, finish(open_source(path))), MISSING)


@pytest.mark.parametrize("model", ["patches", "whole"])
def test_an_empty_mask_changes_nothing_and_says_so(saved, model):
    _, result = restored(saved(PHOTO), np.zeros_like(MISSING), model=model)
    assert result.changed_share == 0
    assert "marks no pixel" in result.warnings[0]


@pytest.mark.parametrize("model", ["patches", "whole"])
@pytest.mark.parametrize("missing", [None, MISSING], ids=["noise", "fill"])
def test_a_black_picture_stays_black(saved, model, missing):
    path = saved(np.zeros_like(PHOTO))
    source, result = restored(path, missing, model=model)
    assert score(source, result, read_reference(path, source)).after == math.inf


def test_unusable_inputs_name_their_cause(saved, monkeypatch):
    with pytest.raises(InputError, match="too small"):
        restored(saved(PHOTO[:3, :3], "tiny.png"))
    with pytest.raises(InputError, match="nothing is known"):
        restored(saved(PHOTO, "clear.png", 0 * ALPHA))
    with pytest.raises(InputError, match="same size"):
        restored(saved(PHOTO), MISSING.T)
    monkeypatch.setattr(restoring, "WHOLE_MODEL_PIXELS", 100)
    with pytest.raises(InputError, match="patches model takes any size"):
        restored(saved(PHOTO), model="whole")


def test_progress_carries_curves_and_previews_that_stay_as_they_were(saved):
    source, shown = finish(open_source(saved(PHOTO * ~MISSING[..., None]))), []
    result = finish(restore(source, RestoreSettings(max_iter=5), MISSING), shown.append)
    solving = [each for each in shown if each.iteration]
    assert [each.iteration.number for each in solving] == [1, 2, 3, 4, 5]
    assert (np.diff(solving[0].spectrum.values) <= 0).all()
    assert not np.array_equal(solving[0].preview, solving[-1].preview)
    np.testing.assert_array_equal(solving[-1].preview, result.restored[0])
    assert not error_of(source, result, 0)[~MISSING].any()
    assert "did not converge" in result.warnings[0]


@pytest.mark.parametrize("entries", [stack._SOLVED_ENTRIES, 40_000], ids=["whole", "on a grid"])
def test_a_folder_loses_its_occlusions(album, tmp_path, monkeypatch, entries):
    monkeypatch.setattr(stack, "_SOLVED_ENTRIES", entries)
    source, result = restored(album[0])
    assert score(source, result, read_reference(tmp_path / "truth", source)).after > 38


def test_a_folder_may_mix_depths_and_hold_gaps_and_strays(album, saved):
    path, truths = album
    saved(truths[0].astype(np.uint16) * 257, "album/0.png")
    saved(truths[1] * ~MISSING[..., None], "album/1.png", ALPHA)
    saved(PHOTO[:20], "album/stray.png")
    (path / "notes.txt").write_text("not a picture")
    _, result = restored(path)
    assert psnr(result.restored / 257, truths) > 38
    assert sorted(warning.split()[1] for warning in result.warnings) == ["notes.txt,", "stray.png,"]


def test_a_folder_of_black_pictures_stays_black(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(stack, "_SOLVED_ENTRIES", 10_000)
    for number in range(3):
        saved(np.zeros_like(PHOTO), f"dark/{number}.png")
    assert not restored(tmp_path / "dark")[1].restored.any()


def test_a_cancelled_export_leaves_nothing(album, tmp_path):
    work = export(*restored(album[0]), tmp_path / "out", RestoreExport())
    for _ in range(4):
        next(work)
    work.close()
    assert not (tmp_path / "out").exists()


def test_a_result_does_not_pass_for_a_changed_source(saved):
    _, result = restored(saved(PHOTO))
    with pytest.raises(InputError, match="has changed"):
        check_belongs(finish(open_source(saved(PHOTO[:20]))), result)


def test_the_demo_differs_from_its_reference_only_under_its_mask(tmp_path):
    demo = make_demo(tmp_path)
    source = finish(open_source(demo.picture))
    differs = (source.pictures[0].pixels != read_picture(demo.reference).pixels).any(axis=2)
    assert differs.mean() > 0.01
    assert not differs[~read_mask(demo.mask, source)].any()
