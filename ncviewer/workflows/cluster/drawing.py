"""Draws the demo's clay-like portraits and ornaments, as reliefs that can be lit from any side."""

from dataclasses import dataclass

import cv2
import numpy as np

_SIDE = 176
_Y, _X = np.mgrid[-1 : 1 : _SIDE * 1j, -1 : 1 : _SIDE * 1j].astype(np.float32)
_SKINS = ("f2c6a4", "a56c48", "e6b088", "7d5038", "f7d5bd", "c98f62")
_HAIRS = ("7a4526", "2b2220", "d9a441", "c9c9cf", "b8502a", "353048")
_IRISES = ("3f6fa8", "4a2e1c", "3f7d52", "33221a")
_BACKDROPS = ("8fb8de", "f0c674", "9ccfae", "e8a0a0", "b9a6dc", "86ccd0", "d5d0a0")


@dataclass(frozen=True)
class Relief:
    colours: np.ndarray
    normals: np.ndarray


def lit(relief: Relief, lamp: np.ndarray) -> np.ndarray:
    """RGB from 0 to 1, under a distant lamp in the direction `lamp`."""
    shade = 0.12 + 0.98 * np.maximum(relief.normals @ lamp.astype(np.float32), 0)
    return relief.colours * shade[..., None] ** 0.85


def portrait(number: int) -> Relief:
    random = np.random.default_rng([1, number])
    skin, hair = _colour(_SKINS, number), _colour(_HAIRS, number + number // len(_HAIRS))
    width, eye_x, eye_y, nose_y, mouth_y, mouth_width = random.uniform(
        (0.66, 0.25, -0.12, 0.18, 0.44, 0.2), (0.78, 0.34, 0.04, 0.29, 0.56, 0.31)
    )
    across = np.abs(_X)
    colours = np.tile(_colour(_BACKDROPS, number), (_SIDE, _SIDE, 1))
    height = np.zeros_like(_X)

    def add(shape: np.ndarray, colour: np.ndarray | float, rise: float = 0.0) -> None:
        """`shape` is below 1 inside."""
        edge = np.hypot(*np.gradient(shape)) + 1e-6
        cover = np.clip((1 - shape) / edge + 0.5, 0, 1)[..., None]
        colours[:] += cover * (colour - colours)
        height[:] += rise * np.sqrt(np.maximum(1 - shape, 0))

    is_long = number % 3 == 2
    add(_oval(_X, _Y - (0.15 if is_long else -0.25), width + 0.17, 1.12 if is_long else 0.74), hair, 0.2)
    add(_oval(across - width, _Y - 0.1, 0.11, 0.17), 0.92 * skin, 0.05)
    head = _oval(_X * (1 + 0.12 * _Y), _Y - 0.05, width, 0.88)
    add(head, skin, 0.55)
    add(_oval(across - 0.43, _Y - nose_y - 0.04, 0.13, 0.09), skin * (1, 0.87, 0.85))
    if number % 4 == 1:
        add(np.maximum(head, 1 + mouth_y - 0.13 - 0.55 * _X**2 - _Y), 0.75 * hair + 0.25 * skin, 0.02)
    fringe = -0.5 + 0.5 * _X**2 + random.uniform(-0.2, 0.2) * _X + 0.035 * np.sin(random.uniform(6, 14) * _X + number)
    add(np.maximum(head - 0.08, 1 + _Y - fringe), hair, 0.1)

    add(_oval(across - eye_x, _Y - eye_y, 0.125, 0.085), 0.96, 0.02)
    add(_oval(across - eye_x, _Y - eye_y, 0.068, 0.074), _colour(_IRISES, number))
    add(_oval(across - eye_x, _Y - eye_y, 0.035, 0.038), 0.06)
    add(_oval(np.abs(_X + 0.025) - eye_x, _Y - eye_y + 0.028, 0.018, 0.018), 1.0)
    add(_oval(across - eye_x, _Y - eye_y + 0.19 - 1.6 * (across - eye_x) ** 2, 0.15, 0.026), 0.75 * hair, 0.01)
    if number % 3 == 0:
        add(((np.hypot(across - eye_x, _Y - eye_y) - eye_x + 0.08) / 0.018) ** 2, _colour(_HAIRS, 5), 0.01)
        add(_oval(_X, _Y - eye_y + 0.02, 0.09, 0.018), _colour(_HAIRS, 5))
    add(_oval(_X, _Y - mouth_y + 1.5 * _X**2 - 0.05, mouth_width, 0.06), np.array([0.72, 0.27, 0.28]), 0.02)
    add(_oval(_X, _Y - mouth_y + 1.3 * _X**2 - 0.035, 0.78 * mouth_width, 0.024), 0.97)
    height += 0.14 * np.exp(-_oval(_X, _Y - nose_y, 0.1, 0.09)) + 0.06 * np.exp(-_oval(_X, _Y - eye_y - 0.1, 0.07, 0.2))
    return _relief(colours, height, random)


def ornament(number: int) -> Relief:
    """A flower."""
    random = np.random.default_rng([2, number])
    radius, angle = np.hypot(_X, _Y), np.arctan2(_Y, _X)
    petals = radius / (
        0.5 + 0.1 * number + (0.3 - 0.05 * number) * np.abs(np.cos((5 + 2 * number) * angle / 2 + number))
    )
    heart = radius / (0.16 + 0.05 * number)
    colours = np.where((petals < 1)[..., None], _colour(_BACKDROPS, 3 + 3 * number), _colour(_IRISES, 2))
    colours = np.where((heart < 1)[..., None], _colour(_HAIRS, 2), colours)
    height = 0.2 * np.sqrt(np.maximum(1 - petals**2, 0)) + 0.15 * np.sqrt(np.maximum(1 - heart**2, 0))
    return _relief(cv2.GaussianBlur(colours, (0, 0), 0.7), height, random)


def _relief(colours: np.ndarray, height: np.ndarray, random: np.random.Generator) -> Relief:
    """With a faint texture of its own, as skin has."""
    texture = 1 + 0.08 * cv2.GaussianBlur(random.standard_normal(_X.shape, np.float32), (0, 0), 1.3)
    down, across = np.gradient(cv2.GaussianBlur(height, (0, 0), 1.2), 2 / _SIDE)
    normals = np.dstack([-across, -down, np.ones_like(height)])
    return Relief(colours * texture[..., None], normals / np.linalg.norm(normals, axis=2, keepdims=True))


def _oval(x: np.ndarray, y: np.ndarray, half_width: float, half_height: float) -> np.ndarray:
    return (x / half_width) ** 2 + (y / half_height) ** 2


def _colour(palette: tuple[str, ...], number: int) -> np.ndarray:
    return np.frombuffer(bytes.fromhex(palette[number % len(palette)]), np.uint8) / np.float32(255)
