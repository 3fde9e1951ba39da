"""Finds faces with YuNet."""

from pathlib import Path

import cv2
import numpy as np

# YuNet sees faces of about 10 to 300 pixels, so a large photo is searched at two sizes.
SEARCH_SIDES = (1280, 320)
_SMALLEST_SIDE = 112
_TIGHT_CROP_SIDE = 200
_SURE = 0.8
_PLAUSIBLE = 0.65  # enough for a photo's only face
_SMALLEST_EXTRA_FACE = 24  # pixels; smaller ones all look alike to the recogniser

# The columns of a detection.
BOX, LANDMARKS, CONFIDENCE = slice(0, 4), slice(4, 14), 14


class Detector:
    """One a thread."""

    def __init__(self, model: Path) -> None:
        # OpenCV warns on standard error about a back-end setting that it makes itself.
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_ERROR)
        # From memory, since OpenCV cannot open every path on Windows.
        weights = np.frombuffer(model.read_bytes(), np.uint8)
        self._network = cv2.FaceDetectorYN.create("onnx", weights, np.zeros(0, np.uint8), (320, 320), _PLAUSIBLE)

    def detect(self, rgb: np.ndarray) -> np.ndarray:
        """A row a face, the most prominent first: x, y, width, height, five landmarks and the confidence."""
        bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
        longer = max(bgr.shape[:2])
        large, small = (min(side, max(longer, _SMALLEST_SIDE)) for side in SEARCH_SIDES)
        faces = self._search(bgr, small, border=longer <= _TIGHT_CROP_SIDE)
        if large > 1.4 * small:
            faces = _without_repeats(np.vstack([self._search(bgr, large, border=False), faces]))
        if not (faces[:, CONFIDENCE] >= _SURE).any():
            # A face that fills the picture needs a border, and one in the dark needs light.
            again = self._search(_brightened(bgr), min(small, _TIGHT_CROP_SIDE), border=True)
            faces = _without_repeats(np.vstack([faces, again]))
        faces = faces[np.argsort(-_prominence(faces, bgr.shape))]
        kept = (faces[:, CONFIDENCE] >= _SURE) & (faces[:, 2] >= _SMALLEST_EXTRA_FACE)
        return faces[kept] if kept.any() else faces[:1]

    def _search(self, bgr: np.ndarray, side: int, border: bool) -> np.ndarray:
        height, width = bgr.shape[:2]
        size = tuple(max(1, round(each * side / max(height, width))) for each in (width, height))
        margin = side // 3 if border else 0
        scaled = cv2.resize(bgr, size, interpolation=cv2.INTER_AREA if size[0] < width else cv2.INTER_LINEAR)
        # The network fails on a picture thinner than its stride.
        below, right = (max(margin, 64 - each) for each in scaled.shape[:2])
        padded = cv2.copyMakeBorder(scaled, margin, below, margin, right, cv2.BORDER_CONSTANT)
        self._network.setInputSize(padded.shape[1::-1])
        faces = self._network.detect(padded)[1]
        if faces is None:
            return np.zeros((0, 15), np.float32)
        faces[:, :2] -= margin
        faces[:, LANDMARKS] -= margin
        faces[:, :CONFIDENCE] *= np.tile([width / size[0], height / size[1]], 7)
        return faces[np.isfinite(faces).all(axis=1) & (faces[:, 2:4] >= 2).all(axis=1)]


def _brightened(bgr: np.ndarray) -> np.ndarray:
    """By the gamma that brings the mean to mid-grey. A bright picture is left alone."""
    mean = np.clip(np.mean(cv2.mean(bgr)[:3]) / 255, 0.02, 0.45)
    return cv2.LUT(bgr, (255 * np.linspace(0, 1, 256) ** (np.log(0.45) / np.log(mean))).round().astype(np.uint8))


def _without_repeats(faces: np.ndarray) -> np.ndarray:
    return faces[np.asarray(cv2.dnn.NMSBoxes(faces[:, BOX].tolist(), faces[:, CONFIDENCE].tolist(), 0, 0.3), int)]


def _prominence(faces: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Large, central and sure."""
    off_centre = np.linalg.norm((faces[:, :2] + faces[:, 2:4] / 2) / shape[1::-1] - 0.5, axis=1)
    return np.sqrt(faces[:, 2] * faces[:, 3]) * faces[:, CONFIDENCE] * np.maximum(1 - 1.5 * off_centre, 0.1)
