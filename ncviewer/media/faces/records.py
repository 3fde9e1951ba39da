"""What is kept of a photo once it has been read: enough to cluster it and to show its faces."""

import math
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from ncviewer.media.depth import to_float, to_grey, to_rgb, to_uint8
from ncviewer.media.faces.crops import CROP_SIDE, crop_of_face, crop_of_picture
from ncviewer.media.faces.detection import SEARCH_SIDES, Detector
from ncviewer.media.faces.recognition import EMBEDDING_LENGTH, Recogniser, sideways
from ncviewer.media.faces.yunet import BOX, LANDMARKS, TURN, scaled
from ncviewer.media.models.catalogue import FACE_MODELS
from ncviewer.media.models.store import find_model
from ncviewer.media.pictures import Picture
from ncviewer.media.tags.library import PhotoFile

GREY_SIDE = 64
_DETAILED = 60  # pixels: a photo is read again, larger, if a face has fewer across


@dataclass(frozen=True, eq=False)
class Record:
    size: tuple[int, int]  # the upright photo's width and height
    boxes: np.ndarray  # x, y, width and height of each face in it, the most prominent first
    crops: tuple[bytes, ...]  # one a face; with no face, one of the whole photo
    values: np.ndarray  # what the reader measured
    turns: tuple[int, ...]  # the quarter turns, anticlockwise, that each crop was given to stand upright


class Reader(Protocol):
    kind: str  # names its records in the cache, so it changes when they do

    def read(self, photo: PhotoFile) -> Record: ...


class PixelReader:
    """Takes the whole picture for the face. Its values are a small grey picture, as 255·√brightness.

    The root keeps the shadows' detail in 8 bits.
    """

    kind = "pixels 2"

    def read(self, photo: PhotoFile) -> Record:
        picture = photo.read(at_least=2 * CROP_SIDE)
        width, height = picture.full_size
        grey = to_grey(to_float(picture.pixels, picture.white))
        small = cv2.resize(grey, (min(width, GREY_SIDE), min(height, GREY_SIDE)), interpolation=cv2.INTER_AREA)
        values = np.round(255 * np.sqrt(np.clip(small, 0, 1))).astype(np.uint8)
        crop = crop_of_picture(to_uint8(picture.pixels, picture.white))
        return Record((width, height), np.array([[0, 0, width, height]], np.int32), (crop,), values, (0,))


class FaceReader:
    """Its values are each face's embedding, and then how far it is turned `sideways`.

    Several threads may use it at once."""

    kind = "faces 3"

    def __init__(self, detector: Path, recogniser: Path) -> None:
        self._detector, self._recogniser = detector, recogniser
        self._networks = threading.local()

    def read(self, photo: PhotoFile) -> Record:
        if not hasattr(self._networks, "both"):
            self._networks.both = Detector(self._detector), Recogniser(self._recogniser)
        detector, recogniser = self._networks.both
        picture = photo.read(at_least=SEARCH_SIDES[0])
        first = rgb = _as_rgb(picture)
        size, longer = picture.full_size, max(picture.full_size)

        def at_least(side: float) -> np.ndarray:
            nonlocal rgb
            if max(rgb.shape[:2]) < min(side, longer):
                rgb = _as_rgb(photo.read(at_least=math.ceil(side)))
            return rgb

        faces = detector.detect(first, longer, at_least)
        at_least(max(first.shape[:2]) * _DETAILED / faces[:, 2].min(initial=np.inf))
        faces = scaled(faces, max(rgb.shape[:2]) / max(first.shape[:2]))
        embeddings = np.array(
            [[*recogniser.embed(rgb, each), sideways(each)] for each in faces[:, LANDMARKS]], np.float32
        )
        turns = tuple(round(face[TURN] / 90) % 4 for face in faces)
        crops = tuple(crop_of_face(rgb, face[BOX], turn) for face, turn in zip(faces, turns, strict=True))
        corners = np.hstack([faces[:, :2], faces[:, :2] + faces[:, 2:4]]) * (size[0] / rgb.shape[1])
        boxes = np.clip(corners, 0, 2 * size).round().astype(np.int32)
        boxes[:, 2:] -= boxes[:, :2]
        embeddings = embeddings.reshape(-1, EMBEDDING_LENGTH + 1)
        return Record(size, boxes, crops or (crop_of_picture(rgb),), embeddings, turns or (0,))


def find_face_reader(folder: Path | None = None) -> tuple[FaceReader | None, list[str]]:
    """None without the two models. The warnings are about files that could not be used."""
    found = [find_model(name, folder) for name in FACE_MODELS]
    warnings = [text for each in found for text in ([each.problem] if each.problem else each.warnings)]
    if all(each.paths for each in found):
        return FaceReader(*(each.paths[0] for each in found)), warnings
    return None, warnings if folder or any(each.state in ("damaged", "half-fetched") for each in found) else []


def _as_rgb(picture: Picture) -> np.ndarray:
    return to_rgb(to_uint8(picture.pixels, picture.white))
