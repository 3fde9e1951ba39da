"""Aligns a face by its landmarks, and describes it with SFace."""

from pathlib import Path

import cv2
import numpy as np

EMBEDDING_LENGTH = 128
_SIDE = 112
# Where SFace expects the eyes, the tip of the nose and the corners of the mouth, as x + iy.
_TEMPLATE = np.array(
    [38.2946 + 51.6963j, 73.5318 + 51.5014j, 56.0252 + 71.7366j, 41.5493 + 92.3655j, 70.7299 + 92.2041j]
)


class Recogniser:
    """One a thread. It runs the network directly, since OpenCV 5's FaceRecognizerSF fails with this file."""

    def __init__(self, model: Path) -> None:
        self._network = cv2.dnn.readNetFromONNX(np.frombuffer(model.read_bytes(), np.uint8))

    def embed(self, rgb: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
        """A vector of unit length."""
        self._network.setInput(cv2.dnn.blobFromImage(aligned_face(rgb, landmarks)), "data")
        embedding = self._network.forward()[0]
        return embedding / np.linalg.norm(embedding)


def aligned_face(rgb: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """By the least-squares turn, scaling and shift, which in complex numbers is a straight-line fit."""
    points = landmarks[::2] + 1j * landmarks[1::2]
    turn, shift = np.linalg.lstsq(np.column_stack([points, np.ones(5)]), _TEMPLATE)[0]
    # Warping only samples, so a large face is warped to a multiple of the size and then averaged down.
    multiple = int(np.clip(1 / max(abs(turn), 1e-6), 1, 6))
    matrix = multiple * np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])
    matrix[:, 2] += (multiple - 1) / 2
    warped = cv2.warpAffine(rgb, matrix, (multiple * _SIDE, multiple * _SIDE))
    return cv2.resize(warped, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
