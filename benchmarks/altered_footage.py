"""A seeded generator of altered footage: what ordinary cameras, editors and scenes do to a sequence with true masks."""

import io
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import av
import cv2
import numpy as np

from ncviewer.media.depth import to_grey, to_rgb
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate.scoring import SHADOW, match_truth

MOST_FRAMES = 300  # longer sequences are thinned, to keep a whole run within minutes
FEW_MASKS = 12
MOVING, UNSCORED = 255, 170

Random = np.random.Generator


@dataclass(frozen=True)
class Clip:
    frames: np.ndarray  # count×h×w×3, or count×h×w when grey
    truth: np.ndarray  # count×h×w, with changedetection.net's values

    def __getitem__(self, chosen: slice | np.ndarray) -> "Clip":
        return Clip(self.frames[chosen], self.truth[chosen])

    @property
    def size(self) -> tuple[int, int]:
        return self.frames.shape[2], self.frames.shape[1]

    @property
    def activity(self) -> np.ndarray:
        return (self.truth == MOVING).mean(axis=(1, 2))


def read_clip(sequence: Path, most_frames: int = MOST_FRAMES) -> Clip:
    """The frames that have a true mask. If those are only a few, then all frames, with the others unscored."""
    footage = open_footage(sequence / "input")
    masks = match_truth(footage, sequence / "truth")
    numbers = sorted(masks)[:: max(round(len(masks) / most_frames), 1)]
    numbers, size = (
        numbers if len(masks) > FEW_MASKS else list(range(footage.frame_count)),
        (footage.width, footage.height),
    )
    unscored = np.full(size[::-1], UNSCORED, np.uint8)
    truth = [
        _resized_truth(to_grey(read_picture(masks[each]).pixels), size) if each in masks else unscored
        for each in numbers
    ]
    return Clip(np.stack([to_rgb(frame) for frame in footage.frames(numbers)]), np.stack(truth))


def altered(clip: Clip, name: str, alteration: str, seed: int) -> Clip:
    """The same for the same names and seed."""
    return ALTERATIONS[alteration](clip, np.random.default_rng([seed, zlib.crc32(f"{name} {alteration}".encode())]))


def _faded(clip: Clip, random: Random) -> Clip:
    """A fade to black or white that is held, at the start, in the middle or at the end. Fading frames are unscored."""
    count = len(clip.frames)
    place, colour = random.choice([0, count // 2, count]), random.choice([0, 0, 255])
    held, ramp = round(count * random.uniform(0.1, 1.2)), count // 10 + 1
    order = np.concatenate([np.arange(place), np.full(held, min(place, count - 1)), np.arange(place, count)])
    steps = np.arange(len(order))
    shown = np.clip(np.maximum(place - steps, steps - place - held + 1) / ramp, 0, 1)
    clip = clip[order]
    clip.truth[shown < 1], clip.truth[shown == 0] = UNSCORED, 0
    return _each_frame(clip, lambda frame, time: frame * shown[time] + colour * (1 - shown[time]))


def _frozen(clip: Clip, random: Random) -> Clip:
    """One frame is held, as when a recording stalls."""
    count = len(clip.frames)
    repeats = np.ones(count, int)
    repeats[random.integers(count)] += round(count * random.uniform(0.3, 1.5))
    return clip[np.repeat(np.arange(count), repeats)]


def _excerpt(clip: Clip, random: Random) -> Clip:
    """A quarter to a half of the clip, in which something is there to find."""
    length = max(round(len(clip.frames) * random.uniform(0.25, 0.5)), 3)
    busy = np.convolve(clip.activity, np.ones(length), "valid")
    start = random.choice(np.flatnonzero(busy >= busy.mean() / 2))
    return clip[start : start + length]


def _few_frames(clip: Clip, random: Random) -> Clip:
    """Three to eight frames far apart, as a camera trap takes them."""
    busy = np.flatnonzero(clip.activity >= clip.activity.mean() / 4)
    parts = np.array_split(busy, min(random.integers(3, 9), len(busy)))
    return clip[np.array([random.choice(part) for part in parts])]


def _hand_held(clip: Clip, random: Random) -> Clip:
    """A few frames as photos: each with its own aim, tilt and exposure."""
    clip = _few_frames(clip, random)
    size = np.array(clip.size)
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size
    frames, truth = [], []
    for frame, mask in zip(clip.frames, clip.truth, strict=True):
        turn = cv2.getRotationMatrix2D(size / 2, random.uniform(-2, 2), 0.85)
        aimed = corners @ turn[:, :2].T + turn[:, 2] + size * random.uniform(-0.04, 0.04, 2)
        aimed += size * random.uniform(-0.005, 0.005, (4, 2))
        warp = cv2.getPerspectiveTransform(aimed.astype(np.float32), corners.astype(np.float32))
        frames.append(cv2.warpPerspective(frame, warp, clip.size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT))
        truth.append(cv2.warpPerspective(mask, warp, clip.size, flags=cv2.INTER_NEAREST, borderValue=UNSCORED))
    gains = random.uniform(0.75, 1.25, (len(frames), 1)) * random.uniform(0.96, 1.04, (len(frames), 3))
    return _each_frame(Clip(np.stack(frames), np.stack(truth)), lambda frame, time: frame * gains[time])


def _grey(clip: Clip, random: Random) -> Clip:
    return replace(clip, frames=np.stack([to_grey(frame) for frame in clip.frames]))


def _noisy(clip: Clip, random: Random) -> Clip:
    """Dimmer, with a sensor's noise."""
    gain, deviation = random.uniform(0.5, 1), random.uniform(5, 10)
    return _each_frame(clip, lambda frame, _: frame * gain + deviation * random.standard_normal(frame.shape, "f"))


def _rescaled(clip: Clip, random: Random) -> Clip:
    scale = random.choice([0.5, 0.7, 1.5, 2])
    size = tuple(round(side * scale) for side in clip.size)
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    return Clip(
        np.stack([cv2.resize(frame, size, interpolation=method) for frame in clip.frames]),
        np.stack([_resized_truth(mask, size) for mask in clip.truth]),
    )


def _compressed(clip: Clip, random: Random) -> Clip:
    file, options = io.BytesIO(), {"crf": str(random.integers(32, 39)), "preset": "veryfast", "g": "50", "threads": "1"}
    with av.open(file, "w", "mp4") as output:
        stream = output.add_stream("libx264", 25, options, width=clip.size[0], height=clip.size[1])
        for frame in clip.frames:
            output.mux(stream.encode(av.VideoFrame.from_ndarray(frame, "rgb24")))
        output.mux(stream.encode())
    file.seek(0)
    with av.open(file, "r") as source:
        return replace(clip, frames=np.stack([frame.to_ndarray(format="rgb24") for frame in source.decode(video=0)]))


def _exposure(clip: Clip, random: Random) -> Clip:
    """The exposure drifts and jumps, and highlights clip."""
    times = np.linspace(0, 1, len(clip.frames))
    levels = random.uniform(0.6, 1.5, 4)[np.searchsorted(np.sort(random.random(3)), times)]
    gains = levels * (1 + 0.1 * np.sin(times * random.uniform(3, 12)))
    return _each_frame(clip, lambda frame, time: frame * gains[time])


def _lamp(clip: Clip, random: Random) -> Clip:
    """For a while, a warm lamp lights a part of the scene."""
    down, across = np.indices(clip.size[::-1], np.float32) / max(clip.size)
    centre, radius = random.uniform(0.1, 0.7, 2), random.uniform(0.2, 0.5)
    pool = np.exp(-((np.hypot(across - centre[0], down - centre[1]) / radius) ** 4))
    light, lit = 1 + pool[..., None] * random.uniform(0.3, 0.8) * [1, 0.85, 0.6], _stretch(clip, random)
    return _each_frame(clip, lambda frame, time: frame * light.astype(np.float32) if time in lit else frame)


def _knocked(clip: Clip, random: Random) -> Clip:
    """The camera is knocked aside for a while."""
    clip = clip[np.arange(len(clip.frames))]
    move = np.column_stack([np.eye(2), random.uniform(-0.05, 0.05, 2) * clip.size])
    for time in _stretch(clip, random):
        clip.frames[time] = cv2.warpAffine(clip.frames[time], move, clip.size, borderMode=cv2.BORDER_REFLECT)
        clip.truth[time] = cv2.warpAffine(
            clip.truth[time], move, clip.size, flags=cv2.INTER_NEAREST, borderValue=UNSCORED
        )
    return clip


def _stretch(clip: Clip, random: Random) -> range:
    length = round(len(clip.frames) * random.uniform(0.03, 0.3)) + 1
    start = random.integers(len(clip.frames) - length + 1)
    return range(start, start + length)


def _occluded(clip: Clip, random: Random) -> Clip:
    """Things swing close to the lens and cover about half of the picture, while the exposure answers to them."""
    clip, size = clip[np.arange(len(clip.frames))], np.array(clip.size)
    # Photos are taken too far apart for anything to seem slow.
    times = np.arange(len(clip.frames)) * max(100 / len(clip.frames), 1)
    colour = random.uniform(30, 170, 3)
    for _ in range(random.integers(7, 11)):
        thing = _thing(size.min() * random.uniform(0.4, 0.7), colour + random.normal(0, 15, 3), random)
        home, reach, pace = random.uniform(0.1, 0.9, 2), random.uniform(0.2, 0.5, 2), random.uniform(0.03, 0.15, 2)
        places = size * (home + reach * np.sin(times[:, None] * pace + random.uniform(0, 7, 2)))
        _paste(clip, thing, places)
    brightness = clip.frames[:, ::8, ::8].mean(axis=(1, 2, 3))
    gains = (np.median(brightness) / brightness) ** random.uniform(0, 0.6)
    return _each_frame(clip, lambda frame, time: frame * gains[time])


def _resting(clip: Clip, random: Random) -> Clip:
    """Something lies still for most of the clip, and then leaves; or the other way round."""
    clip, size, times = clip[np.arange(len(clip.frames))], np.array(clip.size), np.linspace(0, 1, len(clip.frames))
    thing = _thing(size.min() * random.uniform(0.15, 0.4), random.uniform(20, 220, 3), random)
    angle = random.uniform(0, 2 * np.pi)
    gone = np.maximum(times - random.uniform(0.6, 0.85), 0)[:: random.choice([1, -1]), None]
    _paste(clip, thing, size * (random.uniform(0.25, 0.75, 2) + 5 * gone * [np.cos(angle), np.sin(angle)]))
    return clip


def _swaying(clip: Clip, random: Random) -> Clip:
    """A part of the scene sways in gusts, as a tree does."""
    width, height = clip.size
    places = np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)
    where, *shapes = (
        cv2.resize(random.standard_normal((cells, cells, 2), "f"), clip.size, interpolation=cv2.INTER_CUBIC)
        for cells in (3, 12, 12, 12)
    )
    reach = 0.008 * max(clip.size) * np.clip(2 * (where[..., :1] - np.median(where[..., 0])), 0, 1)
    times = np.arange(len(clip.frames))[:, None]
    gusts = np.sin(times / 9 + random.uniform(0, 7)) ** 4 * np.sin(times * random.uniform(0.3, 1.2, 3))
    frames, truth = clip.frames.copy(), clip.truth.copy()
    for time, gust in enumerate(gusts.astype(np.float32)):
        moved = places + reach * sum(size * shape for size, shape in zip(gust, shapes, strict=True))
        frames[time] = cv2.remap(frames[time], moved, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        truth[time] = cv2.remap(truth[time], moved, None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REFLECT)
    return Clip(frames, truth)


def _shadowed(clip: Clip, random: Random) -> Clip:
    """Each object casts a shadow and dims what is near it. Both are marked as changedetection.net marks them."""
    depth, softness = random.uniform(0.2, 0.45), random.uniform(0.003, 0.012) * max(clip.size)
    move = np.column_stack([np.eye(2), random.choice([-1, 1]) * random.uniform(0.04, 0.12, 2) * [1, 0.4] * clip.size])
    frames, truth = clip.frames.copy(), clip.truth.copy()
    for frame, mask in zip(frames, truth, strict=True):
        shade = cv2.GaussianBlur(cv2.warpAffine((mask == MOVING).astype("f"), move, clip.size), (0, 0), softness)
        dimmed = cv2.GaussianBlur(
            cv2.dilate((mask == MOVING).astype("f"), np.ones((7, 7))), (0, 0), 0.015 * max(clip.size)
        )
        shade = np.maximum(shade, 0.5 * dimmed) * (mask == 0)
        frame[:], mask[shade > 0.2] = (frame.T * (1 - depth * shade).T).T, SHADOW
    return Clip(frames, truth)


def _cluttered(clip: Clip, random: Random) -> Clip:
    """Leaves swing in one part of the picture, and a clock ticks in another. Both are marked as shadows are."""
    size, frames, truth = np.array(clip.size), clip.frames.copy(), clip.truth.copy()
    leaves = size * (random.uniform(0, 0.6, 2) + random.uniform(0, 0.4, (50, 2)))
    phases, radius = random.uniform(0, 7, leaves.shape), round(random.uniform(0.008, 0.02) * size[0])
    colours, corner = random.uniform(0, 255, (2, 3)).tolist(), (size * random.uniform((0, 0.1), (0.6, 1))).astype(int)
    tick, scale = random.integers(2, 12), random.uniform(1, 2.2) * size[0] / 800
    for time, (frame, mask) in enumerate(zip(frames, truth, strict=True)):
        drawn = np.zeros_like(mask)
        for place in (leaves + 1.5 * radius * np.sin(time / 9) ** 2 * np.sin(0.9 * time + phases)).astype(int):
            cv2.circle(drawn, place, radius, 1, -1)
        cv2.putText(drawn, f"12:47:{17 + time // tick}", corner, cv2.FONT_HERSHEY_SIMPLEX, scale, 2)
        frame[drawn == 1], frame[drawn == 2] = colours
        mask[(cv2.dilate(drawn, np.ones((4 * radius,) * 2, np.uint8)) > 0) & (mask == 0)] = SHADOW
        mask[(drawn > 0) & (mask == MOVING)] = UNSCORED
    # A bird crosses before the leaves, again and again.
    clip, bird = Clip(frames, truth), _thing(0.12 * size.min(), random.permutation([220, 40, 40]), random)
    ways = np.arange(len(frames))[:, None] * np.array([0.13, 0.037]) % 1
    _paste(clip, bird, leaves.min(axis=0) + ways * np.ptp(leaves, axis=0))
    return clip


def _specks(clip: Clip, random: Random) -> Clip:
    """Things of one to three pixels, such as far birds, are all that is scored."""
    frames, size = clip.frames.copy(), np.array(clip.size)
    near = np.ones((max(clip.size) // 8,) * 2, np.uint8)
    truth = np.stack([cv2.dilate((each > 0).view(np.uint8), near) for each in clip.truth]) * np.uint8(UNSCORED)
    for frame, mask in zip(frames, truth, strict=True):
        for side in (1, 1, 1, 2, 2, 3):
            left, top = random.integers(0, size - side)
            box = np.s_[top : top + side, left : left + side]
            frame[box] = np.clip(frame[box] + random.uniform(40, 90) * np.sign(127.5 - frame[box].mean()), 0, 255)
            if not mask[box].any():
                mask[max(top - 1, 0) : top + side + 1, max(left - 1, 0) : left + side + 1] = UNSCORED
                mask[box] = MOVING
    return Clip(frames, truth)


def _thing(side: float, colour: np.ndarray, random: Random) -> np.ndarray:
    """A mottled, lobed shape, as RGB and an opacity from 0 to 1."""
    side = round(side)
    down, across = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    angle = np.arctan2(down, across)
    radius = 0.75 + sum(0.08 * np.sin(lobes * angle + random.uniform(0, 7)) for lobes in (2, 3, 5))
    opacity = np.clip((radius - np.hypot(across, down)) * side / 3 + 0.5, 0, 1)
    mottle = sum(cv2.resize(random.normal(0, 0.12, (cells, cells)), (side, side)) for cells in (3, 12))
    return np.dstack([colour * (1 + mottle[..., None]), opacity]).astype(np.float32)


def _paste(clip: Clip, thing: np.ndarray, centres: np.ndarray) -> None:
    for frame, truth, (left, top) in zip(clip.frames, clip.truth, centres - len(thing) / 2, strict=True):
        placed = cv2.warpAffine(thing, np.array([[1, 0, left], [0, 1, top]]), clip.size)
        opacity = placed[..., 3]
        frame[:] = cv2.blendLinear(_as_bytes(placed[..., :3]), frame, opacity, 1 - opacity)
        truth[opacity > 0.5] = MOVING


def _each_frame(clip: Clip, change: Callable[[np.ndarray, int], np.ndarray]) -> Clip:
    return replace(clip, frames=np.stack([_as_bytes(change(frame, time)) for time, frame in enumerate(clip.frames)]))


def _resized_truth(mask: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return cv2.resize(mask, size, interpolation=cv2.INTER_NEAREST_EXACT)


def _as_bytes(picture: np.ndarray) -> np.ndarray:
    return np.clip(picture + 0.5, 0, 255).astype(np.uint8)


ALTERATIONS: dict[str, Callable[[Clip, Random], Clip]] = {
    "reversed": lambda clip, _: clip[::-1],
    "faded": _faded,
    "frozen": _frozen,
    "excerpt": _excerpt,
    "few frames": _few_frames,
    "hand-held": _hand_held,
    "grey": _grey,
    "noisy": _noisy,
    "dim": lambda clip, _: _each_frame(clip, lambda frame, _: frame / 3),
    "grainy": lambda clip, random: _each_frame(
        clip, lambda frame, _: frame + 7 * random.standard_normal(frame.shape, "f")
    ),
    "rescaled": _rescaled,
    "compressed": _compressed,
    "exposure": _exposure,
    "lamp": _lamp,
    "knocked": _knocked,
    "occluded": _occluded,
    "resting": _resting,
    "swaying": _swaying,
    "shadowed": _shadowed,
    "cluttered": _cluttered,
    "specks": _specks,
}
