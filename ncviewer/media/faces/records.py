"""What is kept of a photo once it has been read: enough to cluster it and to show its faces."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from ncviewer.media.depth import to_float, to_grey, to_rgb, to_uint8
from ncviewer.media.faces.crops import CROP_SIDE, crop_of_face, crop_of_picture
from ncviewer.media.faces.detection import BOX, LANDMARKS, SEARCH_SIDES, Detector
from ncviewer.media.faces.models import ModelSearch
from ncviewer.media.faces.recognition import EMBEDDING_LENGTH, Recogniser
from ncviewer.media.pictures import read_picture

GREY_SIDE = 64


@dataclass(frozen=True, eq=False)
class Record:
    size: tuple[int, int]  # the upright photo's width and height
    boxes: np.ndarray  # x, y, width and height of each face in it, the most prominent first
    crops: tuple[bytes, ...]  # one a face; with no face, one of the whole photo
    values: np.ndarray  # what the reader measured


class Reader(Protocol):
    kind: str  # names its records in the cache, so it changes when they do

    def read(self, path: Path) -> Record: ...


class PixelReader:
    """Takes the whole picture for the face. Its values are a small grey picture, as 255·√brightness.

    The root keeps the shadows' detail in 8 bits.
    """

    kind = "pixels 1"

    def read(self, path: Path) -> Record:
        picture = read_picture(path, at_least=2 * CROP_SIDE)
        width, height = picture.full_size
        grey = to_grey(to_float(picture.pixels, picture.white))
        small = cv2.resize(grey, (min(width, GREY_SIDE), min(height, GREY_SIDE)), interpolation=cv2.INTER_AREA)
        values = np.round(255 * np.sqrt(np.clip(small, 0, 1))).astype(np.uint8)
        crop = crop_of_picture(to_uint8(picture.pixels, picture.white))
        return Record((width, height), np.array([[0, 0, width, height]], np.int32), (crop,), values)


class FaceReader:
    """Its values are the embeddings of the faces found. Several threads may use it at once."""

    kind = "faces 1"

    def __init__(self, models: ModelSearch) -> None:
        self._detector, self._recogniser = (path for path in models.paths if path is not None)
        self._networks = threading.local()

    def read(self, path: Path) -> Record:
        picture = read_picture(path, at_least=SEARCH_SIDES[0])
        rgb = to_rgb(to_uint8(picture.pixels, picture.white))
        if not hasattr(self._networks, "both"):
            self._networks.both = Detector(self._detector), Recogniser(self._recogniser)
        detector, recogniser = self._networks.both
        faces = detector.detect(rgb)
        embeddings = np.array([recogniser.embed(rgb, face[LANDMARKS]) for face in faces], np.float32)
        crops = tuple(crop_of_face(rgb, face[BOX]) for face in faces) or (crop_of_picture(rgb),)
        corners = np.hstack([faces[:, :2], faces[:, :2] + faces[:, 2:4]]) * (picture.full_size[0] / rgb.shape[1])
        boxes = np.clip(corners, 0, 2 * picture.full_size).round().astype(np.int32)
        boxes[:, 2:] -= boxes[:, :2]
        return Record(picture.full_size, boxes, crops, embeddings.reshape(-1, EMBEDDING_LENGTH))
