import csv
import gc
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import ncviewer
from ncviewer.cli import main
from ncviewer.media.pictures import read_picture, write_picture
from tests import scenes
from tests.workflows.separate.scenes import HEIGHT, WIDTH, plain_clip

CLIP = plain_clip(16)
SCRATCH = np.indices((scenes.HEIGHT, scenes.WIDTH))[0] // 2 == 15
ALL_THREE = """
import sys, ncviewer
assert "numpy" not in sys.modules
from tests import scenes
from tests.workflows.separate.scenes import plain_clip
ncviewer.separate(plain_clip(8).frames).export(sys.argv[1])
ncviewer.cluster(plain_clip(8).frames, features="pixels").export(sys.argv[1])
ncviewer.restore(scenes.texture(), model="whole").export(sys.argv[1] + "/mended.png")
assert not [name for name in sys.modules if name.startswith(("PySide6", "pyqtgraph", "ncviewer.ui"))]
"""


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The working folder, which is the temporary folder too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_nothing_is_imported_early_and_qt_never(tmp_path):
    done = subprocess.run([sys.executable, "-c", ALL_THREE, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_an_array_a_path_and_the_command_give_the_same_layers(scratch):
    ignore = np.indices((HEIGHT, WIDTH))[0] < 30
    write_picture(scratch / "ignore.png", np.uint8(255) * ignore)
    layers = "background", "foreground", "mask", "residual"
    flags = "--ignore=ignore.png --empty-frames=2 --crop=4,6,80,60 --step=2 --sensitivity=60 --format=npy"
    CLIP.save(scratch / "clip.npy")
    assert main(["separate", "clip.npy", "-o", "command", f"--layers={','.join(layers)}", *flags.split()]) == 0
    frames = CLIP.frames.copy()
    frames.setflags(write=False)
    settings = {"crop": [4, 6, 80, 60], "step": np.int64(2), "sensitivity": 60}
    by_array = ncviewer.separate(frames, ignore=ignore[6:66, 4:84], empty_frames=np.array([2]), **settings)
    by_path = ncviewer.separate("clip.npy", ignore="ignore.png", empty_frames="2", **settings)
    assert set(by_array.export("script", layers=layers, format="npy")) == set(
        (scratch / "script").relative_to(scratch).glob("[!.]*")
    )
    for name in layers:
        np.testing.assert_array_equal(np.load(f"script/{name}.npy"), np.load(f"command/{name}.npy"))
    for video in (by_array, by_path):
        assert video.frame_numbers == range(0, 16, 2)
        for name in ("background", "mask", "residual"):
            np.testing.assert_array_equal([getattr(each, name) for each in video], np.load(f"command/{name}.npy"))
    np.testing.assert_array_equal(by_array.activity, by_path.activity)


@pytest.mark.parametrize(
    ("frames", "depth"),
    [
        (list(CLIP.frames), np.uint8),
        (CLIP.frames.astype(int), np.uint8),
        (CLIP.frames / 255, np.float32),
        (np.asfortranarray(CLIP.frames * np.uint16(16)), np.uint16),
        (CLIP.frames[..., 1], np.uint8),
        (CLIP.frames[..., 1:2], np.uint8),
    ],
)
def test_frames_of_any_depth_are_separated(frames, depth):
    video = ncviewer.separate(frames)
    assert video[5].background.dtype == depth and video.clean_background.shape == video[5].input.shape
    assert np.mean((video[5].mask > 0) != CLIP.truth[5]) < 0.01


def test_a_video_is_a_sequence_that_threads_can_share_and_callers_cannot_spoil(tmp_path):
    with ncviewer.separate(path := scenes.write_clip(tmp_path / "clip.mkv")) as video:
        masks = [each.mask for each in video]
        assert len(masks) == len(video) == 30 and len(video[10:20:2]) == 5
        np.testing.assert_array_equal(video[-1].mask, masks[29])
        with ThreadPoolExecutor(3) as pool:
            np.testing.assert_array_equal(list(pool.map(lambda each: each.mask, video)), masks)
        video[3].input[:] = 0
        assert video[3].foreground.max() > 200 and video[3].alpha.max() == 1
        with pytest.raises(IndexError, match="no frame 30 among 30"):
            video[30]
    assert str(path) not in [each.path for each in psutil.Process().open_files()]
    np.testing.assert_array_equal(video[3].mask, masks[3])


def test_faces_from_a_folder_and_from_arrays(scratch):
    people = ncviewer.cluster(scenes.write_people(scratch / "photos"), features="lighting")
    assert sorted(np.unique(people.labels, return_counts=True)[1]) == [2, 12, 12, 12]
    assert [people.photos[each] for each in people.photo_numbers[people.labels == -1]] == [
        "stranger3.png",
        "stranger4.png",
    ]
    people.export("out", copies=False)
    with (scratch / "out" / "clusters.csv").open(encoding="utf-8-sig") as table:
        assert [int(row["cluster"] or -1) for row in csv.DictReader(table)] == people.labels.tolist()

    pictures = [read_picture(scratch / "photos" / name).pixels for name in people.photos]
    for given in (
        np.stack(pictures),
        np.stack(pictures) / 255,
        [np.kron(pictures[0], [[1, 1], [1, 1]]), *pictures[1:]],
    ):
        from_arrays = ncviewer.cluster(given, features="lighting")
        assert len(set(zip(from_arrays.labels, people.labels, strict=True))) == 4
    from_arrays.export("copies")
    assert len(list(scratch.glob("copies/people/*/*.png"))) == 38
    del from_arrays
    gc.collect()
    assert not list(scratch.glob("ncviewer-*"))


def test_a_picture_from_a_path_and_from_an_array(scratch):
    scratched = read_picture(scenes.write_scratched(scratch / "print.png")).pixels
    write_picture(scratch / "mask.png", np.uint8(255) * SCRATCH)
    assert main(["restore", "print.png", "-o", "command.png", "--missing", "mask.png"]) == 0
    expected = read_picture(scratch / "command.png").pixels
    clear = np.dstack([scratched, np.uint8(255) * ~SCRATCH])
    for source, missing in (("print.png", SCRATCH), (scratched, "mask.png"), (scratched, 255 * SCRATCH), (clear, None)):
        mended = ncviewer.restore(source, missing=missing)
        np.testing.assert_array_equal(mended.restored, expected, strict=True)
    np.testing.assert_allclose(mended.error, (scratched.astype(int) - expected) / 255, atol=1e-6)
    assert [each.name for each in mended.export("a.png", save_error=True)] == ["a.png", "a-error.png"]
    with pytest.raises(ncviewer.InputError, match="already exists"):
        mended.export("a.png")
    for original in ("print.png", "mask.png"):
        with pytest.raises(ncviewer.InputError, match="is an input"):
            ncviewer.restore("print.png", missing="mask.png").export(original, overwrite=True)


def test_missing_pixels_may_be_nan():
    truth = scenes.texture() / 255
    mended = ncviewer.restore(np.where(SCRATCH[..., None], np.nan, truth), missing=SCRATCH)
    assert np.abs(mended.restored - truth).max() < 0.08


def test_aligned_pictures_lose_what_they_do_not_share(scratch):
    mended = ncviewer.restore(CLIP.frames)
    assert np.abs(mended.restored - CLIP.backgrounds).mean() < 3
    assert mended.export("out")[-1].as_posix() == "out/000015.png"


def test_warnings_are_kept():
    assert "negative values" in ncviewer.cluster(CLIP.frames / 128 - 1, features="pixels").warnings[-1]
    mended = ncviewer.restore(scenes.texture(), model="whole", max_iter=2)
    assert not mended.converged and len(mended.history) == 2 and "did not converge" in mended.warnings[0]


def test_progress_is_told_and_raising_in_it_cancels(scratch):
    told = []
    video = ncviewer.separate(CLIP.frames, progress=told.append)
    assert len({each.stage for each in told}) > 2 and all(each.done <= (each.total or each.done) for each in told)

    def stop(progress):
        if progress.done > 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        video.export("out", progress=stop)
    with pytest.raises(KeyboardInterrupt):
        ncviewer.cluster(CLIP.frames, progress=stop)
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("call", "source", "keywords", "cause"),
    [
        *((call, "absent", {}, "absent does not exist") for call in ("separate", "cluster", "restore")),
        *(
            (call, source, {}, cause)
            for call in ("separate", "cluster", "restore")
            for source, cause in (
                (None, "NoneType"),
                (["a.png", "b.png"], "one path, or an array"),
                (np.zeros((0, 8, 8)), "is empty"),
                (np.zeros(9), r"\(9,\)"),
                (np.zeros((4, 3, 16, 16)), r"\(4, 3, 16, 16\)"),
                (np.zeros((4, 16, 16), complex), "complex128"),
                (np.full((4, 16, 16), np.nan), "NaN"),
                (np.full((4, 16, 16), 1e300), "infinite"),
            )
        ),
        ("separate", CLIP.frames[0], {}, "one picture"),
        ("separate", CLIP.frames[:1], {}, "single frame"),
        ("separate", [np.zeros((8, 8)), np.zeros((9, 8))], {}, "differ in size"),
        ("separate", CLIP.frames, {"ignore": np.ones((5, 5))}, "is 5×5"),
        ("separate", CLIP.frames, {"empty_frames": [16]}, "ends at 15"),
        ("separate", CLIP.frames, {"empty_frames": [-1]}, "not '-1'"),
        ("separate", CLIP.frames, {"empty_frames": 3}, "a list"),
        ("separate", CLIP.frames, {"step": 1.5}, "step needs a whole number"),
        ("separate", CLIP.frames, {"step": None}, "step needs a whole number"),
        ("separate", CLIP.frames, {"grey": "no"}, "True or False"),
        ("separate", CLIP.frames, {"crop": 5}, "needs 4 values"),
        ("separate", CLIP.frames, {"sensitivity": 200}, "at most 100"),
        ("cluster", CLIP.frames[:1], {}, "^the array holds only one picture"),
        ("restore", CLIP.frames[0], {"missing": np.ones((5, 5))}, "same size"),
        ("restore", CLIP.frames[0], {"missing": np.ones((HEIGHT, WIDTH))}, "every pixel"),
        ("restore", CLIP.frames[0], {"missing": CLIP.frames[0]}, "height × width"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(scratch, call, source, keywords, cause):
    with pytest.raises(ncviewer.InputError, match=cause):
        getattr(ncviewer, call)(source, **keywords)
    assert not list(scratch.iterdir())


def test_a_misspelt_keyword_is_named():
    with pytest.raises(TypeError, match=r"'sensitivty' is not a keyword.*sensitivity"):
        ncviewer.separate("clip.mp4", sensitivty=60)
