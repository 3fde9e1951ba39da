"""The sound of frames that lie in several files."""

import io
import wave
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

import av

from ncviewer.media.output import writing
from ncviewer.media.recordings.joined import JoinedFootage
from ncviewer.media.sound import SoundWriter
from ncviewer.media.timing import Sound

_RATE, _SAMPLE_BYTES = 48_000, 4  # 16-bit stereo
_PIECE = 60  # seconds that are in memory at a time


def write_soundtrack(footage: JoinedFootage, frames: range, path: Path) -> Generator[None, None, Sound | None]:
    """As a WAV file, in which a file with no sound is silence. Nothing is written if none has any."""
    parts = [each for each in footage.parts if each.start < frames.stop and frames.start < each.frames.stop]
    if not any(each.footage.sound for each in parts):
        return None
    with writing(path), wave.open(str(path), "wb") as file:
        file.setparams((2, 2, _RATE, 0, "NONE", ""))
        for part in parts:
            own = range(max(frames.start - part.start, 0), min(frames.stop, part.frames.stop) - part.start)
            timing, sound = part.footage.timing(own), part.footage.sound_from(own.start)
            count = round((timing.timestamps[-1] + timing.last_duration) * _RATE)
            for start in range(0, count, _PIECE * _RATE):
                length = min(count - start, _PIECE * _RATE)
                samples = _samples(replace(sound, start=sound.start + start / _RATE), length / _RATE) if sound else b""
                file.writeframes(samples[: length * _SAMPLE_BYTES].ljust(length * _SAMPLE_BYTES, b"\0"))
                yield
    return Sound(path, 0, 0)


def _samples(sound: Sound, seconds: float) -> bytes:
    """By way of a `SoundWriter`, which puts them in step with the frames."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", "matroska") as output, closing(SoundWriter(output, "matroska", sound, seconds)) as writer:
        writer.write_until(float("inf"))
    if not buffer.tell():
        return b""
    buffer.seek(0)
    resampler = av.AudioResampler("s16", "stereo", _RATE)
    with av.open(buffer, "r") as written:
        frames = (each for frame in chain(written.decode(audio=0), [None]) for each in resampler.resample(frame))
        return b"".join(each.to_ndarray().tobytes() for each in frames)
