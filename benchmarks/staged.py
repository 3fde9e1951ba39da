"""Generated scenes whose events or paths are known: weather and light with a visitor, and animals in an arena."""

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

from ncviewer.media.layers import open_layer
from ncviewer.media.timing import Timing

RATE = 15
FINE = 4  # bits of a pixel in which things are drawn

Painter = Callable[[np.ndarray, int], None]  # changes a float frame in place


def write(path: Path, frames: np.ndarray) -> Path:
    with open_layer(path, path.suffix[1:], Timing.steady(len(frames), RATE)) as writer:
        for frame in frames:
            writer.write(frame)
    return path


def film(scene: np.ndarray, count: int, painters: list[Painter], seed: int = 0) -> np.ndarray:
    random, frames = np.random.default_rng(seed), np.empty((count, *scene.shape), np.uint8)
    for time in range(count):
        frame = scene.astype(np.float32)
        for paint in painters:
            paint(frame, time)
        frames[time] = np.clip(frame + 1.5 * random.standard_normal(frame.shape, np.float32), 0, 255)
    return frames


def oval(frame: np.ndarray, centre, axes, colour, degrees: float = 0, opacity: float = 1) -> None:
    """`centre` counts from the picture's corner, as tracks.csv does."""
    cover = np.zeros(frame.shape[:2], np.uint8)
    centre, axes = (
        np.rint(np.multiply(each, 2**FINE)).astype(int).tolist() for each in (np.subtract(centre, 0.5), axes)
    )
    cv2.ellipse(cover, centre, axes, degrees, 0, 360, 255, cv2.FILLED, cv2.LINE_AA, FINE)
    x, y, width, height = cv2.boundingRect(cover)
    part = np.s_[y : y + height, x : x + width]
    frame[part] += (opacity / 255 * cover[part])[..., None] * (np.array(colour) - frame[part])


def visitor(frames: range, tall: float = 0.2, stops: int | None = None) -> Painter:
    """It crosses the picture in these frames; or it `stops` in that one, and stays."""

    def paint(frame: np.ndarray, time: int) -> None:
        if time in frames or (stops and time > stops):
            height, width = frame.shape[:2]
            x, size = width * (0.1 + 0.8 * (min(time, stops or time) - frames[0]) / len(frames)), tall * height
            oval(frame, (x, 0.62 * height), (size / 6, size / 2), (25, 30, 60))
            oval(frame, (x, 0.62 * height - size / 5), (size / 6, size / 4), (225, 205, 170))

    return paint


def rain(random: np.random.Generator) -> Painter:
    drops, slant = random.integers(4, 14), random.uniform(70, 110)

    def paint(frame: np.ndarray, time: int) -> None:
        for place in random.random((drops, 2)) * frame.shape[1::-1]:
            oval(frame, place, (random.uniform(0.02, 0.06) * len(frame), random.uniform(0.4, 1.5)), 250, slant, 0.6)

    return paint


def snow(random: np.random.Generator) -> Painter:
    count = random.integers(12, 40)
    starts, radii, phases = random.random((count, 2)), random.uniform(1, 2.6, count), random.uniform(0, 7, count)
    wind, fall = random.uniform(-0.01, 0.01), random.uniform(0.008, 0.016)

    def paint(frame: np.ndarray, time: int) -> None:
        for start, radius, phase in zip(starts, radii, phases, strict=True):
            place = (start + time * np.array([wind, fall * radius]) + (0.01 * np.sin(time / 4 + phase), 0)) % 1
            oval(frame, place * frame.shape[1::-1], (radius * len(frame) / 216,) * 2, 255)

    return paint


def moth(random: np.random.Generator) -> Painter:
    length = random.integers(3, 7)

    def paint(frame: np.ndarray, time: int) -> None:
        if 8 <= time % 35 < 8 + length:
            place = np.array([(time % 35 - 7.5) / length, random.uniform(0.1, 0.45)]) * frame.shape[1::-1]
            oval(frame, place, (0.05 * len(frame), 0.02 * len(frame)), 255, random.uniform(0, 180))

    return paint


def _patch(frame: np.ndarray, x: float, radius: float) -> np.ndarray:
    """From 1 to 0 across its soft rim. Both are in heights of the picture."""
    down, across = np.ogrid[: frame.shape[0], : frame.shape[1]]
    away = np.hypot(across / len(frame) - x, down / len(frame) - 0.4) / radius
    return np.clip(3 * (1 - away), 0, 1)[..., None]


def beam(random: np.random.Generator) -> Painter:
    gain, radius = random.uniform(0.4, 0.9), random.uniform(0.15, 0.3)

    def paint(frame: np.ndarray, time: int) -> None:
        frame *= 1 + gain * _patch(frame, (time - 8) / 16, radius) * (8 <= time < 40)

    return paint


def shade(random: np.random.Generator) -> Painter:
    depth, radius = random.uniform(0.3, 0.5), random.uniform(0.15, 0.3)

    def paint(frame: np.ndarray, time: int) -> None:
        frame *= 1 - depth * _patch(frame, time / 60 - 0.2, radius)

    return paint


NUISANCES = {each.__name__: each for each in (rain, snow, moth, beam, shade)}


def wander(random: np.random.Generator, count: int, frames: int, side: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame's places and headings, in a square arena. The animals pass over each other, and each freezes once."""
    places, headings = random.uniform(0.2, 0.8, (count, 2)) * side, random.uniform(0, 7, count)
    turns, speeds, frozen = np.zeros(count), random.uniform(1, 3, count), random.integers(20, frames - 50, count)
    for time in range(frames):
        yield places.copy(), headings.copy()
        moves, inwards = (time < frozen) | (time >= frozen + 2 * RATE), side / 2 - places
        turns, speeds = (
            0.85 * turns + random.normal(0, 0.04, count),
            (speeds + random.normal(0, 0.15, count)).clip(1, 4),
        )
        home = (np.arctan2(inwards[:, 1], inwards[:, 0]) - headings + np.pi) % (2 * np.pi) - np.pi
        headings += moves * (turns + (np.abs(inwards).max(axis=1) > side / 2 - 32) * home.clip(-0.3, 0.3))
        places += (moves * speeds)[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])


def arena(
    seed: int, count: int, axes: tuple[float, float], frames: int, side: int, tail: float = 0, mirror: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The frames, and the true places by frame and animal. A `tail` has that length, and a reflection that opacity."""
    random = np.random.default_rng(seed)
    floor = cv2.GaussianBlur(random.normal(190, 25, (side, side)), (0, 0), 2)[..., None].repeat(3, axis=2)
    states, sizes = list(wander(random, count, frames, side)), random.uniform(0.92, 1.08, count)

    def paint(frame: np.ndarray, time: int) -> None:
        for place, heading, size in zip(*states[time], sizes, strict=True):
            body, swing = np.multiply(axes, size), heading + 0.6 * np.sin(time / 2)
            if mirror:
                oval(frame, (36 - place[0], place[1]), body, 40, -np.degrees(heading), mirror)
            if tail:
                root = place - 0.9 * body[0] * np.array([np.cos(heading), np.sin(heading)])
                middle = root - tail / 2 * np.array([np.cos(swing), np.sin(swing)])
                oval(frame, middle, (tail / 2, 0.7), 40, np.degrees(swing))
            oval(frame, place, body, 40, np.degrees(heading))

    return film(floor, frames, [paint], seed), np.array([each[0] for each in states])
