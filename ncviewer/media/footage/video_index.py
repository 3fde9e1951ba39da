"""Which packet of a video holds which frame, and when it is shown. Headers lie, so the packets are counted."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from ncviewer.errors import InputError
from ncviewer.media.sources import Counting, read_start
from ncviewer.media.timing import DEFAULT_RATE, Sound

UNKNOWN = -(2**62)
STREAMED = ("mpegts", "mpeg")  # no index of their own, and a clock that may jump
WELL_TIMED = ("mov", "matroska")
_PAINTED_OVER = ("gif", "apng")  # each frame is drawn on the last, whatever its flags say
# Playlists would make FFmpeg open other files, and the rest draw any text or data as pictures.
_NOT_VIDEO = ("concat", "hls", "dash", "imf", "sdp", "tty", "bin", "xbin", "adf", "idf")
_FULL_TRACK = 0.2  # of the frames of the track with most
_MOST_REORDERED = 64
_FRAMES_CHECKED = 30

_PACKET = np.dtype([(name, np.int64) for name in ("pts", "dts", "duration", "position", "size", "key", "hidden")])


@dataclass(frozen=True, eq=False)
class VideoIndex:
    """Packets are numbered in the file's order, and frames in the order shown."""

    frame_of_packet: np.ndarray  # -1 where a packet shows nothing
    key_packets: np.ndarray  # where decoding can start; the first is packet 0
    key_frames: np.ndarray  # the first frame that is right when decoding starts there
    keys: np.ndarray  # their _PACKET records


@dataclass(frozen=True, eq=False)
class Survey:
    index: VideoIndex
    timestamps: np.ndarray
    last_duration: float
    is_cut_off: bool
    sound: Sound | None
    lost_count: int  # frames that are known to be damaged, and are left out


def open_file(path: Path) -> InputContainer:
    # The prefix keeps a name such as "12:30.mp4" from being taken for an address.
    options = {"protocol_whitelist": "file", "pattern_type": "none"}
    # By its name, FFmpeg would take a stream of JPEGs for one picture.
    kind = "mjpeg" if read_start(path, 3) == b"\xff\xd8\xff" else None
    return av.open(f"file:{path}", format=kind, container_options=options, metadata_errors="ignore")


def open_video(path: Path) -> tuple[InputContainer, av.VideoStream]:
    container = open_file(path)
    covers = av.stream.Disposition.attached_pic | av.stream.Disposition.timed_thumbnails
    streams = [each for each in container.streams.video if not each.disposition & covers]
    playable = [each for each in streams if each.codec_context is not None]
    if not playable or format_of(container) in _NOT_VIDEO:
        container.close()
        raise InputError(f"{path} holds no video" + (" in a known codec." if streams and not playable else "."))
    most = max(each.frames for each in playable)

    def merit(stream: av.VideoStream) -> tuple[bool, bool, int]:
        """A cover or a phone's stills are a track too, and may be the larger. Not every container counts frames."""
        is_full = stream.frames != 1 and (not stream.frames or stream.frames >= _FULL_TRACK * most)
        return is_full, bool(stream.disposition & av.stream.Disposition.default), stream.width * stream.height

    return container, max(playable, key=merit)


def format_of(container: InputContainer) -> str:
    return container.format.name.split(",")[0]


def packets_of(container: InputContainer, stream: av.stream.Stream) -> Iterator[av.Packet]:
    """Ends at the first place that cannot be parsed."""
    try:
        yield from (packet for packet in container.demux(stream) if packet.size)
    except (av.InvalidDataError, av.EOFError, IndexError):  # PyAV's IndexError: a stream that starts late
        return


def decode(stream: av.VideoStream, packet: av.Packet | None, tag: int = 0) -> list[av.VideoFrame]:
    """Frames carry the tag of their packet as their pts. A damaged packet gives none."""
    if packet is not None:
        packet.pts, packet.dts = tag, None
    try:
        return stream.codec_context.decode(packet)
    except av.FFmpegError as error:
        if isinstance(error, MemoryError):
            raise
        return []


def surveying(path: Path) -> Counting[Survey]:
    container, stream = open_video(path)
    with container:
        packets, ends_damaged = yield from _listing(container, stream)
        kind, codec = format_of(container), stream.codec_context.name
        tick = float(stream.time_base or 0)
        usual_duration = 1 / float(stream.guessed_rate or stream.average_rate or DEFAULT_RATE)
        may_reorder = codec in ("h264", "hevc") and stream.codec_context.has_b_frames
        is_cut_off = ends_damaged or _is_shorter_than_promised(container, stream, packets)
        audible = [each for each in container.streams.audio if each.codec_context and each.codec_context.sample_rate]
        audio = max(audible, key=lambda each: bool(each.disposition & av.stream.Disposition.default), default=None)
        sound = None if audio is None else Sound(path, audio.index, 0)
    if _ends_abruptly(path, kind):
        is_cut_off = ends_damaged = True
    if ends_damaged and len(packets) > 1:
        packets = packets[:-1]
    if kind in _PAINTED_OVER:
        packets["key"][1:] = 0
    if kind in STREAMED:
        _join_clocks(packets, tick, usual_duration)

    order = _order_by_clock(packets)
    # AVI and bare streams have no clock for reordered frames, and FFmpeg makes up one that is wrong.
    is_made_up = may_reorder and kind not in WELL_TIMED + STREAMED and bool(np.all(np.diff(order) > 0))
    promised = len(order) - np.count_nonzero(packets["size"][order] == 1)  # Xvid pads with these
    checked = min(len(order), 1 if kind in WELL_TIMED else _FRAMES_CHECKED)
    if is_made_up or not checked or list(islice(_decoded_order(path, len(packets)), checked)) != list(order[:checked]):
        shown = array("q")
        for number in _decoded_order(path, len(packets)):
            shown.append(number)
            yield len(shown), len(packets)
        order = np.array(shown)
    if not len(order):
        raise InputError(f"{path} holds no frame that can be decoded.")
    timestamps, last_duration = _clock(packets[order], tick, usual_duration)
    # About half are missing, and none is lost, where each field has a packet of its own.
    lost_count = 0 if abs(promised - 2 * len(order)) <= 2 else max(0, int(promised) - len(order))
    start = next((int(each.min()) for each in (packets[order]["pts"], packets[order]["dts"]) if UNKNOWN not in each), 0)
    sound = sound and replace(sound, start=start * tick)
    return Survey(_index(packets, order), timestamps, last_duration, is_cut_off, sound, lost_count)


def _listing(container: InputContainer, stream: av.VideoStream) -> Counting[tuple[np.ndarray, bool]]:
    records, is_damaged = array("q"), False
    for number, packet in enumerate(packets_of(container, stream)):
        records.extend(UNKNOWN if each is None else each for each in (packet.pts, packet.dts, packet.duration))
        records.extend((-1 if packet.pos is None else packet.pos, packet.size, packet.is_keyframe, packet.is_discard))
        is_damaged = packet.is_corrupt
        if number % 20 == 0:
            yield number, stream.frames if stream.frames > number else None
    return np.array(records, np.int64).view(_PACKET), is_damaged


def _ends_abruptly(path: Path, kind: str) -> bool:
    size = path.stat().st_size
    if kind == "gif":
        with path.open("rb") as file:
            file.seek(max(0, size - 16))
            return not file.read().rstrip(b"\0\r\n").endswith(b";")
    return kind == "mpegts" and all(size % cell for cell in (188, 192, 204))


def _is_shorter_than_promised(container: InputContainer, stream: av.VideoStream, packets: np.ndarray) -> bool:
    kind = format_of(container)
    if not len(packets) or not stream.time_base:
        return False
    if kind == "avi":
        return stream.frames > packets["dts"].max() + max(2, packets["duration"].max())
    if kind == "mov":
        return len(stream.index_entries) > len(packets)
    if kind != "matroska":
        return False
    # The container's duration is that of its longest stream, which may be the sound.
    promised = container.duration / av.time_base if container.duration and len(container.streams) == 1 else 0.0
    clock = stream.metadata.get("DURATION", "").split(":")
    if len(clock) == 3 and all(part.replace(".", "", 1).isdecimal() for part in clock):
        promised = float(clock[0]) * 3600 + float(clock[1]) * 60 + float(clock[2])
    found = packets["pts"].max() + 2 * max(packets["duration"].max(), np.ptp(packets["pts"]) / len(packets))
    return promised > found * float(stream.time_base)


def _join_clocks(packets: np.ndarray, tick: float, usual_duration: float) -> None:
    """Recordings that were joined end to end each bring their own clock."""
    if np.any(packets["pts"] == UNKNOWN) or np.any(packets["dts"] == UNKNOWN):
        return
    steps = np.diff(packets["dts"]) * tick
    starts = np.flatnonzero((steps < 0) | (steps > max(10.0, 100 * usual_duration))) + 1
    parts = np.split(packets["pts"], starts)
    for earlier, later in pairwise(parts):
        later += earlier.max() + round(usual_duration / tick) - later.min()


def _order_by_clock(packets: np.ndarray) -> np.ndarray:
    """The packet of each frame; empty if the clock cannot tell."""
    if not np.any(packets["key"]):
        return np.array([], np.int64)
    first = int(np.argmax(packets["key"]))
    pts = packets["pts"]
    # What comes before the first key frame refers to frames that were not recorded.
    shown = np.flatnonzero((packets["hidden"] == 0) & (np.arange(len(pts)) >= first) & (pts >= pts[first]))
    order = shown[np.argsort(pts[shown], kind="stable")]
    is_sound = np.all(pts != UNKNOWN) and np.all(np.diff(pts[order]) > 0)
    return order if is_sound and np.all(abs(order - shown) <= _MOST_REORDERED) else order[:0]


def _decoded_order(path: Path, packet_count: int) -> Iterator[int]:
    container, stream = open_video(path)
    seen = np.zeros(packet_count, bool)
    with container:
        stream.codec_context.options = {"skip_loop_filter": "all"}
        for number, packet in enumerate(chain(islice(packets_of(container, stream), packet_count), [None])):
            for frame in decode(stream, packet, number):
                if frame.pts is not None and 0 <= frame.pts < packet_count and not seen[frame.pts]:
                    seen[frame.pts] = True
                    yield frame.pts


def _clock(frames: np.ndarray, tick: float, usual_duration: float) -> tuple[np.ndarray, float]:
    for ticks in (np.sort(frames["pts"]), np.sort(frames["dts"])):
        steps = np.diff(ticks) * tick
        if ticks[0] != UNKNOWN and len(steps) and np.median(steps) > 0:
            times = (ticks - ticks[0]) * tick
            # A repeated timestamp moves just past its twin, since exports need them to rise.
            nudge = np.arange(len(times)) * min(1e-3, float(steps[steps > 0].min()))
            times = np.maximum.accumulate(times - nudge) + nudge if steps.min() == 0 else times
            last = frames["duration"][-1] * tick
            return times, float(last if last > steps.min() / 2 else np.median(steps))
    return np.arange(len(frames)) * usual_duration, usual_duration


def _index(packets: np.ndarray, order: np.ndarray) -> VideoIndex:
    frame_of_packet = np.full(len(packets), -1, np.int32)
    frame_of_packet[order] = np.arange(len(order))
    # After a seek a key frame is recognised by its position, so that must be its own.
    _, firsts, counts = np.unique(packets["position"], return_index=True, return_counts=True)
    known = np.sort(firsts[counts == 1])
    keys = known[(packets["key"][known] == 1) & (packets["position"][known] >= 0) & (frame_of_packet[known] > 0)]
    keys = keys[frame_of_packet[keys] == np.maximum.accumulate(frame_of_packet[keys])]
    key_packets = np.append(0, keys)
    return VideoIndex(frame_of_packet, key_packets, np.append(0, frame_of_packet[keys]), packets[key_packets])
