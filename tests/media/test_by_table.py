"""Each kind of file against a plain read of it."""

import itertools
import struct

import av
import numpy as np
import pytest
import tifffile
from imagecodecs import avif_encode
from PIL import Image
from scipy.io import savemat

import ncviewer
from ncviewer.media.finding import Kind, kind_of
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture, write_picture
from tests.media.samples import noise, number_of, numbered, picture, write_video

VIDEOS = {
    ("rawvideo", "avi"): "pal8 gray bgr24 yuv420p yuyv422 rgb555le",
    ("rawvideo", "mov"): "rgb24 uyvy422",
    ("png", "mov avi"): "pal8 gray rgb48be ya8",
    ("qtrle", "mov"): "rgb24 argb",
    ("libx264", "mp4 mkv ts flv avi"): "yuv420p yuv444p yuv420p10le",
    ("ffv1", "mkv avi"): "gray16le yuv410p yuv422p12le gbrp10le yuva420p",
    ("mjpeg", "avi mov"): "yuvj422p",
    ("mpeg4", "avi mp4"): "yuv420p",
    ("libvpx-vp9", "webm"): "yuv440p gbrp",
}
COLOURS = np.column_stack([np.full(256, 255), noise((256, 3))]).astype(np.uint8)
COLOURS[[0, 255], 1:] = [[0], [255]]


def write_indexed(path, frames, codec):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, width=64, height=48, pix_fmt="pal8")
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray((frame[..., 0].copy(), COLOURS), "pal8")))
        container.mux(stream.encode(None))
    return path


@pytest.mark.parametrize(
    ("codec", "container", "pixels"),
    [
        (codec, *each)
        for (codec, kinds), formats in VIDEOS.items()
        for each in itertools.product(kinds.split(), formats.split())
    ],
)
def test_a_jump_gives_what_playing_does(tmp_path, codec, container, pixels):
    path, frames = tmp_path / f"a.{container}", numbered(24)
    write_indexed(path, frames, codec) if pixels == "pal8" else write_video(
        path, frames, codec, pixels, options={"g": "6"}
    )
    footage = open_footage(path)
    played = list(footage.frames())
    assert list(map(number_of, played)) == list(range(24)) and not footage.warnings
    with footage.reader() as reader:
        for index in (19, 3, 23, 10):
            assert np.array_equal(reader.frame(index), played[index]) and np.array_equal(
                footage.frame(index), played[index]
            )


@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "zstd"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f2", "f4", "f8"])
def test_a_tiff_reads_the_same_however_it_is_stored(tmp_path, dtype, compression):
    values = (noise((20, 35, 3), np.uint16, 250) - 90.0 * (dtype[0] == "i")).astype(dtype)
    layouts = {}, {"rowsperstrip": 3}, {"tile": (16, 16)}, {"predictor": compression in ("lzw", "zlib")}
    for order, layout, kind in itertools.product("<>", layouts, ("minisblack", "miniswhite", "contig", "separate")):
        wanted = values[..., 0] if kind.startswith("min") else values
        stored = np.moveaxis(values, 2, 0) if kind == "separate" else wanted
        stored = ~stored if kind == "miniswhite" and dtype[0] == "u" else stored
        how = {"photometric": kind} if kind.startswith("min") else {"photometric": "rgb", "planarconfig": kind}
        tifffile.imwrite(tmp_path / "a.tif", stored, byteorder=order, compression=compression, **layout, **how)
        assert np.array_equal(read_picture(tmp_path / "a.tif").pixels, wanted), (order, layout, kind)


@pytest.mark.parametrize(("bits", "white"), [(1, 255), (4, 255), (12, 4095)])
def test_a_tiff_of_an_unusual_depth(tmp_path, bits, white):
    values = noise((8, 9), np.uint16 if bits > 8 else np.uint8, 2**bits - 1)
    tifffile.imwrite(
        tmp_path / "a.tif", values > 0 if bits == 1 else values, bitspersample=bits, photometric="miniswhite"
    )
    assert np.array_equal(read_picture(tmp_path / "a.tif").pixels, white - values * (white // (2**bits - 1)))


@pytest.mark.parametrize(
    ("how", "seconds"),
    [
        ({"imagej": True, "metadata": {"axes": "TYX", "finterval": 50, "tunit": "ms"}}, [0.05, 0.1]),
        ({"imagej": True, "metadata": {"axes": "TYX", "finterval": 2, "tunit": "min"}}, [120, 240]),
        ({"imagej": True, "metadata": {"axes": "TYX", "fps": 5}}, [0.2, 0.4]),
        ({"ome": True, "metadata": {"axes": "TYX", "TimeIncrement": 2, "TimeIncrementUnit": "µs"}}, [2e-6, 4e-6]),
        ({"ome": True, "metadata": {"axes": "TYX", "Plane": {"DeltaT": [1, 2, 5, 6, 7]}}}, [1, 4]),
    ],
)
def test_a_stack_s_times(tmp_path, how, seconds):
    tifffile.imwrite(tmp_path / "a.tif", noise((5, 8, 9)), **how)
    assert open_footage(tmp_path / "a.tif").timestamps[1:3] == pytest.approx(seconds)


@pytest.mark.parametrize("container", ["mp4", "mkv"])
def test_a_larger_track_of_stills_is_not_the_clip(tmp_path, container):
    with av.open(str(tmp_path / f"a.{container}"), "w") as output:
        tracks = {
            output.add_stream("mpeg4", 25, width=64 * size, height=48 * size): count
            for size, count in ((1, 30), (2, 2))
        }
        next(iter(tracks)).disposition = av.stream.Disposition.default
        for stream, count in tracks.items():
            for frame in [*(av.VideoFrame.from_ndarray(each, "rgb24") for each in numbered(count)), None]:
                output.mux(stream.encode(frame))
    assert open_footage(tmp_path / f"a.{container}").frame_count == 30


@pytest.mark.parametrize("name", ["cam.mjpeg", "cam.jpg"])
def test_a_stream_of_jpegs_is_a_video(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        for frame in numbered(9):
            Image.fromarray(frame).save(file, "JPEG")
    assert kind_of(tmp_path / name) is Kind.FOOTAGE
    assert list(map(number_of, open_footage(tmp_path / name).frames())) == list(range(9))


def test_only_the_clean_aperture_shows(tmp_path):
    path = write_video(tmp_path / "a.mov", numbered(4), "png", "rgb24")
    data, clap = bytearray(path.read_bytes()), struct.pack(">I4s8i", 40, b"clap", 40, 1, 32, 1, -4, 1, 2, 1)
    entry = data.rindex(b"stsd") + 12
    for start in (
        *(data.rindex(name, 0, entry) - 4 for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")),
        entry,
    ):
        data[start : start + 4] = (int.from_bytes(data[start : start + 4]) + 40).to_bytes(4)
    path.write_bytes(data[: entry + 86] + clap + data[entry + 86 :])
    assert np.array_equal(open_footage(path).frame(2), numbered(4)[2, 10:42, 8:48])
    assert np.array_equal(open_footage(path).frame(2, crop=(2, 1, 5, 6)), numbered(4)[2, 11:17, 10:15])


def test_matroska_s_crop_is_heeded(tmp_path):
    path = write_video(tmp_path / "a.mkv", numbered(4), "ffv1", "bgr0")
    display_unit, crop_left = b"\x54\xb2\x81\x04", b"\x54\xcc\x81\x08"
    path.write_bytes(path.read_bytes().replace(display_unit, crop_left, 1))
    assert np.array_equal(open_footage(path).frame(2), numbered(4)[2, :, 8:])


def test_frames_in_a_structure_or_a_movie(tmp_path):
    frames, movie = numbered(6), np.empty(6, [("cdata", object), ("colormap", object)])
    for place, frame in enumerate(frames):
        movie[place] = frame, np.zeros((0, 0))
    for held in ({"frames": np.moveaxis(frames, 0, -1), "rate": 25}, {"frames": movie}):
        savemat(tmp_path / "a.mat", {"video": held})
        assert np.array_equal(list(open_footage(tmp_path / "a.mat").frames()), frames)


@pytest.mark.parametrize("numbers", [(9997, 9999, 1, 2), (1, 2, 500, 9000), (0, 3333, 6666, 9999)])
def test_a_camera_s_counter_rolls_over(tmp_path, numbers):
    for number in numbers:
        write_picture(tmp_path / f"IMG_{number:04d}.png", picture())
    assert open_footage(tmp_path).names == tuple(f"IMG_{number:04d}.png" for number in numbers)


def test_a_deep_avif_needs_no_opencv(tmp_path, monkeypatch):
    monkeypatch.setattr("cv2.imdecode", lambda *_: None)
    (tmp_path / "a.avif").write_bytes(avif_encode(picture().astype(np.uint16) * 4, level=100, bitspersample=10))
    assert np.abs(read_picture(tmp_path / "a.avif").pixels / 256.25 - picture()).max() < 1


def test_damage_that_is_concealed_gets_a_warning(tmp_path):
    path = write_video(tmp_path / "a.mp4", noise((12, 48, 64, 3), top=40) + picture(), options={"bf": "0", "g": "4"})
    assert not any("damaged" in each for each in ncviewer.separate(path).warnings)
    with av.open(str(path)) as container:
        packet = list(container.demux())[5]
    data = bytearray(path.read_bytes())
    data[packet.pos + packet.size // 3 : packet.pos + packet.size] = bytes(packet.size - packet.size // 3)
    path.write_bytes(data)
    assert any("a.mp4 is damaged at frames 5" in each for each in ncviewer.separate(path).warnings)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("shop.avi", (157, 192, 144)),
        ("grey8.avi", (40, 80, 60)),
        ("two_tracks.mp4", (30, 160, 120)),
        ("clean-aperture.mov", (12, 112, 80)),
        ("demo.mat", (51, 48, 48)),
    ],
)
def test_other_programs_files(real_data, name, form):
    footage = open_footage(real_data / "cases" / "files" / name)
    assert (footage.frame_count, footage.width, footage.height) == form and not footage.warnings
    assert footage.frame(10).mean() > footage.white / 4
