"""Video files and animated GIFs."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

import av
import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import guess_white
from ncviewer.media.footage.aperture import Edges, find_aperture
from ncviewer.media.footage.base import Footage, FrameReader, Framing, Size, spread_over
from ncviewer.media.footage.video_decoder import VideoDecoder
from ncviewer.media.footage.video_index import Survey, VideoIndex, format_of, open_video, surveying
from ncviewer.media.footage.video_pixels import Converter, Turn
from ncviewer.media.limits import check_pixels
from ncviewer.media.sources import Counting, check_unchanged, read_start, reading, stamp_of
from ncviewer.media.timing import HLG, PQ, ColourTags


@dataclass(frozen=True, kw_only=True, eq=False)
class VideoFootage(Footage):
    index: VideoIndex
    turn: Turn
    aperture: Edges  # upright
    threads: int = 0  # for decoding; 0 leaves it to FFmpeg

    def lead_in(self, indices: np.ndarray) -> np.ndarray:
        keys = self.index.key_frames
        return indices - keys[np.searchsorted(keys, indices, "right") - 1]

    def on_threads(self, count: int) -> Footage:
        return replace(self, threads=count)

    def _reader(self, framing: Framing) -> FrameReader:
        return _VideoReader(self, framing)


class _VideoReader(FrameReader):
    def __init__(self, footage: VideoFootage, framing: Framing) -> None:
        super().__init__(footage, framing)
        self._path, self._stamp = footage.path, footage.stamp
        self._has_planes: bool | None = None
        (left, top, right, bottom), (x, y, *sides) = footage.aperture, framing.crop
        size = left + footage.width + right, top + footage.height + bottom
        self._framing = replace(framing, crop=(x + left, y + top, sides[0], sides[1]))
        self._converter = cache(partial(Converter, size, footage.turn, footage.is_colour, footage.dtype == np.uint16))
        check_unchanged(self._path, self._stamp)
        with reading(self._path, "a video"):
            self._decoder = VideoDecoder(self._path, footage.index, footage.threads)

    def expect(self, indices: Sequence[int]) -> None:
        self._decoder.expect(indices)

    def close(self) -> None:
        self._decoder.close()

    def frame_at_sizes(self, index: int, sizes: Sequence[Size]) -> list[np.ndarray]:
        """A small size is converted straight from the decoded frame, which is cheaper than shrinking a large one."""
        with reading(self._path, "a video"):
            frame = self._decoded(index)
            pixels = {size: self._converter(replace(self._framing, size=size)).convert(frame) for size in set(sizes)}
        return [pixels[size] for size in sizes]

    def rough_grey(self, index: int, size: Size) -> np.ndarray | None:
        with reading(self._path, "a video"):
            converter, frame = self._converter(replace(self._framing, size=size)), self._decoded(index)
            if self._has_planes is None:
                self._has_planes = converter.has_planes(frame)
            return converter.rough_grey(frame) if self._has_planes else None

    def planes(self, index: int, size: Size) -> tuple[np.ndarray, ...]:
        with reading(self._path, "a video"):
            return self._converter(replace(self._framing, size=size)).planes(self._decoded(index))

    def _decoded(self, index: int) -> av.VideoFrame:
        self._check_index(index)
        check_unchanged(self._path, self._stamp)
        frame = self._decoder.frame(int(index))
        self.was_damaged = frame.is_corrupt or frame.pts != index
        return frame

    def _read(self, index: int) -> np.ndarray:
        return self.frame_at_sizes(index, [self._framing.size])[0]


def opening_video(path: Path) -> Counting[Footage]:
    stamp = stamp_of(path)
    with reading(path, "a video"):
        pixel_aspect, aperture = _read_header(path)
        survey = yield from surveying(path)
        keys = survey.index.key_frames
        with closing(VideoDecoder(path, survey.index)) as decoder:
            # A new size can only begin at a key frame.
            numbers = [int(keys[each]) for each in spread_over(len(keys), 3)]
            decoder.expect(numbers)
            samples = [decoder.frame(number) for number in numbers]
    first, turn = samples[0], Turn.of(samples[0])
    check_pixels(path, first.width, first.height)
    width, height = turn.size(first.width - aperture[0] - aperture[2], first.height - aperture[1] - aperture[3])
    layout = first.format
    bits = layout.components[0].bits
    is_yuv = len(layout.components) > 2 and not layout.is_rgb
    footage = VideoFootage(
        path=path,
        stamp=stamp,
        width=width,
        height=height,
        is_colour=len(layout.components) > 2 or layout.has_palette,
        dtype=np.dtype(np.uint16 if bits > 8 else np.uint8),
        white=65535.0 if bits > 8 else 255.0,
        timestamps=survey.timestamps,
        last_duration=survey.last_duration,
        pixel_aspect=1 / pixel_aspect if turn.transposes else pixel_aspect,
        colour=ColourTags(first.colorspace if is_yuv else 0, first.color_primaries, first.color_trc),
        sound=survey.sound,
        warnings=_warnings(path, survey, samples),
        index=survey.index,
        turn=turn,
        aperture=turn.edges(aperture),
    )
    if bits == 16 and not is_yuv:
        brightest = max(frame.max() for frame in footage.frames(spread_over(footage.frame_count, 5)))
        return replace(footage, white=guess_white(np.uint16, brightest))
    return footage


def _read_header(path: Path) -> tuple[Fraction, Edges]:
    """Refuses what it can before any long work. Gives the pixel aspect, and what is not to be shown."""
    start = read_start(path)
    if start.startswith(b"GIF8"):  # FFmpeg hides a size that it finds too large
        check_pixels(path, int.from_bytes(start[6:8], "little"), int.from_bytes(start[8:10], "little"))
    try:
        container, stream = open_video(path)
    except (av.InvalidDataError, av.EOFError):
        if start[4:8] == b"ftyp":
            raise InputError(
                f"{path} has no index: the recording was cut off before it was finished, or the copy is incomplete. "
                "Copy it again, or rebuild it with a repair tool such as untrunc."
            ) from None
        raise InputError(f"{path} is not a video, picture or array of a known kind, or it is damaged.") from None
    with container:
        check_pixels(path, stream.width, stream.height)
        aspect = Fraction(stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1)
        return aspect, find_aperture(path, format_of(container), stream.width, stream.height)


def _warnings(path: Path, survey: Survey, samples: list[av.VideoFrame]) -> tuple[str, ...]:
    first = samples[0]
    found = []
    if survey.is_cut_off:
        found.append(f"seems to be cut off. The {len(survey.timestamps)} frames that can be read are used.")
    if survey.lost_count:
        found.append(f"has damaged frames, which are left out ({survey.lost_count} of them).")
    if any((each.width, each.height) != (first.width, first.height) for each in samples):
        found.append("changes size part-way. All frames are scaled to the size of the first.")
    if any(each.interlaced_frame for each in samples):
        found.append("is interlaced. The two fields of each frame are blended.")
    if first.color_trc in (PQ, HLG):
        found.append(
            "is HDR video. MKV and MOV exports stay HDR, and MP4 and WebM are tone-mapped. Pictures look flat."
        )
    return tuple(f"{path.name} {text}" for text in found)
