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
from ncviewer.media.faces.recognition import EMBEDDING_LENGTH, Recogniser, sideways, sureness
from ncviewer.media.faces.yunet import BOX, CONFIDENCE, LANDMARKS, TURN, scaled
from ncviewer.media.models.catalogue import FACE_MODELS
from ncviewer.media.models.store import find_model
from ncviewer.media.networks.dino import SUMMARY_SIDE, Dino
from ncviewer.media.pictures import Picture
from ncviewer.media.tags.library import PhotoFile

GREY_SIDE = 64
EMBEDDING, SIDEWAYS, SURENESS = slice(EMBEDDING_LENGTH), -2, -1  # the columns of a `FaceReader`'s values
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
    """Its values are each face's embedding, how far it is turned `sideways`, and its `sureness`.

    Several threads may use it at once."""

    kind = "faces 4"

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
        values = np.zeros((len(faces), EMBEDDING_LENGTH + 2), np.float32)
        for row, face in zip(values, faces, strict=True):
            row[EMBEDDING], length = recogniser.embed(rgb, face[LANDMARKS])
            row[SIDEWAYS] = sideways(face[LANDMARKS])
            row[SURENESS] = sureness(face[CONFIDENCE], length, row[SIDEWAYS])
        turns = tuple(round(face[TURN] / 90) % 4 for face in faces)
        crops = tuple(crop_of_face(rgb, face[BOX], turn) for face, turn in zip(faces, turns, strict=True))
        corners = np.hstack([faces[:, :2], faces[:, :2] + faces[:, 2:4]]) * (size[0] / rgb.shape[1])
        boxes = np.clip(corners, 0, 2 * size).round().astype(np.int32)
        boxes[:, 2:] -= boxes[:, :2]
        return Record(size, boxes, crops or (crop_of_picture(rgb),), values, turns or (0,))


class ThingReader:
    """Takes the picture as a whole. Its values are DINOv2's summary of it. Reading may raise `VisionError`."""

    kind = "things 1"

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._dino: Dino | None = None  # made late, since loading is slow and the cache may hold every picture
        self._turn = threading.Lock()  # torch spreads one picture over all cores

    def read(self, photo: PhotoFile) -> Record:
        picture = photo.read(at_least=2 * SUMMARY_SIDE)
        rgb = _as_rgb(picture)
        seen = rgb
        if picture.alpha is not None:  # what lies under a transparent part is arbitrary
            alpha = np.atleast_3d(to_float(picture.alpha))
            seen = np.round(alpha * rgb + (1 - alpha) * 255).astype(np.uint8)
        with self._turn:
            self._dino = self._dino or Dino(self._folder)
            summary = self._dino.summaries([seen])
        box = np.array([[0, 0, *picture.full_size]], np.int32)
        return Record(picture.full_size, box, (crop_of_picture(rgb),), summary, (0,))


def find_face_reader(folder: Path | None = None) -> tuple[FaceReader | None, list[str]]:
    """None without the two models. The warnings are about files that could not be used."""
    found = [find_model(name, folder) for name in FACE_MODELS]
    warnings = [text for each in found for text in ([each.problem] if each.problem else each.warnings)]
    if all(each.paths for each in found):
        return FaceReader(*(each.paths[0] for each in found)), warnings
    return None, warnings if folder or any(each.state in ("damaged", "half-fetched") for each in found) else []


def _as_rgb(picture: Picture) -> np.ndarray:
    return to_rgb(to_uint8(picture.pixels, picture.white))
