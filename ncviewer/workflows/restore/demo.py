"""A generated old print, scratched and stained: a row of houses by the water at dusk."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ncviewer.media.output import Staging
from ncviewer.media.pictures import write_picture

_WIDTH, _HEIGHT, _SHORE = 1280, 840, 590  # drawn at twice the final size
_WALLS = ((214, 96, 77), (240, 190, 104), (86, 140, 160), (236, 222, 200), (120, 152, 116), (190, 120, 130))


@dataclass(frozen=True)
class PrintDemo:
    picture: Path
    mask: Path
    reference: Path


def make_demo(folder: Path) -> PrintDemo:
    """Writes the demo's files into `folder`, replacing earlier ones."""
    random = np.random.default_rng(4)
    clean = cv2.resize(_harbour(random), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    mask = _scratches(random, clean.shape[:2])
    paper = (np.array([246, 240, 226]) - random.integers(0, 30, (*mask.shape, 1))).astype(np.uint8)
    scratched = np.where(mask[..., None] > 0, paper, clean)
    demo = PrintDemo(folder / "Scratched print.png", folder / "Scratches.png", folder / "Undamaged print.png")
    with Staging(overwrite=True) as staging:
        for path, pixels in ((demo.picture, scratched), (demo.mask, mask), (demo.reference, clean)):
            write_picture(staging.file(path), pixels)
    return demo


def _harbour(random: np.random.Generator) -> np.ndarray:
    shades = np.array([(44, 62, 122), (132, 112, 166), (244, 160, 136), (255, 214, 150), (255, 226, 170)], np.uint8)
    scene = cv2.resize(shades[:, None], (_WIDTH, _SHORE), interpolation=cv2.INTER_CUBIC)
    cv2.circle(scene, (930, 190), 58, (255, 244, 214), -1, cv2.LINE_AA)
    across = np.arange(0, _WIDTH + 8, 8)
    for level, colour in ((250, (150, 112, 150)), (310, (104, 88, 134))):
        ridge = level + np.sum([46 / n * np.sin(across * n / 190 + random.uniform(0, 6)) for n in (1, 2, 5)], axis=0)
        outline = [(0, _SHORE), *zip(across, ridge, strict=True), (_WIDTH, _SHORE)]
        cv2.fillPoly(scene, [np.array(outline, np.int32)], colour, cv2.LINE_AA)
    left, number = -30, 0
    while left < _WIDTH:
        left += _house(scene, left, _WALLS[number % len(_WALLS)], random)
        number += 1
    scene[-22:] = (70, 62, 78)

    down, along = np.indices((_HEIGHT - _SHORE, _WIDTH), np.float32)
    ripple = (2 + down / 28) * np.sin(down / 3.2 + 1.5 * np.sin(along / 90 + down / 31))
    mirrored = cv2.remap(scene, along + ripple, _SHORE - 1 - 1.7 * down, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT)
    water = 0.6 * cv2.blur(mirrored, (11, 3)) + np.array([10, 24, 48])
    return np.vstack([scene, water.astype(np.uint8)])


def _house(scene: np.ndarray, left: int, wall: tuple[int, int, int], random: np.random.Generator) -> int:
    """Draws one, and gives its width."""
    columns, floors = int(random.integers(3, 5)), int(random.integers(3, 6))
    right, top = left + 40 * columns + 18, _SHORE - 54 * floors - 44
    cv2.rectangle(scene, (left, top), (right, _SHORE), wall, -1)
    for course in range(top, _SHORE, 9):
        cv2.line(scene, (left, course), (right, course), [0.92 * value for value in wall], 2)
    roof = np.array([(left - 4, top), ((left + right) // 2, top - 18 * columns), (right + 4, top)])
    cv2.fillPoly(scene, [roof], (78, 54, 70), cv2.LINE_AA)
    for column, floor in np.ndindex(columns, floors):
        x, y = left + 18 + 40 * column, top + 18 + 54 * floor
        cv2.rectangle(scene, (x, y), (x + 22, y + 34), (255, 220, 130) if random.random() < 0.4 else (50, 58, 92), -1)
        for corner in ((x + 11, y + 34), (x + 22, y + 14), (x + 22, y + 34)):
            cv2.rectangle(scene, (x, y), corner, (246, 238, 224), 2)
    return right - left


def _scratches(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, np.uint8)
    for _ in range(16):
        heading = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, 0.07, random.integers(15, 60)))
        path = random.random(2) * shape[::-1] + 8 * np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T
        cv2.polylines(mask, [path.astype(np.int32)], False, 255, int(random.integers(1, 4)))
    for _ in range(70):
        cv2.circle(mask, (random.random(2) * shape[::-1]).astype(int).tolist(), int(random.integers(1, 6)), 255, -1)
    return mask
