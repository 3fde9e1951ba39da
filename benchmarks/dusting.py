"""Generated dust, hairs and night skies."""

import cv2
import numpy as np

_FINE = 4  # shapes are drawn this many times as large, for soft edges


def specks(shape: tuple[int, ...], random: np.random.Generator, count: int, widths: tuple[float, float]) -> np.ndarray:
    """Their cover, from 0 to 1. Some pictures get round ones, others ragged or long ones, and some whole pixels."""
    if random.random() < 0.2:
        cover = np.zeros(shape[:2], np.float32)
        for _ in range(count):
            centre = (random.random(2) * shape[1::-1]).astype(int).tolist()
            cv2.circle(cover, centre, max(round((random.uniform(*widths) - 0.5) / 2), 1), 1, -1)
        return cover
    cover, ragged = np.zeros((shape[0] * _FINE, shape[1] * _FINE), np.uint8), random.choice([0, 0, 0.15, 0.3])
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    for _ in range(count):
        radii = 1 + ragged * sum(random.normal(0, 1.4 / n) * np.cos(n * angles + 7 * random.random()) for n in (2, 3))
        outline = random.uniform(*widths) / 2 * np.maximum(radii, 0.3) * np.array([np.cos(angles), np.sin(angles)])
        cv2.fillPoly(cover, [(_FINE * (outline.T + random.random(2) * shape[1::-1])).astype(np.int32)], 255)
    return _reduced(cover)


def hairs(shape: tuple[int, ...], random: np.random.Generator, count: int, widths: tuple[float, float]) -> np.ndarray:
    cover = np.zeros((shape[0] * _FINE, shape[1] * _FINE), np.uint8)
    for _ in range(count):
        steps = random.integers(25, 140)
        bend = random.normal(0, 0.015) + np.cumsum(random.normal(0, 0.003, steps))
        heading = 7 * random.random() + np.cumsum(bend + random.normal(0, random.choice([0, 0.03, 0.08]), steps))
        path = random.random(2) * shape[1::-1] + np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T
        cv2.polylines(cover, [(_FINE * path).astype(np.int32)], False, 255, round(_FINE * random.uniform(*widths)) - 1)
    return _reduced(cover)


def veiled(photo: np.ndarray, cover: np.ndarray, random: np.random.Generator, dark: bool) -> tuple[np.ndarray, ...]:
    """The photo under that cover, with a shade, an opacity and a blur that differ from call to call; and the veil."""
    blur = random.choice([0, 0.5, 0.7, 0.9])
    if blur:
        cover = cv2.GaussianBlur(cover, (0, 0), blur)
    elif random.random() < 0.5:
        cover = (cover > 0.4).astype(np.float32)
    patchy = cv2.resize(random.random((16, 16), np.float32), cover.shape[::-1])
    veil = cover * (1 - random.choice([0, 0, 0.2, 0.45]) * patchy)
    pixels = np.atleast_3d(photo)
    shade = np.clip(random.uniform(-15, 45) + random.normal(0, 2, pixels.shape[2]), 0, 255)
    pixels = pixels + veil[..., None] * ((shade if dark else 255 - shade) - pixels)
    return np.rint(pixels).astype(np.uint8).reshape(photo.shape), veil


def night_sky(shape: tuple[int, int], random: np.random.Generator, stars: int) -> np.ndarray:
    """A blue gradient with grain, and white stars of which most are faint."""
    light = np.zeros(shape, np.float32)
    light[tuple(random.integers(0, shape, (stars, 2)).T)] = 300 * random.pareto(1.2, stars) + 300
    sky = np.linspace((4, 6, 20), (22, 30, 62), shape[0])[:, None] + random.normal(0, 2, (*shape, 1))
    return np.clip(sky + cv2.GaussianBlur(light, (0, 0), 1.1)[..., None], 0, 255).astype(np.uint8)


def at_night(photo: np.ndarray, random: np.random.Generator, lamps: int) -> np.ndarray:
    """Dimmed, and with lamps that have a glow."""
    light = np.zeros(photo.shape[:2], np.float32)
    light[tuple(random.integers(0, light.shape, (lamps, 2)).T)] = random.uniform(0.5, 1.5, lamps)
    size = random.uniform(0.9, 2)
    core, glow = (2 * np.pi * each**2 * cv2.GaussianBlur(light, (0, 0), each) for each in (size, 3 * size))
    pixels = np.atleast_3d(photo) * random.uniform(0.2, 0.6)
    pixels += (random.uniform(170, 350) * core + 60 * glow)[..., None] * np.linspace(
        1, random.uniform(0.5, 1), pixels.shape[2]
    )
    return np.clip(pixels, 0, 255).astype(np.uint8).reshape(photo.shape)


def _reduced(cover: np.ndarray) -> np.ndarray:
    return cv2.resize(cover, None, fx=1 / _FINE, fy=1 / _FINE, interpolation=cv2.INTER_AREA) / np.float32(255)
