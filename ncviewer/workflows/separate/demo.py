"""A generated clip: a quay with traffic, rippling water, fading light, and someone who waits from the start."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ncviewer.media.layers import open_layer
from ncviewer.media.output import Staging
from ncviewer.media.timing import Timing

Colour = tuple[int, int, int]

WIDTH, HEIGHT, FRAMES = 640, 360, 150
PAVEMENT, ROAD, QUAY, WATER = 196, 226, 280, 294  # where each begins, from the top
WALLS = ((214, 120, 96), (238, 205, 140), (120, 158, 176), (232, 226, 210), (176, 110, 112), (140, 170, 138))
_FINE = 16  # OpenCV draws at sixteenths of a pixel with shift=4


def make_demo(folder: Path) -> Path:
    """Writes the clip unless it is there already."""
    path = folder / "Quayside.mp4"
    if not path.exists():
        with Staging(overwrite=True) as staging, open_layer(staging.file(path), "mp4", Timing.steady(FRAMES)) as writer:
            for frame, _ in demo_frames():
                writer.write(frame)
    return path


def demo_frames() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame with its true mask."""
    scene = _quay(np.random.default_rng(4))
    columns, rows = np.meshgrid(np.arange(WIDTH, dtype=np.float32), np.arange(HEIGHT - WATER, dtype=np.float32))
    for time in range(FRAMES):
        pen = _Pen(scene.copy(), np.zeros((HEIGHT, WIDTH), np.uint8))
        ripple = np.sin(0.9 * rows + 0.35 * time + 1.5 * np.sin(columns / 37 + rows / 5))
        reflection = cv2.remap(scene, columns + (1 + rows / 14) * ripple, 190 - 2.2 * rows, 1, None, cv2.BORDER_REFLECT)
        pen.frame[WATER:] = 0.42 * reflection + (5 * ripple[..., None] + np.array([18, 58, 84], np.float32))
        _draw_actors(pen, time)
        dusk = (1 - np.cos(np.pi * time / FRAMES)) / 2
        yield (
            cv2.transform(pen.frame, np.diag(1 - dusk * np.array([0.08, 0.2, 0.26]))),
            (pen.mask > 127) * np.uint8(255),
        )


@dataclass(frozen=True)
class _Pen:
    """Draws on the frame and on its mask."""

    frame: np.ndarray
    mask: np.ndarray

    def shape(self, corners: object, colour: Colour) -> None:
        for picture, ink in ((self.frame, colour), (self.mask, (255,))):
            cv2.fillPoly(picture, [(np.array(corners) * _FINE).astype(np.int32)], ink, cv2.LINE_AA, 4)

    def box(self, left: float, top: float, right: float, bottom: float, colour: Colour) -> None:
        self.shape([(left, top), (right, top), (right, bottom), (left, bottom)], colour)

    def stroke(self, start: tuple[float, float], end: tuple[float, float], width: int, colour: Colour) -> None:
        first, second = ((round(x * _FINE), round(y * _FINE)) for x, y in (start, end))
        for picture, ink in ((self.frame, colour), (self.mask, (255,))):
            cv2.line(picture, first, second, ink, width, cv2.LINE_AA, 4)

    def dot(self, x: float, y: float, radius: int, colour: Colour) -> None:
        self.stroke((x, y), (x, y), 2 * radius, colour)


def _quay(random: np.random.Generator) -> np.ndarray:
    height = np.linspace(0, 1, HEIGHT)[:, None, None].repeat(WIDTH, axis=1) * 2.2
    sky = np.clip((1 - height) * (104, 164, 224) + height * (250, 228, 204), 0, 255).astype(np.uint8)
    pen = _Pen(sky, np.zeros((HEIGHT, WIDTH), np.uint8))
    for x, y in ((90, 40), (350, 26), (545, 52)):
        for shift, lift, radius in ((-24, 0, 8), (-8, 6, 13), (12, 3, 11), (28, -1, 7)):
            pen.dot(x + shift, y - lift, radius, (244, 246, 250))
    left = -12
    while left < WIDTH:
        left = _house(pen, left, random)
    bands = ((PAVEMENT, (198, 190, 178)), (ROAD, (108, 110, 118)), (QUAY, (186, 178, 166)), (QUAY + 6, (120, 108, 98)))
    for top, colour in bands:
        pen.box(0, top, WIDTH, HEIGHT, colour)
    for x in range(8, WIDTH, 56):
        pen.box(x, 252, x + 26, 253, (232, 230, 220))
    for x in (62, 258, 590):
        pen.stroke((x, 202), (x, 160), 5, (104, 78, 58))
        for _ in range(26):
            shade = int(random.integers(0, 44))
            pen.dot(
                x + random.triangular(-22, 0, 22),
                random.triangular(126, 150, 168),
                9,
                (52 + shade, 112 + shade, 62 + shade // 2),
            )
    grain = cv2.GaussianBlur(random.normal(0, 5, (HEIGHT, WIDTH)), (0, 0), 0.8)[..., None]
    return np.clip(pen.frame + grain, 0, 255).astype(np.uint8)


def _house(pen: _Pen, left: int, random: np.random.Generator) -> int:
    """Gives where the next one starts."""
    bays, floors = int(random.integers(3, 5)), int(random.integers(3, 5))
    right, top = left + 18 * bays + 10, PAVEMENT - 26 * floors - 6
    pen.box(left, top, right, PAVEMENT, WALLS[left // 53 % len(WALLS)])
    pen.shape([(left - 2, top), ((left + right) / 2, top - random.integers(16, 30)), (right + 2, top)], (112, 74, 68))
    for x in range(left + 9, right - 10, 18):
        for y in range(top + 8, PAVEMENT - 20, 26):
            pen.box(x - 1, y - 1, x + 10, y + 15, (244, 240, 230))
            pen.box(x + 1, y + 1, x + 8, y + 13, (84, 112, 138))
    return right


def _draw_actors(pen: _Pen, time: int) -> None:
    _balloon(pen, 130 + 2.6 * time, 46 - 0.12 * time + 4 * np.sin(time / 14))
    waited = max(time - 88, 0)
    _walker(pen, 420 + 2.2 * waited, 216, waited / 2.6, (240, 190, 30))
    _walker(pen, 20 + 2.1 * time, 219, time / 2.7, (200, 40, 70))
    _walker(pen, 610 - 2.4 * time, 222, time / 2.4, (20, 130, 140))
    _car(pen, 760 - 7.0 * time, 247, -1, (250, 200, 40))
    _car(pen, 1330 - 8.5 * time, 247, -1, (238, 240, 244))
    _car(pen, 110 + 6.0 * time, 274, 1, (206, 44, 44))
    _car(pen, -480 + 7.0 * time, 274, 1, (36, 100, 206))


def _walker(pen: _Pen, x: float, ground: float, stride: float, coat: Colour) -> None:
    swing = 7 * np.sin(stride)
    for side in (-1, 1):
        pen.stroke((x + side, ground - 22), (x + side * (swing + 2), ground - 2), 4, (38, 42, 66))
        pen.stroke((x + 4 * side, ground - 38), (x + side * (6 - swing / 2), ground - 23), 3, coat)
    pen.stroke((x, ground - 36), (x, ground - 24), 11, coat)
    pen.dot(x, ground - 49, 5, (58, 38, 30))
    pen.dot(x, ground - 46, 4, (206, 146, 112))


def _car(pen: _Pen, x: float, ground: float, heading: int, paint: Colour) -> None:
    def placed(*corners: tuple[int, int]) -> list[tuple[float, float]]:
        return [(x + heading * along, ground - up) for along, up in corners]

    pen.shape(placed((-44, 7), (-45, 19), (-34, 22), (-24, 35), (10, 35), (24, 23), (43, 19), (45, 7)), paint)
    pen.shape(placed((-29, 23), (-22, 32), (-9, 32), (-9, 23)), (34, 52, 74))
    pen.shape(placed((-5, 23), (-5, 32), (9, 32), (19, 23)), (34, 52, 74))
    pen.dot(*placed((41, 16))[0], 2, (255, 246, 200))
    for wheel in placed((-26, 7), (27, 7)):
        pen.dot(*wheel, 8, (24, 24, 28))
        pen.dot(*wheel, 3, (196, 200, 206))


def _balloon(pen: _Pen, x: float, y: float) -> None:
    turn = np.linspace(-0.15 * np.pi, 1.15 * np.pi, 24)
    for width, colour in ((17, (226, 62, 58)), (11, (252, 214, 92)), (4, (226, 62, 58))):
        outline = [(x + width * np.cos(angle), y - 18 * np.sin(angle)) for angle in turn]
        pen.shape([*outline, (x - width / 5, y + 23), (x + width / 5, y + 23)], colour)
    pen.box(x - 3, y + 25, x + 3, y + 30, (104, 70, 44))
