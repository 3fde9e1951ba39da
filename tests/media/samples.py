"""Generated pictures and videos for the media tests."""

from fractions import Fraction

import av
import numpy as np
from av.video.reformatter import Interpolation

PATCHES = np.array([[200, 40, 40], [40, 180, 60], [50, 60, 210], [128, 128, 128]], np.uint8)


def picture(width=64, height=48):
    """Four plain quarters, so that every turn, flip or shift of colour shows."""
    rows, columns = np.indices((height, width))
    return PATCHES[2 * (rows >= height // 2) + (columns >= width // 2)]


def quarters(pixels):
    height, width = pixels.shape[:2]
    return np.array([pixels[y * height // 4, x * width // 4] for y in (1, 3) for x in (1, 3)], float)


def noise(shape, dtype=np.uint8, top=None):
    return np.random.default_rng(0).integers(0, top or np.iinfo(dtype).max, shape, dtype, endpoint=True)


def numbered(count, width=64, height=48):
    """Frames of one textured scene. Each shows its number in binary along the top."""
    scene = noise((height // 4 + 1, width // 4 + 1, 3)).repeat(4, 0).repeat(4, 1)[:height, :width]
    frames = np.repeat(scene[None], count, 0)
    for number, frame in enumerate(frames):
        frame[:8] = (255 * (number >> (np.arange(width) * 8 // width) & 1))[:, None]
    return frames


def number_of(frame):
    bits = frame[4, frame.shape[1] // 16 :: frame.shape[1] // 8][:8].reshape(8, -1).mean(1)
    return int((bits > np.iinfo(frame.dtype).max / 2) @ (1 << np.arange(8)))


def write_video(
    path, frames, codec="libx264", pix_fmt="yuv420p", *, options=None, times=None, matrix=None, full=False, **more
):
    """`times` are in milliseconds. `prepare(container, stream)` may change either before the first frame."""
    prepare = more.pop("prepare", None)
    with av.open(str(path), "w", **more) as container:
        stream = container.add_stream(codec, 25, options or {})
        stream.height, stream.width = frames[0].shape[:2]
        stream.pix_fmt = pix_fmt
        stream.codec_context.time_base = Fraction(1, 25 if times is None else 1000)
        if matrix:
            stream.colorspace = {"ITU709": 1, "ITU601": 6, "BT2020": 9}[matrix]
            stream.color_range = 2 if full else 1
        if prepare:
            prepare(container, stream)
        for number, pixels in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24" if pixels.dtype == np.uint8 else "rgb48le").reformat(
                format=pix_fmt,
                dst_colorspace=matrix,
                dst_color_range=stream.color_range if matrix else None,
                interpolation=Interpolation.AREA | Interpolation.ACCURATE_RND,
            )
            frame.pts = number if times is None else times[number]
            frame.time_base = stream.codec_context.time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def cut_off(path, share=0.7):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
    return path
