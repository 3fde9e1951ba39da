"""Ordinary photos that need no download, and ways to damage and repair them."""

from contextlib import closing
from importlib.resources import files
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from engine.restoration import PatchParameters, denoise_steps, fill_steps
from engine.running import finish
from ncviewer.media.depth import to_grey
from ncviewer.media.finding import find_pictures
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture

_SKIMAGE = (
    "astronaut.png brick.png camera.png chelsea.png coffee.png coins.png grass.png gravel.png hubble_deep_field.jpg "
    "ihc.png moon.png motorcycle_left.png page.png retina.jpg rocket.jpg text.png"
)
_CLIPS = ("traffic_camera.mp4", "vtest.avi", "motorway_1080p_short.mp4", "one-by-one-person-detection.mp4")


def load_photos(data: Path) -> dict[str, np.ndarray]:
    """scikit-image's and scikit-learn's photos, and video frames and portraits if `data` is there."""
    paths = [files("skimage") / "data" / name for name in _SKIMAGE.split()]
    paths += [files("sklearn") / "datasets" / "images" / name for name in ("china.jpg", "flower.jpg")]
    photos = {Path(path.name).stem: read_picture(Path(str(path))).pixels for path in paths}
    if data.is_dir():
        for name in _CLIPS:
            with closing(open_footage(data / "clips" / name).frames()) as frames:
                photos[Path(name).stem] = next(frames)
        for number, path in enumerate(find_pictures(data / "faces" / "wild30").paths[:2], 1):
            photos[f"portrait {number}"] = read_picture(path).pixels
    return photos


def middle(photo: np.ndarray, side: int) -> np.ndarray:
    top, left = (max(length - side, 0) // 2 for length in photo.shape[:2])
    return np.ascontiguousarray(photo[top : top + side, left : left + side])


def thumbnail(photo: np.ndarray, side: int) -> np.ndarray:
    """The middle square, in grey."""
    return cv2.resize(to_grey(middle(photo, min(photo.shape[:2]))), (side, side), interpolation=cv2.INTER_AREA)


def filled(photo: np.ndarray, missing: np.ndarray, **parameters: Any) -> np.ndarray:
    picture = np.atleast_3d(photo) * ~missing[..., None]
    finish(fill_steps(picture, missing, PatchParameters(**parameters)))
    return picture.reshape(photo.shape)


def denoised(noisy: np.ndarray, **parameters: Any) -> np.ndarray:
    picture = noisy.copy()
    finish(denoise_steps(np.atleast_3d(picture), np.atleast_3d(noisy), PatchParameters(**parameters)))
    return picture


def psnr(picture: np.ndarray, truth: np.ndarray, white: float = 255) -> float:
    error = np.mean(np.square(np.clip(picture, 0, white).astype(float) - truth))
    return float(10 * np.log10(white**2 / error)) if error else np.inf


def scratches_and_text(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    mask = np.zeros(shape[:2], np.uint8)
    for number in range(8):
        start, end = (random.random((2, 2)) * mask.shape[::-1]).astype(int).tolist()
        cv2.line(mask, start, end, 255, 1 + number % 4)
    for row in range(40, len(mask), 70):
        cv2.putText(mask, "Proof copy 1906", (8, row), cv2.FONT_HERSHEY_SIMPLEX, 0.9, 255)
    return mask > 127


def blobs(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    mask = np.zeros(shape[:2], np.uint8)
    for radius in range(4, 16):
        cv2.circle(mask, (random.random(2) * mask.shape[::-1]).astype(int).tolist(), radius, 255, -1)
    return mask > 0


def with_nudges(photo: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Section VI.B.2's noise: a fifth of the values move by up to a tenth of white."""
    nudges = random.integers(-25, 26, photo.shape) * (random.random(photo.shape) < 0.2)
    return np.clip(photo + nudges, 0, 255).astype(np.uint8)


def with_noise(
    photo: np.ndarray, share: float, random: np.random.Generator, *, extremes: bool = False, by_channel: bool = False
) -> np.ndarray:
    """Replaces pixels, or single channels, with random values, or with black and white."""
    pixels = np.atleast_3d(photo)
    struck = random.random(pixels.shape if by_channel else (*pixels.shape[:2], 1)) < share
    values = 255 * random.integers(0, 2, struck.shape) if extremes else random.integers(0, 256, pixels.shape)
    return np.where(struck, values, pixels).astype(np.uint8).reshape(photo.shape)
