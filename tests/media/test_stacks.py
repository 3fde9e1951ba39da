import pickle
import tracemalloc

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

from ncviewer.errors import InputError
from ncviewer.media.footage import open_footage
from tests.media.samples import cut_off, noise, numbered

COLOUR = numbered(10)
GREY = COLOUR[..., 0]
SAVERS = {
    "a.npy": np.save,
    "fortran.npy": lambda path, array: np.save(path, np.asfortranarray(array)),
    "a.npz": lambda path, array: np.savez(path, rate=25, video=array),
    "packed.npz": lambda path, array: np.savez_compressed(path, array),
    "a.mat": lambda path, array: savemat(path, {"rate": 25, "video": array}),
    "packed.mat": lambda path, array: savemat(path, {"video": array}, do_compression=True),
}


def played(path):
    return np.stack(list(pickle.loads(pickle.dumps(open_footage(path))).frames()))


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (0, 1, 2, 3), (1, 2, 3, 0), (0, 3, 1, 2)], ids=str)
def test_every_file_and_order_of_axes(tmp_path, name, axes):
    frames = GREY if len(axes) == 3 else COLOUR
    SAVERS[name](tmp_path / name, frames.transpose(axes))
    assert np.array_equal(played(tmp_path / name), frames)
    is_unusual = axes == ((0, 1, 2) if name.endswith(".mat") else (1, 2, 0))
    assert bool(open_footage(tmp_path / name).warnings) == is_unusual


@pytest.mark.parametrize(
    ("array", "dtype", "white"),
    [
        (GREY / 256, np.float32, 1),
        (GREY.astype(float), np.float32, 255),
        (GREY.astype(int), np.uint8, 255),
        ((GREY.astype(int) * 16).astype(">u2"), np.uint16, 4095),
        (GREY.astype(np.int16) - 5, np.float32, 255),
        (GREY * 2.0**-30, np.float32, 255 * 2.0**-30),
        (np.zeros((5, 8, 8)), np.float32, 1),
    ],
)
def test_values_are_kept_and_white_is_found(tmp_path, array, dtype, white):
    np.save(tmp_path / "a.npy", array)
    footage = open_footage(tmp_path / "a.npy")
    assert (footage.dtype, footage.white) == (dtype, white)
    assert footage.frame(3).dtype == dtype
    assert np.array_equal(footage.frame(3), array[3])


def test_a_long_array_is_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((400, 100, 100), np.float32))
    tracemalloc.start()
    count = sum(1 for _ in open_footage(tmp_path / "a.npy").frames())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 400
    assert peak < 4_000_000


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.where(np.arange(10)[:, None, None] == 7, np.nan, GREY), "NaN.*frame 7"),
        (np.ones((300, 20)), "300 × 20"),
        (COLOUR[0], "one colour picture"),
        (np.ones((5, 6, 7, 8)), "colour channels"),
        (np.ones((5, 6, 7), complex), "real numbers"),
        (np.ones((0, 6, 7)), "0 × 6 × 7"),
        (np.full((5, 6, 7), None), "never loaded"),
    ],
)
def test_unusable_arrays_name_the_cause(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        open_footage(tmp_path / "a.npy")


def test_ambiguous_and_unsupported_files(tmp_path):
    np.savez(tmp_path / "a.npz", video=GREY, truth=GREY)
    with pytest.raises(InputError, match="video, truth"):
        open_footage(tmp_path / "a.npz")
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF")
    with pytest.raises(InputError, match="-v7"):
        open_footage(tmp_path / "a.mat")


@pytest.mark.parametrize("name", SAVERS)
def test_cut_off_arrays_are_refused(tmp_path, name):
    SAVERS[name](tmp_path / name, GREY)
    with pytest.raises(InputError, match=name):
        open_footage(cut_off(tmp_path / name))


@pytest.mark.parametrize("frames", [noise((6, 9, 11), np.uint16, 4095), COLOUR, (GREY / 256).astype(np.float32)])
@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"ome": True}, {"compression": "zlib"}], ids=str)
def test_tiff_stacks(tmp_path, frames, options):
    tifffile.imwrite(tmp_path / "a.tif", frames, **options)
    assert np.array_equal(played(tmp_path / "a.tif"), frames)
    assert open_footage(tmp_path / "a.tif").warnings == ()


def test_lzw_stack_with_a_thumbnail(tmp_path):
    frames = noise((4, 9, 11), np.uint16)
    first, *rest = (Image.fromarray(frame) for frame in (*frames, frames[0, :3, :3]))
    first.save(tmp_path / "a.tif", save_all=True, append_images=rest, compression="tiff_lzw")
    assert np.array_equal(played(tmp_path / "a.tif"), frames)
    assert "another size" in open_footage(tmp_path / "a.tif").warnings[0]


def test_a_cut_off_tiff_stack_gives_what_can_be_read(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for frame in GREY:
            file.write(frame, metadata=None)
    assert np.array_equal(played(cut_off(tmp_path / "a.tif", 0.75)), GREY[:7])
    assert "cut off" in open_footage(tmp_path / "a.tif").warnings[0]


def test_a_huge_imagej_stack_lists_only_its_first_page(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", GREY, imagej=True, truncate=True)
    assert np.array_equal(played(tmp_path / "a.tif"), GREY)


def test_the_channels_of_a_hyperstack_do_not_pass_for_frames(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", noise((5, 2, 8, 8)), imagej=True, metadata={"axes": "TCYX"})
    with pytest.raises(InputError, match="hyperstack"):
        open_footage(tmp_path / "a.tif")
