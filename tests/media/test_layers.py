import subprocess
import sys
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import loadmat

from ncviewer.errors import InputError
from ncviewer.media.footage import open_footage
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.layers import Timing, open_layer
from ncviewer.media.output import Staging
from tests.media.samples import PATCHES, noise, picture, quarters, write_video

VIDEOS = ["mp4", "mkv", "mov", "webm"]


def export(folder, name, frames, timing=None, **options):
    target = LAYER_FORMATS[name].target(folder, "layer")
    timing = timing or Timing.steady(len(frames))
    with Staging() as staging, open_layer(staging.file(target), name, timing, **options) as writer:
        for frame in frames:
            writer.write(frame)
    return target


def read_elsewhere(path, like):
    """Without our own readers."""
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix == ".mat":
        return np.moveaxis(loadmat(path)["frames"], -1, 0)
    if path.is_dir():
        files = sorted(path.iterdir())
        if files[0].suffix == ".tiff":
            return np.stack([tifffile.imread(file) for file in files])
        frames = np.stack([cv2.imread(str(file), cv2.IMREAD_UNCHANGED) for file in files])
        return frames if frames.ndim == 3 else frames[..., [2, 1, 0, 3][: frames.shape[3]]]
    layouts = {(): ("gray", "gray16le"), (3,): ("rgb24", "rgb48le"), (4,): ("rgba", "rgba64le")}
    with av.open(str(path)) as container:
        # Only libvpx decodes VP9's alpha.
        decoder = av.CodecContext.create("libvpx-vp9", "r") if path.suffix == ".webm" else container.streams[0]
        frames = [frame for packet in container.demux() for frame in decoder.decode(packet)]
        return np.stack([frame.to_ndarray(format=layouts[like.shape[2:]][like.itemsize - 1]) for frame in frames])


@pytest.mark.parametrize("channels", [(), (3,), (4,)], ids=str)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("name", [name for name, each in LAYER_FORMATS.items() if each.lossless])
def test_lossless_formats_keep_every_value(tmp_path, name, dtype, channels):
    frames = noise((3, 17, 21, *channels), dtype)
    assert np.array_equal(read_elsewhere(export(tmp_path, name, frames, white=4095), frames[0]), frames)


@pytest.mark.parametrize("name", LAYER_FORMATS)
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 4095), (np.float32, 1)])
@pytest.mark.parametrize("size", [(64, 48), (65, 47)], ids=str)
def test_exports_open_again_at_their_size_and_colours(tmp_path, name, dtype, white, size):
    frames = [(picture(*size) * (white / 255)).astype(dtype)] * 4
    footage = open_footage(export(tmp_path / "12:30 [動画] %d", name, frames, white=white))
    assert (footage.frame_count, footage.width, footage.height, footage.warnings) == (4, *size, ())
    assert quarters(footage.frame(3)) * 255 / footage.white == pytest.approx(PATCHES, abs=3)


@pytest.mark.parametrize("name", VIDEOS)
def test_masks_stay_black_and_white(tmp_path, name):
    mask = np.where(picture()[..., 0] > 100, 255, 0).astype(np.uint8)
    frames = read_elsewhere(export(tmp_path, name, [mask] * 2), picture())
    assert quarters(frames[1]) == pytest.approx(np.repeat(quarters(mask)[:, None], 3, 1), abs=2)


@pytest.mark.parametrize("name", ["mov", "webm"])
def test_alpha_in_lossy_video(tmp_path, name):
    frame = np.dstack([picture(), picture()[::-1, :, 0]])
    assert quarters(read_elsewhere(export(tmp_path, name, [frame] * 2), frame)[1]) == pytest.approx(
        quarters(frame), abs=4
    )


@pytest.mark.parametrize("name", VIDEOS)
def test_timestamps_and_pixel_shape_are_kept(tmp_path, name):
    times = np.cumsum([0, *np.random.default_rng(0).integers(5, 300, 19)]) / 1000
    footage = open_footage(export(tmp_path, name, [picture()] * 20, Timing(times, 0.5, Fraction(4, 3))))
    assert [*footage.timestamps, footage.last_duration] == pytest.approx([*times, 0.5])
    assert footage.pixel_aspect == Fraction(4, 3) or name in ("mkv", "webm")  # PyAV cannot set it in Matroska


@pytest.mark.parametrize("name", VIDEOS)
@pytest.mark.parametrize("rate", [0.01, 30000 / 1001, 5000])
def test_extreme_frame_rates_lose_no_frame(tmp_path, name, rate):
    footage = open_footage(export(tmp_path, name, [picture()] * 9, Timing.steady(9, rate)))
    assert footage.timestamps == pytest.approx(np.arange(9) / rate, abs=1e-2)


def test_a_step_keeps_the_speed(tmp_path):
    timing = open_footage(write_video(tmp_path / "a.mp4", [picture()] * 20)).timing(range(3, 20, 5))
    assert timing.timestamps == pytest.approx([0, 0.2, 0.4, 0.6])
    assert timing.frame_rate == pytest.approx(5)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("matrix", ["ITU601", "ITU709", "BT2020"])
def test_mp4_keeps_the_colour_tags_of_its_source(tmp_path, matrix, full):
    def prepare(_, stream):
        stream.color_primaries, stream.color_trc = 9, 14

    source = open_footage(write_video(tmp_path / "a.mp4", [picture()] * 2, matrix=matrix, full=full, prepare=prepare))
    exported = open_footage(export(tmp_path, "mp4", list(source.frames()), source.timing()))
    assert exported.colour == source.colour
    assert quarters(exported.frame(1)) == pytest.approx(quarters(source.frame(1)), abs=2.5)


@pytest.mark.parametrize("name", LAYER_FORMATS)
def test_residuals_keep_their_sign_or_centre_on_grey(tmp_path, name):
    residual = (picture()[..., 0].astype(np.float32) - 128) / 128
    path = export(tmp_path, name, [residual] * 2, signed=True, white=255)
    if LAYER_FORMATS[name].signed:
        assert np.array_equal(read_elsewhere(path, residual)[1], residual)
    else:
        footage = open_footage(path)
        shown = footage.frame(1, grey=True) / footage.white * 255
        assert quarters(shown) == pytest.approx(quarters(picture()[..., 0]), abs=2)


def test_mask_files_are_plain_and_numbered(tmp_path):
    folder = export(tmp_path, "png", [np.eye(8, dtype=np.uint8) * 255] * 2, first_number=9)
    assert sorted(file.name for file in folder.iterdir()) == ["000009.png", "000010.png"]
    with Image.open(folder / "000009.png") as image:
        assert image.mode == "L"
        image.verify()


@pytest.mark.parametrize("name", LAYER_FORMATS)
def test_an_unfinished_layer_is_never_published(tmp_path, name):
    with pytest.raises(ValueError, match="2 frames were written, not 3"):
        export(tmp_path, name, [picture()] * 2, Timing.steady(3))
    assert list(tmp_path.iterdir()) == []


def test_a_mat_file_that_would_be_too_large_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="2 GiB"):
        export(tmp_path, "mat", [picture()], Timing.steady(10**6))


def test_the_table_of_formats_is_light():
    code = "import sys, ncviewer.media.formats; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
