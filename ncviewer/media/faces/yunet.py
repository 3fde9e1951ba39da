"""One pass of YuNet over a picture, at any size and turn."""

from pathlib import Path

import cv2
import numpy as np

PLAUSIBLE = 0.65  # the least confidence that is reported
_STRIDE = 64  # pixels: the network fails on a thinner picture

# The columns of a detection. The turn, in degrees anticlockwise, is the one that the picture was given.
BOX, LANDMARKS, CONFIDENCE, TURN = slice(0, 4), slice(4, 14), 14, 15
NO_FACES = np.zeros((0, 16), np.float32)


class YuNet:
    """One a thread."""

    def __init__(self, model: Path) -> None:
        # OpenCV warns on standard error about a back-end setting that it makes itself.
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_ERROR)
        # From memory, since OpenCV cannot open every path on Windows.
        weights = np.frombuffer(model.read_bytes(), np.uint8)
        self._network = cv2.FaceDetectorYN.create("onnx", weights, np.zeros(0, np.uint8), (320, 320), PLAUSIBLE)

    def search(self, bgr: np.ndarray, turn: float = 0, margin: int = 0) -> np.ndarray:
        """A row a face, in the picture's own pixels. A `margin` of black is put round it; a negative one is cut off."""
        size = np.array(bgr.shape[1::-1])
        move = cv2.getRotationMatrix2D(((size - 1) / 2).tolist(), turn, 1)
        turned = np.rint(size if margin < 0 else np.abs(move[:, :2]) @ size).astype(int) + 2 * margin
        move[:, 2] += (turned - size) / 2
        if turn or margin or turned.min() < _STRIDE:
            bgr = cv2.warpAffine(bgr, move, np.maximum(turned, _STRIDE).tolist())
        self._network.setInputSize(bgr.shape[1::-1])
        found = self._network.detect(bgr)[1]
        if found is None:
            return NO_FACES
        found = found[np.isfinite(found).all(axis=1) & (found[:, 2:4] >= 2).all(axis=1)]
        return moved(np.column_stack([found, np.zeros(len(found), np.float32)]), cv2.invertAffineTransform(move), turn)


def moved(faces: np.ndarray, move: np.ndarray, turn: float = 0) -> np.ndarray:
    """Under a 2×3 similarity that undoes `turn`. A box keeps its shape, to the nearest quarter turn."""
    faces, linear, shift = faces.copy(), move[:, :2].T, move[:, 2]
    sides = faces[:, 2:4] * np.sqrt(np.linalg.det(linear))
    sides = sides[:, ::-1] if round(turn / 90) % 2 else sides
    faces[:, BOX] = np.hstack([centres(faces) @ linear + shift - sides / 2, sides])
    faces[:, LANDMARKS] = (faces[:, LANDMARKS].reshape(-1, 5, 2) @ linear + shift).reshape(-1, 10)
    faces[:, TURN] += turn
    return faces


def scaled(faces: np.ndarray, factor: float, shift: np.ndarray | tuple[float, float] = (0, 0)) -> np.ndarray:
    return moved(faces, np.column_stack([factor * np.eye(2), shift]))


def centres(faces: np.ndarray) -> np.ndarray:
    return faces[:, :2] + faces[:, 2:4] / 2
