"""What an export keeps of its source besides the picture: sound in step, colours, resolution and EXIF."""

import av
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image

import ncviewer
from engine.running import finish
from ncviewer.media.excerpts import write_excerpt
from ncviewer.media.footage import open_footage
from ncviewer.media.layers import open_layer
from ncviewer.media.pictures.provenance import read_provenance
from tests.media.samples import number_of, numbered, picture, write_video

RATE, BEEP = 48_000, 40  # the frame at which it starts
SOURCES = {"mp4": "aac", "mov": "pcm_s16le", "mkv": "libopus", "ts": "mp2", "avi": "pcm_s16le"}


def write_beeping(path, delay=0):
    """The sound may start some samples after the picture."""

    def add_sound(container, _):
        stream, times = (
            container.add_stream(SOURCES[path.suffix[1:]], RATE, layout="mono"),
            np.arange(delay, 3 * RATE) / RATE,
        )
        samples = np.sin(6000 * times) * (np.abs(times - BEEP / 25 - 0.1) < 0.1) / 2
        frame = av.AudioFrame.from_ndarray(samples[None].astype(np.float32), "fltp", "mono")
        frame.sample_rate, frame.pts = RATE, delay
        for start in range(0, len(samples), 960):
            part = av.AudioFrame.from_ndarray(frame.to_ndarray()[:, start : start + 960].copy(), "fltp", "mono")
            part.sample_rate, part.pts = RATE, delay + start
            container.mux(stream.encode(part))
        container.mux(stream.encode(None))

    codec = "mpeg4" if path.suffix == ".avi" else "libx264"
    return write_video(path, numbered(75), codec, options={"g": "12"}, prepare=add_sound)


def beep_time(path):
    """In seconds after the first frame that shows."""
    with av.open(str(path)) as container:
        start = next(container.decode(video=0)).time
    with av.open(str(path)) as container:
        for frame in container.decode(audio=0):
            values = frame.to_ndarray()[0] / (1 if frame.format.name.startswith("flt") else 2**15)
            if len(loud := np.flatnonzero(np.abs(values) > 0.25)):
                return frame.time + loud[0] / frame.sample_rate - start
    return None


@pytest.mark.parametrize("first", [0, 30])
@pytest.mark.parametrize(
    ("source", "format"), [*((each, "mp4") for each in SOURCES), *(("mp4", each) for each in ("mkv", "mov", "webm"))]
)
def test_sound_stays_in_step(tmp_path, source, format, first):
    footage, frames = open_footage(write_beeping(tmp_path / f"a.{source}", 9600 * (source == "mkv"))), range(first, 60)
    with open_layer(
        tmp_path / f"b.{format}", format, footage.timing(frames), sound=footage.sound_from(first)
    ) as writer:
        for frame in footage.frames(frames):
            writer.write(frame)
    assert beep_time(tmp_path / f"b.{format}") == pytest.approx(beep_time(footage.path) - first / 25, abs=0.008)
    with av.open(str(tmp_path / f"b.{format}")) as container:
        assert container.duration / av.time_base == pytest.approx(len(frames) / 25, abs=0.06)


def test_only_the_background_and_the_edited_layer_have_sound(tmp_path):
    video = ncviewer.separate(
        write_beeping(tmp_path / "a.mp4"), first_frame=30, last_frame=50, step=2, crop=(0, 0, 63, 48)
    )
    video.export(tmp_path, layers=["background", "edited", "mask"])
    assert [beep_time(tmp_path / f"{each}.mp4") for each in ("background", "edited")] == pytest.approx(
        [0.4] * 2, abs=0.01
    )
    with av.open(str(tmp_path / "mask.mp4")) as mask:
        assert not mask.streams.audio
    assert "--crop 0,0,62,48" in video.notes[0]


@pytest.mark.parametrize("source", SOURCES)
def test_an_excerpt_is_a_copy_with_its_sound(tmp_path, source):
    footage = open_footage(write_beeping(tmp_path / f"a.{source}"))
    assert finish(write_excerpt(footage, range(29, 50), tmp_path / "b"))
    (path,) = tmp_path.glob("b.*")
    frames = list(open_footage(path).frames())
    first = number_of(frames[0])
    assert first == (24 if source == "avi" else 29) and 50 <= first + len(frames) < 55
    assert np.array_equal(frames, list(footage.frames(range(first, first + len(frames)))))
    assert beep_time(path) == pytest.approx(beep_time(footage.path) - first / 25, abs=0.008)


def test_an_excerpt_of_a_stack_is_encoded(tmp_path):
    np.save(tmp_path / "a.npy", numbered(9))
    assert not finish(write_excerpt(open_footage(tmp_path / "a.npy"), range(3, 6), tmp_path / "b"))
    assert list(map(number_of, open_footage(tmp_path / "b.mp4").frames())) == [3, 4, 5]


@pytest.mark.parametrize(("transfer", "paper_white"), [(18, 0.75), (16, 0.58)])
def test_hdr_is_kept_or_tone_mapped_and_a_mask_has_none(tmp_path, transfer, paper_white):
    def tag(_, stream):
        stream.color_primaries, stream.color_trc = 9, transfer

    frames = np.full((4, 48, 64, 3), round(paper_white * 65535), np.uint16)
    frames[:, :, :20] = 0
    video = ncviewer.separate(
        write_video(tmp_path / "a.mkv", frames, "ffv1", "yuv420p10le", matrix="BT2020", prepare=tag)
    )
    for format in ("mp4", "mkv"):
        video.export(tmp_path / format, format=format)
        background, mask = (open_footage(tmp_path / format / f"{each}.{format}") for each in ("background", "mask"))
        assert not mask.colour.is_hdr and background.colour.is_hdr == (format == "mkv")
        assert background.frame(1)[9, 40] / background.white == pytest.approx(
            [0.88 if format == "mp4" else paper_white] * 3, abs=0.02
        )


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
def test_a_restored_picture_keeps_its_resolution_and_exif(tmp_path, suffix):
    tag, exif = ExifTags.Base, Image.Exif()
    exif.update(
        {tag.Copyright: "Ann", tag.Orientation: 6, ExifTags.IFD.Exif: {tag.DateTimeOriginal: "2001:02:03 04:05:06"}}
    )
    Image.fromarray(picture()).save(tmp_path / "a.jpg", dpi=(600, 300), exif=exif)
    (path,) = ncviewer.restore(tmp_path / "a.jpg", missing=np.eye(64, 48) > 0).export(tmp_path / f"b{suffix}")
    with Image.open(path) as restored:
        kept = dict(restored.getexif()) | restored.getexif().get_ifd(ExifTags.IFD.Exif)
        assert restored.size == (48, 64) and restored.info["dpi"] == pytest.approx((300, 600), abs=0.1)
    assert (kept[tag.Copyright], kept[tag.DateTimeOriginal], kept.get(tag.Orientation, 1)) == (
        "Ann",
        "2001:02:03 04:05:06",
        1,
    )


def test_no_resolution_and_no_old_shape_is_made_up(tmp_path):
    Image.fromarray(picture()).save(tmp_path / "a.jpg")
    tifffile.imwrite(tmp_path / "a.tif", picture(), software=False)
    assert [(each.dpi, each.exif) for each in map(read_provenance, tmp_path.iterdir())] == [(None, b"")] * 2
