"""Some frames of footage as a file of their own: copied as they are where that works, and else encoded."""

import contextlib
from collections.abc import Generator
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import numpy as np

from ncviewer.media.footage import Footage, open_footage
from ncviewer.media.footage.video import VideoFootage
from ncviewer.media.footage.video_decoder import VideoDecoder
from ncviewer.media.layers import open_layer
from ncviewer.media.output import writing
from ncviewer.media.recordings.joined import JoinedFootage
from ncviewer.media.recordings.soundtrack import write_soundtrack
from ncviewer.media.sound import SoundWriter

# The first two can hide the frames between the key frame and the start. Matroska takes any codec, but shows them.
_CONTAINERS = dict.fromkeys(("h264", "hevc", "av1"), "mp4") | dict.fromkeys(("prores", "mjpeg"), "mov")
_SUFFIXES = {"mp4": ".mp4", "mov": ".mov", "matroska": ".mkv"}
_LONGEST_LEAD = 5  # seconds that may show before the start; or the excerpt's own length, if that is more
_TICKS = 90_000  # a second


def write_excerpt(footage: Footage, frames: range, stem: Path) -> Generator[None, None, bool]:
    """The file's suffix depends on the codec. Gives whether it is a copy."""
    if isinstance(footage, JoinedFootage) and frames[-1] in (part := footage.part_at(frames[0])).frames:
        footage, frames = part.footage, range(frames.start - part.start, frames.stop - part.start)
    if isinstance(footage, VideoFootage) and (yield from _copy(footage, frames, stem)):
        return True
    timing, sound = footage.timing(frames), footage.sound_from(frames[0])
    with contextlib.ExitStack() as stack:
        if isinstance(footage, JoinedFootage):
            stack.callback(stem.with_suffix(".wav").unlink, missing_ok=True)
            sound = yield from write_soundtrack(footage, frames, stem.with_suffix(".wav"))
        writer = stack.enter_context(
            open_layer(stem.with_suffix(".mp4"), "mp4", timing, white=footage.white, sound=sound)
        )
        for picture in stack.enter_context(contextlib.closing(footage.frames(frames))):
            writer.write(picture)
            yield
    return False


def _copy(footage: VideoFootage, frames: range, stem: Path) -> Generator[None, None, bool]:
    index, times = footage.index, np.append(footage.timestamps, footage.timestamps[-1] + footage.last_duration)
    key = int(np.searchsorted(index.key_frames, frames[0], "right")) - 1
    numbers = index.frame_of_packet[index.key_packets[key] :]
    # It ends where no frame is still owed.
    is_shown = numbers >= index.key_frames[key]
    latest = np.maximum.accumulate(numbers)
    ends = np.flatnonzero((latest >= frames[-1]) & (np.cumsum(is_shown) > latest - index.key_frames[key]))
    numbers = numbers[: ends[0] + 1] if len(ends) else numbers
    with contextlib.closing(VideoDecoder(footage.path, index)) as decoder:
        container = _CONTAINERS.get(decoder.stream.codec_context.codec.canonical_name, "matroska")
        first, path = (
            frames[0] if container != "matroska" else index.key_frames[key],
            stem.with_suffix(_SUFFIXES[container]),
        )
        if times[frames[0]] - times[first] > max(_LONGEST_LEAD, times[frames.stop] - times[frames[0]]):
            return False
        # What the first key frame needs may lie before it, hidden.
        is_kept = is_shown[: len(numbers)] | ((numbers < 0) & (key == 0))
        ticks = np.rint((times - times[first]) * _TICKS).astype(int)
        own = numbers[is_kept]
        shown_at = np.where(own >= 0, ticks[own], ticks[0] - np.cumsum(own[::-1] < 0)[::-1] * (ticks[1] - ticks[0]))
        decoded_at = np.sort(shown_at) - (np.sort(shown_at) - shown_at).max()
        sound = footage.sound_from(first)
        try:
            with writing(path), contextlib.ExitStack() as stack:
                packets = (each for each, keeps in zip(decoder.packets_from(key), is_kept, strict=False) if keeps)
                output = stack.enter_context(av.open(f"file:{path}", "w", container))
                stream = output.add_stream_from_template(decoder.stream, opaque=True)
                stream.time_base, length = Fraction(1, _TICKS), times[own.max() + 1] - times[first]
                track = sound and stack.enter_context(contextlib.closing(SoundWriter(output, container, sound, length)))
                for place, packet in enumerate(islice(packets, len(own))):
                    packet.stream, packet.time_base = stream, Fraction(1, _TICKS)
                    packet.pts, packet.dts = int(shown_at[place]), int(decoded_at[place])
                    packet.duration = int(ticks[max(own[place], 0) + 1] - ticks[max(own[place], 0)])
                    output.mux(packet)
                    if track:
                        track.write_until(np.inf if place == len(own) - 1 else decoded_at[place] / _TICKS)
                    yield
            if _shows_the_same(open_footage(path), footage, range(first, own.max() + 1)):
                return True
        except (av.FFmpegError, ValueError):  # the container does not take this stream
            pass
    with writing(path):
        path.unlink(missing_ok=True)
    return False


def _shows_the_same(copy: Footage, footage: Footage, frames: range) -> bool:
    """A turn, a palette or a start that is no true key frame can be lost in copying."""
    is_whole = (copy.frame_count, copy.pixel_aspect) == (len(frames), footage.pixel_aspect)
    return is_whole and np.array_equal(copy.frame(0), footage.frame(frames[0]))
