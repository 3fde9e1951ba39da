"""Aligns a face by its landmarks, and describes it with SFace."""

from pathlib import Path

import cv2
import numpy as np

EMBEDDING_LENGTH = 128
_SIDE = 112
_WIDTHS = 0.4, 0.7  # of that rectangle, for its height: in a profile, and at least in a frontal face
_MIRRORED = 0.2
# A clear face has a confidence near 0.93 and an embedding about 12 long. A hubcap has about 0.75 and 7.
_EVEN_CONFIDENCE, _EVEN_LENGTH = 0.85, 8.5  # where it is as likely one as the other
_PROFILE_LENGTH = 1.5  # so much is forgiven a full profile, whose embedding is short however clear it is
_CONFIDENCE_STEP = 0.04  # weighs as much as one unit of length
# Where SFace expects the eyes, the tip of the nose and the corners of the mouth, as x + iy.
_TEMPLATE = np.array(
    [38.2946 + 51.6963j, 73.5318 + 51.5014j, 56.0252 + 71.7366j, 41.5493 + 92.3655j, 70.7299 + 92.2041j]
)


class Recogniser:
    """One a thread. It runs the network directly, since OpenCV 5's FaceRecognizerSF fails with this file."""

    def __init__(self, model: Path) -> None:
        self._network = cv2.dnn.readNetFromONNX(np.frombuffer(model.read_bytes(), np.uint8))

    def embed(self, rgb: np.ndarray, landmarks: np.ndarray) -> tuple[np.ndarray, float]:
        """A vector of unit length, and the length that it had, which is less where little of a face can be seen.

        A face that is turned away is described less surely, so its mirror image helps.
        """
        face, vectors = aligned_face(rgb, landmarks), []
        for each in (face, cv2.flip(face, 1)) if sideways(landmarks) > _MIRRORED else (face,):
            self._network.setInput(cv2.dnn.blobFromImage(each), "data")
            vectors.append(self._network.forward()[0].copy())
        mean = np.mean(vectors, axis=0)
        length = float(np.linalg.norm(mean))
        return mean / length, length


def sureness(confidence: float, length: float, turned: float) -> float:
    """From 0 to 1: how surely this is a face that can be recognised, by the detector's and the recogniser's word.

    `length` is that of its embedding, and `turned` is how far it is `sideways`.
    """
    odds = (confidence - _EVEN_CONFIDENCE) / _CONFIDENCE_STEP + length - _EVEN_LENGTH + _PROFILE_LENGTH * turned
    return float(1 / (1 + np.exp(-odds)))


def sideways(landmarks: np.ndarray) -> float:
    """0 for a face seen from the front and 1 for a profile, by how close together its eyes and mouth corners come."""
    left_eye, right_eye, _, left, right = landmarks[::2] + 1j * landmarks[1::2]
    across, down = right_eye - left_eye + right - left, left + right - left_eye - right_eye
    return float(np.interp(abs((across * np.conj(down)).imag) / (abs(down) ** 2 + 1e-6), _WIDTHS, (1, 0)))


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
