"""A seeded camera that pans, zooms, turns and trembles over a fixed sequence."""

import zlib
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from benchmarks.altered_footage import MOVING, UNSCORED, Clip

LEG = 50  # frames from one aim to the next, or so
HOLDS = 0.25  # the share of legs in which the camera only trembles
VIEW = 0.6, 0.85  # of the sequence's width
TURN, SLANT = 5, 0.1  # degrees, and the perspective at a full swing
TREMOR = 0.003  # of the width
SMOOTHLY = 4  # frames over which a subject is followed


@dataclass(frozen=True)
class Camera:
    views: np.ndarray  # frames×3×3, from a pixel of the new frame to one of the sequence

    def pictures(self, frames: np.ndarray) -> np.ndarray:
        return self._seen(frames, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)

    def film(self, clip: Clip) -> Clip:
        return Clip(self.pictures(clip.frames), self._seen(clip.truth, cv2.INTER_NEAREST, borderValue=UNSCORED))

    def _seen(self, frames: np.ndarray, method: int, **border: int) -> np.ndarray:
        size, flags = frames.shape[2:0:-1], method | cv2.WARP_INVERSE_MAP
        pairs = zip(frames, self.views, strict=True)
        return np.stack([cv2.warpPerspective(frame, view, size, flags=flags, **border) for frame, view in pairs])


def generated_camera(clip: Clip, name: str, seed: int) -> Camera:
    random, count = np.random.default_rng([seed, zlib.crc32(name.encode())]), len(clip.frames)
    aims = random.uniform(-1, 1, (max(count // LEG, 2) + 1, 4))
    for leg in np.flatnonzero(random.random(len(aims) - 2) < HOLDS):
        aims[leg + 1] = aims[leg]
    path = PchipInterpolator(np.linspace(0, count - 1, len(aims)), aims)(np.arange(count))
    tremor = gaussian_filter1d(random.normal(0, 2 * TREMOR * clip.size[0], (count, 2)), 1, axis=0)
    half, views = np.array(clip.size) / 2, []
    for (*aim, zoom, turn), tremble in zip(path, tremor, strict=True):
        scale = np.interp(zoom, (-1, 1), VIEW)
        view = np.eye(3)
        view[:2] = cv2.getRotationMatrix2D((0, 0), TURN * turn, scale)
        view[:2, 2] = half * aim * (0.95 - scale) + tremble
        view[2, :2] = -SLANT * scale * view[:2, 2] / half[0] ** 2
        views.append(_shift(half) @ view @ _shift(-half))
    return Camera(np.array(views))


def closer_camera(clip: Clip, zoom: float) -> Camera:
    """One that zooms in on what the true masks mark, and follows it."""
    half, middles = np.array(clip.size) / 2, [np.argwhere(each == MOVING)[:, ::-1].mean(axis=0) for each in clip.truth]
    aims = gaussian_filter1d(np.array(middles), SMOOTHLY, axis=0, mode="nearest").clip(
        half / zoom, 2 * half - half / zoom
    )
    return Camera(np.array([_shift(aim) @ np.diag([1 / zoom, 1 / zoom, 1]) @ _shift(-half) for aim in aims]))


def _shift(by: np.ndarray) -> np.ndarray:
    return np.array([[1, 0, by[0]], [0, 1, by[1]], [0, 0, 1]])
