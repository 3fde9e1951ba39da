"""Chooses the features from a look at some of the photos."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.grouping import light_varies, share_a_backdrop, share_fine_detail, stack_greys
from ncviewer.media.faces.records import FaceReader, PixelReader
from ncviewer.media.faces.scanning import Photo
from ncviewer.workflows.cluster.reading import read_photos, spread
from ncviewer.workflows.progress import Work

_STAGE = "Looking at the photos"
_SEARCHED = 40  # photos; few, since finding faces is slow and may prove needless
_COMPARED = 600  # photos; many, since pixels are cheap to read and a person must turn up more than once
_FEWEST_FOUND = 0.25  # of the photos have a face; low, since the detector misses faces in deep shadow
_TIGHT = 0.6  # of a picture's width is face, if it was cropped to it
_LARGEST_CROP = 400  # pixels a side; a larger picture is an everyday photo, even if it shows nobody
NO_MODELS = "The face models are not installed, so pixels are compared, which sorts only aligned crops well."


@dataclass(frozen=True)
class Choice:
    features: str
    reason: str
    lacked_models: bool = False


def choose_features(paths: Sequence[Path], wanted: str, face_reader: FaceReader | None) -> Work[Choice]:
    if wanted in ("pixels", "lighting", "shapes") or (wanted == "faces" and face_reader is not None):
        return Choice(wanted, "You chose these features.")
    if face_reader is None:
        return Choice(_pixel_features((yield from _pictures(spread(paths, _COMPARED)))), NO_MODELS, lacked_models=True)

    searched = yield from _distinct(spread(paths, _SEARCHED), face_reader)
    with_face = [photo for photo in searched if len(photo.record.boxes)]
    found = len(with_face) / max(len(searched), 1)
    is_tight = bool(with_face) and np.median([_face_share(photo) for photo in with_face]) >= _TIGHT
    are_large = bool(searched) and np.median([max(photo.record.size) for photo in searched]) > _LARGEST_CROP
    if not is_tight and (found >= _FEWEST_FOUND or are_large):
        return Choice("faces", "These are everyday photos, so the faces in them are found and recognised.")

    pictures = yield from _pictures(spread(paths, _COMPARED))
    if found < _FEWEST_FOUND:
        features = _pixel_features(pictures) if len(pictures) and share_fine_detail(pictures) else "shapes"
        return Choice(features, "The face detector finds few faces here, so whole pictures are compared.")
    faces_only = yield from _pictures([photo.path for photo in with_face])
    if len(faces_only) and light_varies(faces_only) and share_fine_detail(pictures):
        return Choice("lighting", "These are aligned crops under changing light, which is evened out to compare them.")
    return Choice("faces", "These crops differ in more than their light, so the faces are recognised.")


def _pixel_features(pictures: np.ndarray) -> str:
    if len(pictures) and share_a_backdrop(pictures):
        return "shapes"
    return "lighting" if len(pictures) and light_varies(pictures) else "pixels"


def _pictures(paths: Sequence[Path]) -> Work[np.ndarray]:
    photos = yield from _distinct(paths, PixelReader())
    return stack_greys([photo.record.values for photo in photos]) if photos else np.zeros((0, 1, 1))


def _distinct(paths: Sequence[Path], reader: FaceReader | PixelReader) -> Work[list[Photo]]:
    """Many copies of one picture must not choose for all."""
    photos = (yield from read_photos(_STAGE, paths, reader)).photos
    return list({tuple(each.record.crops): each for each in photos}.values())


def _face_share(photo: Photo) -> float:
    return float(photo.record.boxes[0, 2] / photo.record.size[0])
