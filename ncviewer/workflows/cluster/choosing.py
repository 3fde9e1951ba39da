"""Chooses the features from a look at some of the photos."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.grouping import SURE, light_varies, share_a_backdrop, share_fine_detail, share_outlines, stack_greys
from ncviewer.media.faces.records import SURENESS, FaceReader, PixelReader
from ncviewer.media.faces.scanning import Photo
from ncviewer.workflows.cluster.reading import read_photos, spread
from ncviewer.workflows.progress import Work

_STAGE = "Looking at the photos"
_SEARCHED = 40  # photos; few, since finding faces is slow and may prove needless
_COMPARED = 600  # photos; many, since pixels are cheap to read and a person must turn up more than once
_FEWEST_FOUND = 0.25  # of the photos have a face; low, since the detector misses faces in deep shadow
_FEWEST_SURE = 0.1  # of the photos have a sure face; low, since an album of people holds much scenery too
_MOST_FALSE = 0.75  # of the photos; with a face in more, they are of people however unclear
_TIGHT = 0.6  # of a picture's width is face, if it was cropped to it
_LARGEST_CROP = 400  # pixels a side; a larger picture is an everyday photo
_CHOSEN = "You chose these features."
_NO_MODELS = "The face models are not installed, so pixels are compared, which sorts only aligned crops well."
_NO_MODELS_FOR_PEOPLE = "The face models are not installed, so people in these pictures are not told apart."
_NO_MODELS_AT_ALL = (
    "These pictures cannot be sorted without a model, so the groups shown mean little. Photos of people need the face "
    "models, which `ncviewer models --download` fetches. Other pictures need the vision models."
)
_UNSORTABLE = "These pictures cannot be sorted without the vision models, so the groups shown mean little."
_MOSTLY_UNSORTABLE = "Few of these photos show a face. The others cannot be sorted without the vision models."
_FEW_FACES = "Few of these pictures show a face. To sort only those faces, choose face recognition as the features."


@dataclass(frozen=True)
class Choice:
    features: str
    reason: str
    lacked_models: bool = False
    lacked_vision: bool = False


def choose_features(
    paths: Sequence[Path], wanted: str, face_reader: FaceReader | None, no_vision: str | None
) -> Work[Choice]:
    """`no_vision` says why the vision models cannot be used, if they cannot."""
    if wanted == "things":
        return things_or_shapes(_CHOSEN, no_vision)
    if wanted in ("pixels", "lighting", "shapes") or (wanted == "faces" and face_reader is not None):
        return Choice(wanted, _CHOSEN)
    if face_reader is None:
        pictures = yield from _pictures(spread(paths, _COMPARED))
        if wanted == "faces" or _are_aligned(pictures):
            return Choice(_pixel_features(pictures), _NO_MODELS, lacked_models=True)
        if no_vision:
            return Choice(_pixel_features(pictures), f"{_NO_MODELS_AT_ALL} {no_vision}", True, True)
        return Choice("things", _NO_MODELS_FOR_PEOPLE, lacked_models=True)

    searched = yield from _distinct(spread(paths, _SEARCHED), face_reader)
    with_face = [photo for photo in searched if len(photo.record.boxes)]
    found, sure = (count / max(len(searched), 1) for count in (len(with_face), sum(map(has_sure_face, with_face))))
    is_tight = bool(with_face) and np.median([_face_share(photo) for photo in with_face]) >= _TIGHT
    are_large = bool(searched) and np.median([max(photo.record.size) for photo in searched]) > _LARGEST_CROP
    if not is_tight and (found >= _MOST_FALSE or (sure >= _FEWEST_SURE and (are_large or found >= _FEWEST_FOUND))):
        return Choice("faces", "These are everyday photos, so the faces in them are found and recognised.")

    pictures = yield from _pictures(spread(paths, _COMPARED))
    if found < _FEWEST_FOUND or not is_tight:
        if _are_aligned(pictures) and (no_vision or not are_large):
            features = _pixel_features(pictures) if share_fine_detail(pictures) else "shapes"
            return Choice(features, "The face detector finds few faces here, so whole pictures are compared.")
        if no_vision and are_large:
            return Choice("faces", f"{_MOSTLY_UNSORTABLE} {no_vision}", lacked_vision=True)
        return things_or_shapes(_FEW_FACES, no_vision)
    faces_only = yield from _pictures([photo.path for photo in with_face])
    if len(faces_only) and light_varies(faces_only) and share_fine_detail(pictures):
        return Choice("lighting", "These are aligned crops under changing light, which is evened out to compare them.")
    return Choice("faces", "These crops differ in more than their light, so the faces are recognised.")


def things_or_shapes(reason: str, no_vision: str | None) -> Choice:
    if no_vision:
        return Choice("shapes", f"{_UNSORTABLE} {no_vision}", lacked_vision=True)
    return Choice("things", reason)


def has_sure_face(photo: Photo) -> bool:
    return bool((photo.record.values[:, SURENESS] >= SURE).any())


def _are_aligned(pictures: np.ndarray) -> bool:
    """Whether they can be compared with no model."""
    return len(pictures) > 1 and (share_outlines(pictures) or share_fine_detail(pictures))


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
