"""Carries a stretch of a source's sound into a video that is being written."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

import av
import numpy as np

from ncviewer.media.footage.video_index import WELL_TIMED, format_of, open_file, packets_of
from ncviewer.media.sources import reading
from ncviewer.media.timing import Sound

_CODECS = {"mp4": "aac", "mov": "pcm_s16le", "matroska": "flac", "webm": "libopus"}  # by container
_BITS_A_CHANNEL, _USUAL_RATE, _CD_RATE = 96_000, 48_000, 44_100
_LEAD = 0.5  # seconds that are decoded before the start, since a codec needs what came before
_OUT_OF_STEP, _JUMP = 0.02, 10  # seconds: a gap that is filled with silence, and one that is a new clock


class SoundWriter:
    """Time 0 is the sound's `start`. It must be made before the first packet is written."""

    def __init__(self, output: Any, container: str, sound: Sound, duration: float) -> None:
        self._output, self._sound, self._duration = output, sound, duration
        with reading(sound.path, "a video"):
            self._input = open_file(sound.path)
            self._source: Any = self._input.streams[sound.stream]
            is_well_timed = format_of(self._input) in WELL_TIMED
            if is_well_timed and sound.start > _LEAD:
                self._input.seek(int((sound.start - _LEAD) * av.time_base))
        context: Any = self._source.codec_context
        # Only these containers can hide the part of a packet that comes before the start.
        if is_well_timed and context.name == "aac" and container in ("mp4", "mov"):
            self._stream = output.add_stream_from_template(self._source)
            self._packets = self._copied()
        else:
            rate = _CD_RATE if context.sample_rate == _CD_RATE and container != "webm" else _USUAL_RATE
            layout = "mono" if context.layout.nb_channels == 1 else "stereo"
            self._stream = output.add_stream(_CODECS[container], rate, layout=layout)
            self._stream.bit_rate = _BITS_A_CHANNEL * self._stream.layout.nb_channels
            self._packets = self._encoded(rate, layout, _JUMP if not is_well_timed else np.inf)
        self._reached = -np.inf

    def write_until(self, seconds: float) -> None:
        while self._reached < seconds:
            with reading(self._sound.path, "a video"):
                packet = next(self._packets, None)
            self._reached = np.inf if packet is None else float(packet.pts * packet.time_base)
            if packet is not None:
                self._output.mux(packet)

    def close(self) -> None:
        self._input.close()

    def _copied(self) -> Iterator[Any]:
        tick, last = self._source.time_base, None
        start = round(self._sound.start / tick)
        for packet in packets_of(self._input, self._source):
            if (
                packet.pts is None
                or (packet.pts - start) * tick < -_LEAD / 5
                or (last is not None and packet.pts <= last)
            ):
                continue
            if (packet.pts - start) * tick >= self._duration:
                return
            last = packet.pts
            packet.pts = packet.dts = packet.pts - start
            packet.stream = self._stream
            yield packet

    def _encoded(self, rate: int, layout: str, jump: float) -> Iterator[Any]:
        written, total = 0, round(self._duration * rate)
        for place, samples in self._decoded(rate, layout, jump):
            late = place - written if abs(place - written) > _OUT_OF_STEP * rate or not written else 0
            silence = min(late, total - written)
            gaps = (np.zeros((len(samples), min(rate, silence - done)), np.float32) for done in range(0, silence, rate))
            for part in chain(gaps, [samples[:, max(-late, 0) :]]):
                if (part := np.ascontiguousarray(part[:, : total - written])).size:
                    frame = av.AudioFrame.from_ndarray(part, "fltp", layout)
                    frame.sample_rate, frame.pts, frame.time_base = rate, written, Fraction(1, rate)
                    written += part.shape[1]
                    yield from self._stream.encode(frame)
            if written >= total:
                break
        yield from self._stream.encode(None)

    def _decoded(self, rate: int, layout: str, jump: float) -> Iterator[tuple[int, np.ndarray]]:
        """Channels × samples, each with the place of its first sample."""
        resamplers: dict[object, av.AudioResampler] = {}
        start, due = self._sound.start, None
        for packet in packets_of(self._input, self._source):
            time = (due or 0) if packet.pts is None else float(packet.pts * self._source.time_base) - start
            if due is not None and not -jump / _JUMP < time - due < jump:
                start, time = start + time - due, due
            due = time + float((packet.duration or 0) * self._source.time_base)
            try:
                frames = self._source.codec_context.decode(packet) if due > -_LEAD else []
            except av.FFmpegError:  # a damaged packet becomes silence
                continue
            for frame in frames:
                # The decoder may have dropped a codec's lead-in from the packet.
                time = time if frame.pts is None else float(frame.pts * self._source.time_base) - start
                kind, frame.pts = (frame.format.name, frame.layout.name, frame.sample_rate), None
                if kind not in resamplers:
                    resamplers[kind] = av.AudioResampler("fltp", layout, rate)
                for each in resamplers[kind].resample(frame):
                    yield round(time * rate), each.to_ndarray()
                time += frame.samples / frame.sample_rate
                due = max(due, time)
