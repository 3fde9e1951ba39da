import os
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image

from ncviewer.errors import InputError
from ncviewer.media.footage import open_footage, opening_footage
from tests.media.samples import PATCHES, cut_off, noise, number_of, numbered, picture, quarters, write_video

COUNT = 50
REORDERED = {"g": "12", "bf": "3", "b_strategy": "0"}
X265 = {"x265-params": "keyint=12:log-level=none:pools=none"}
KINDS = {
    "h264.mp4": ("libx264", "yuv420p", REORDERED),
    "h264.mov": ("libx264", "yuv420p", REORDERED),
    "h264.mkv": ("libx264", "yuv420p", REORDERED),
    "h264.avi": ("libx264", "yuv420p", REORDERED),
    "h264.mts": ("libx264", "yuv420p", REORDERED),
    "h264.flv": ("libx264", "yuv420p", REORDERED),
    "bare.h264": ("libx264", "yuv420p", REORDERED),
    "plain.avi": ("libx264", "yuv420p", {"g": "12", "bf": "0"}),
    "open-gop.mp4": ("libx264", "yuv420p", REORDERED | {"x264-params": "open-gop=1"}),
    "open-gop.ts": ("libx264", "yuv420p", REORDERED | {"x264-params": "open-gop=1"}),
    "hevc.mp4": ("libx265", "yuv420p", X265),
    "hevc10.mkv": ("libx265", "yuv420p10le", X265),
    "vp9.webm": ("libvpx-vp9", "yuv420p", {"g": "12", "cpu-used": "8"}),
    "av1.mp4": ("libsvtav1", "yuv420p", {"g": "16", "preset": "12"}),
    "prores.mov": ("prores_ks", "yuv422p10le", {}),
    "mjpeg.avi": ("mjpeg", "yuvj422p", {}),
    "mpeg4.avi": ("mpeg4", "yuv420p", {"g": "12", "bf": "2"}),
    "mpeg2.mpg": ("mpeg2video", "yuv420p", {"g": "12", "bf": "2"}),
    "mpeg1.mpg": ("mpeg1video", "yuv420p", {"g": "12"}),
    "wmv.wmv": ("wmv2", "yuv420p", {"g": "12"}),
    "raw.avi": ("rawvideo", "bgr24", {}),
    "animated.gif": ("gif", "rgb8", {}),
}


def assert_seeks_exactly(footage):
    played = list(footage.frames())
    order = np.random.default_rng(0).permutation(footage.frame_count).tolist()
    with footage.reader() as reader:
        for index in order:
            assert np.array_equal(reader.frame(index), played[index]), index
    for indices in (range(1, footage.frame_count, 3), sorted(order[:4]), *([each] for each in order[:12])):
        for index, frame in zip(indices, footage.frames(indices), strict=True):
            assert np.array_equal(frame, played[index]), index
    return played


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_plays_in_order_and_seeks_exactly(tmp_path, name):
    codec, pix_fmt, options = KINDS[name]
    footage = open_footage(write_video(tmp_path / name, numbered(COUNT, 64, 64), codec, pix_fmt, options=options))
    assert [number_of(frame) for frame in assert_seeks_exactly(footage)] == list(range(COUNT))
    assert footage.timestamps == pytest.approx(np.arange(COUNT) / 25, abs=1e-3)
    assert footage.frame_rate == pytest.approx(25)
    assert footage.warnings == ()


def test_a_stream_that_refreshes_gradually_seeks_exactly(tmp_path):
    frames = numbered(40, 320, 240)
    frames[:, 200:] = noise(frames[:, 200:].shape)
    path = write_video(tmp_path / "a.mp4", frames, options={"g": "12", "x264-params": "intra-refresh=1"})
    assert [number_of(frame) for frame in assert_seeks_exactly(open_footage(path))] == list(range(40))


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("matrix", ["ITU601", "ITU709", "BT2020"])
@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv444p", "yuv422p10le"])
def test_colours_follow_the_tags_at_every_size(tmp_path, pix_fmt, matrix, full):
    path = write_video(
        tmp_path / "a.mp4", [picture()] * 2, pix_fmt=pix_fmt, options={"qp": "0"}, matrix=matrix, full=full
    )
    footage = open_footage(path)
    for size in (None, (16, 12)):
        assert quarters(footage.frame(1, size=size)) * 255 / footage.white == pytest.approx(PATCHES, abs=2)


def test_ten_bits_are_kept(tmp_path):
    ramp = np.broadcast_to(np.linspace(0, 65535, 1024).astype(np.uint16)[:, None], (16, 1024, 3)).copy()
    frame = open_footage(write_video(tmp_path / "a.mkv", [ramp] * 2, "ffv1", "yuv420p10le")).frame(0)
    assert len(np.unique(frame[..., 1])) > 800
    assert abs(frame.astype(int) - ramp).max() < 300


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_phone_video_is_upright(tmp_path, degrees, mirrored):
    def prepare(_, stream):
        stream.set_display_rotation(degrees, hflip=mirrored)

    footage = open_footage(write_video(tmp_path / "a.mov", [picture()] * 2, prepare=prepare))
    upright = np.rot90(picture(), degrees // 90)[:, :: -1 if mirrored else 1]
    assert (footage.height, footage.width, 3) == footage.frame(0).shape == upright.shape
    for size in (None, (footage.width // 2, footage.height // 2)):
        assert quarters(footage.frame(0, size=size)) == pytest.approx(quarters(upright), abs=4)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_variable_rate_and_late_start(tmp_path, suffix):
    times = 5000 + np.cumsum(np.random.default_rng(0).integers(10, 200, 30))
    footage = open_footage(write_video(tmp_path / f"a.{suffix}", numbered(30), options=REORDERED, times=times.tolist()))
    assert footage.timestamps == pytest.approx((times - times[0]) / 1000)
    assert [number_of(frame) for frame in assert_seeks_exactly(footage)] == list(range(30))
    assert footage.warnings == ()


def test_frames_trimmed_by_an_edit_list_are_left_out(tmp_path):
    footage = open_footage(write_video(tmp_path / "a.mp4", numbered(30), options=REORDERED, times=range(-200, 999, 40)))
    assert [number_of(frame) for frame in assert_seeks_exactly(footage)] == list(range(5, 30))
    assert footage.warnings == ()


@pytest.mark.parametrize(("codec", "pix_fmt"), [("libvpx-vp9", "yuv420p"), ("ffv1", "yuv410p"), ("ffv1", "gray")])
def test_odd_sizes(tmp_path, codec, pix_fmt):
    footage = open_footage(write_video(tmp_path / "a.mkv", [picture(65, 47)] * 2, codec, pix_fmt))
    expected = picture(65, 47) if footage.is_colour else cv2.cvtColor(picture(65, 47), cv2.COLOR_RGB2GRAY)
    assert footage.is_colour == (pix_fmt != "gray")
    assert footage.frame(1).shape == expected.shape
    assert quarters(footage.frame(1)) == pytest.approx(quarters(expected), abs=4)


def test_interlaced_fields_are_blended(tmp_path):
    combed = np.zeros((48, 64, 3), np.uint8)
    combed[::2] = 200
    options = {"qp": "4", "flags": "+ildct+ilme", "x264-params": "tff=1"}
    footage = open_footage(write_video(tmp_path / "a.mts", [combed] * 4, options=options))
    assert footage.frame(2) == pytest.approx(np.full(combed.shape, 100), abs=4)
    assert "interlaced" in footage.warnings[0]


def test_joined_recordings_of_two_sizes(tmp_path):
    frames = numbered(40)
    larger = [frame.repeat(2, 0).repeat(2, 1) for frame in frames[20:]]
    parts = [write_video(tmp_path / "part.ts", each, options=REORDERED).read_bytes() for each in (frames[:20], larger)]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    footage = open_footage(tmp_path / "a.ts")
    played = assert_seeks_exactly(footage)
    assert [(number_of(frame), frame.shape) for frame in played] == [(n, (48, 64, 3)) for n in range(40)]
    assert footage.timestamps == pytest.approx(np.arange(40) / 25)
    assert "changes size" in footage.warnings[0]


def test_a_recording_that_starts_between_key_frames(tmp_path):
    path = write_video(tmp_path / "a.ts", numbered(40), options=REORDERED | {"sc_threshold": "0"})
    with av.open(str(path)) as container:
        start = [packet.pos for packet in container.demux()][5]
    path.write_bytes(path.read_bytes()[start:])
    assert [number_of(frame) for frame in assert_seeks_exactly(open_footage(path))] == list(range(12, 40))


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi", "ts"])
def test_a_cut_off_recording_gives_what_can_be_read(tmp_path, suffix):
    frames = numbered(COUNT)
    frames[:, 16:] = noise(frames[:, 16:].shape)
    fast_start = {"movflags": "faststart"} if suffix == "mp4" else {}
    path = write_video(tmp_path / f"a.{suffix}", frames, options={"g": "12", "bf": "0"}, container_options=fast_start)
    footage = open_footage(cut_off(path))
    assert 25 < footage.frame_count < 40
    assert [number_of(frame) for frame in assert_seeks_exactly(footage)] == list(range(footage.frame_count))
    assert "cut off" in footage.warnings[0]


def test_a_cut_off_gif_gives_what_can_be_read(tmp_path):
    footage = open_footage(cut_off(write_video(tmp_path / "a.gif", numbered(COUNT), "gif", "rgb8")))
    assert footage.frame_count > 10
    assert [number_of(frame) for frame in footage.frames()] == list(range(footage.frame_count))
    assert "cut off" in footage.warnings[0]


def test_an_mp4_that_lost_its_index_says_so(tmp_path):
    with pytest.raises(InputError, match="cut off"):
        open_footage(cut_off(write_video(tmp_path / "a.mp4", numbered(20)), 0.5))


def open_damaged(folder, damaged):
    path = write_video(folder / "a.avi", numbered(COUNT), "mjpeg", "yuvj420p")
    with av.open(str(path)) as container:
        position, size = [(packet.pos, packet.size) for packet in container.demux()][damaged]
    with path.open("r+b") as file:
        file.seek(position)
        file.write(bytes(size))
    return open_footage(path)


def test_damage_that_shows_on_opening_is_reported(tmp_path):
    footage = open_damaged(tmp_path, 3)
    assert [number_of(frame) for frame in footage.frames(range(5))] == [0, 1, 2, 4, 5]
    assert "damaged" in footage.warnings[0]


@pytest.mark.parametrize("damaged", [40, COUNT - 1])
def test_a_damaged_frame_is_stood_in_for(tmp_path, damaged):
    numbers = [number_of(frame) for frame in assert_seeks_exactly(open_damaged(tmp_path, damaged))]
    assert abs(numbers.pop(damaged) - damaged) == 1
    assert numbers == [number for number in range(COUNT) if number != damaged]


@pytest.mark.parametrize("claimed", [0, 7, 900])
def test_the_frame_count_in_the_header_is_not_believed(tmp_path, claimed):
    path = write_video(tmp_path / "a.avi", numbered(20), "mpeg4")
    data = bytearray(path.read_bytes())
    for place in (data.index(b"avih") + 24, data.index(b"strh") + 40):
        data[place : place + 4] = claimed.to_bytes(4, "little")
    path.write_bytes(data)
    assert [number_of(frame) for frame in open_footage(path).frames()] == list(range(20))


def add_cover(container):
    cover = container.add_stream("mjpeg")
    cover.width, cover.height, cover.pix_fmt = 320, 240, "yuvj420p"
    cover.disposition = av.stream.Disposition.attached_pic
    container.mux(cover.encode(av.VideoFrame.from_ndarray(picture(320, 240))) + cover.encode(None))


def test_cover_art_is_not_the_video(tmp_path):
    path = write_video(tmp_path / "a.mp4", numbered(5), prepare=lambda container, _: add_cover(container))
    assert open_footage(path).frame_count == 5


def test_music_with_a_cover_is_refused(tmp_path):
    with av.open(str(tmp_path / "song.mp4"), "w") as container:
        sound = container.add_stream("aac", 8000, layout="mono")
        add_cover(container)
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 4096), np.float32), "fltp", "mono")
        silence.sample_rate = 8000
        container.mux(sound.encode(silence) + sound.encode(None))
    with pytest.raises(InputError, match="holds no video"):
        open_footage(tmp_path / "song.mp4")


def test_non_square_pixels_are_reported(tmp_path):
    def prepare(_, stream):
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)

    footage = open_footage(write_video(tmp_path / "a.mp4", numbered(2), prepare=prepare))
    assert (footage.width, footage.pixel_aspect) == (64, Fraction(4, 3))


@pytest.mark.parametrize("suffix", ["gif", "webp", "png"])
def test_animations_keep_their_delays(tmp_path, suffix):
    images = [Image.fromarray(frame) for frame in numbered(4)]
    images[0].save(tmp_path / f"a.{suffix}", save_all=True, append_images=images[1:], duration=[50, 200, 100, 70])
    footage = open_footage(tmp_path / f"a.{suffix}")
    assert [number_of(frame) for frame in assert_seeks_exactly(footage)] == [0, 1, 2, 3]
    assert [*footage.timestamps, footage.last_duration] == pytest.approx([0, 0.05, 0.25, 0.35, 0.07])


@pytest.mark.parametrize("name", ["12:30 [día] 動画 %03d.MP4", "no extension", "wrong.jpg", "wrong.txt"])
def test_names_do_not_matter(tmp_path, name):
    path = write_video(tmp_path / "a.mp4", numbered(3)).rename(tmp_path / name)
    assert open_footage(path).frame_count == 3


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.mp4", b"", "is empty"),
        ("a.mp4", b"<html>Not found</html>", "not a video"),
        ("a.txt", b"Some notes.\n" * 500, "video"),
        ("a.avi", noise(5000).tobytes(), "video"),
        ("list.mp4", b"ffconcat version 1.0\nfile real.mp4\n", "video"),
    ],
    ids=["empty", "web page", "text", "noise", "playlist"],
)
def test_what_is_not_video_is_refused_by_name(tmp_path, name, data, cause):
    write_video(tmp_path / "real.mp4", numbered(3))
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        open_footage(tmp_path / name)


@pytest.fixture
def footage(tmp_path):
    return open_footage(write_video(tmp_path / "a.mp4", numbered(30), options=REORDERED))


def test_crop_size_and_grey(footage):
    whole = footage.frame(7)
    part = footage.frame(7, crop=(3, 5, 40, 20))
    assert np.array_equal(part, whole[5:25, 3:43])
    assert part.flags.c_contiguous
    assert footage.frame(7, crop=(3, 5, 40, 20), size=(10, 5), grey=True).shape == (5, 10)
    assert footage.frame(7, size=(16, 12)).mean() == pytest.approx(whole.mean(), abs=0.5)
    with pytest.raises(InputError, match="crop"):
        footage.frame(0, crop=(60, 0, 10, 10))


def test_changing_a_frame_does_not_change_the_next(tmp_path):
    footage = open_footage(write_video(tmp_path / "a.mov", numbered(3), "qtrle", "rgb24"))
    with footage.reader() as reader:
        reader.frame(0)[:] = 0
        assert np.array_equal(reader.frame(1), numbered(3)[1])


def test_threads_and_processes_can_share_footage(footage):
    copy = pickle.loads(pickle.dumps(footage))
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda start: [number_of(frame) for frame in copy.frames(range(start, 30))], range(0, 30, 5))
    assert list(found) == [list(range(start, 30)) for start in range(0, 30, 5)]


@pytest.mark.parametrize(("harm", "cause"), [(os.remove, "removed"), (cut_off, "changed")])
def test_a_source_that_goes_or_changes_is_reported(footage, harm, cause):
    frames = footage.frames()
    next(frames)
    harm(footage.path)
    with pytest.raises(InputError, match=cause):
        next(frames)


def test_cancelling_leaves_no_open_file_or_thread(footage):
    process = pytest.importorskip("psutil").Process()
    threads = process.num_threads()
    for work in (opening_footage(footage.path), footage.frames()):
        next(work)
        work.close()
    with footage.reader() as reader:
        reader.frame(3)
    assert str(footage.path) not in [file.path for file in process.open_files()]
    # The system lists a thread for a moment after it was joined.
    assert any(process.num_threads() <= threads or time.sleep(0.05) for _ in range(40))


def test_real_clips_agree_with_plain_decoding(real_data):
    for path in sorted((real_data / "clips").iterdir()):
        footage = open_footage(path)
        with av.open(str(path)) as container:
            assert footage.frame_count == container.streams.video[0].frames
            frame = next(frame for number, frame in enumerate(container.decode(video=0)) if number == 13)
        assert abs(footage.frame(13).astype(int) - frame.to_ndarray(format="rgb24")).max() <= 4
        assert footage.warnings == ()
