"""Refuses to export a run's names for photos that have since been replaced by others."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path, PurePosixPath

import cv2
import numpy as np

from engine.grouping import LOOK_SIDE, same_pictures
from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.media.depth import to_rgb, to_uint8
from ncviewer.media.faces.cache import FeatureCache
from ncviewer.media.faces.crops import CROP_SIDE, crop_square
from ncviewer.media.faces.scanning import digest_of
from ncviewer.media.pictures.orientation import turned_upright
from ncviewer.media.tags.library import PhotoFile
from ncviewer.workflows.cluster.grouping import Faces
from ncviewer.workflows.cluster.reading import is_file_of
from ncviewer.workflows.progress import Progress, Work

_MOST_COPIES = 100  # of one file that are known by their bytes; further ones are known by their look
_MOST_NAMED = 3  # photos that the message names
_ORIENTATIONS = range(1, 9)  # EXIF's; rewritten tags may hold another
_SAME_SHAPE = 0.02  # how far rounding may move the ratio of width to height
_CODING_NOISE = 6  # levels of 255: the most by which a crop's JPEG moves a pixel of its look
_CUT_OFF = 1.15, 1.3, 1.5  # how much larger than its box a face may be, where the photo's edge cuts it


def check_same_photos(folder: Path, faces: Faces) -> Work[None]:
    """One that is gone is no stranger. Only those with other bytes, as after tagging, are decoded."""
    starts = np.searchsorted(faces.photo_numbers, np.arange(len(faces.photos) + 1)).tolist()
    replaced = []
    with closing(FeatureCache()) as cache:
        for number, name in enumerate(map(PurePosixPath, faces.photos)):
            yield Progress("Checking the photos", number, len(faces.photos))
            path, own = folder / name, range(starts[number], starts[number + 1])
            if name.is_absolute() or ".." in name.parts or not own or not path.exists():
                continue
            if not _is_same(PhotoFile(path), faces, own, cache, _ORIENTATIONS):
                replaced.append(str(path))
    if replaced:
        more = f" and {len(replaced) - _MOST_NAMED:,} more" * (len(replaced) > _MOST_NAMED)
        raise InputError(
            f"{', '.join(replaced[:_MOST_NAMED])}{more} no longer show{'s' * (len(replaced) == 1)} what this run "
            "sorted. Run again first (--run), which keeps your names and decisions."
        )


def has_boxes_in_place(file: PhotoFile, faces: Faces, photo: int, cache: FeatureCache) -> bool:
    """Whether it is the same photo, and still the same way up."""
    own = range(*np.searchsorted(faces.photo_numbers, [photo, photo + 1]).tolist())
    return _is_same(file, faces, own, cache, [1])


def _is_same(file: PhotoFile, faces: Faces, own: range, cache: FeatureCache, orientations: Iterable[int]) -> bool:
    has_same_bytes = is_file_of(digest_of(file, cache), int(faces.file_keys[own[0]]), _MOST_COPIES)
    return has_same_bytes or _shows(file, faces, own, orientations)


def _shows(file: PhotoFile, faces: Faces, own: range, orientations: Iterable[int]) -> bool:
    """Whether each of the photo's crops is still at its place, with the photo turned in one of these ways."""
    size = faces.photo_sizes[faces.photo_numbers[own[0]]]
    smallest = min(int(faces.boxes[face, 2:].max()) or int(size.max()) for face in own)
    picture = file.read(at_least=math.ceil(2 * CROP_SIDE * size.max() / smallest))
    grey = cv2.cvtColor(to_rgb(to_uint8(picture.pixels, picture.white)), cv2.COLOR_RGB2GRAY)
    turned = (turned_upright(grey, orientation) for orientation in orientations)
    shaped = (each for each in turned if math.isclose(len(each.T) / len(each), size[0] / size[1], rel_tol=_SAME_SHAPE))
    return any(all(_has_crop(each, size, faces, face) for face in own) for each in shaped)


def _has_crop(grey: np.ndarray, size: np.ndarray, faces: Faces, face: int) -> bool:
    kept = _look(cv2.cvtColor(faces.crops.pixels(face), cv2.COLOR_RGB2GRAY))
    for part in _places(grey, size, faces.boxes[face]):
        seen = _look(np.rot90(part, faces.turns[face]))
        # A plain picture has no detail to be matched by.
        if cv2.absdiff(seen, kept).max() <= _CODING_NOISE or finish(
            same_pictures(seen[None], kept[None], np.zeros(1, int))
        ):
            return True
    return False


def _places(grey: np.ndarray, size: np.ndarray, box: np.ndarray) -> Iterator[np.ndarray]:
    """The parts of the picture that the crop may have been cut from."""
    if not box.any() or (box[2:] == size).all():
        yield grey
    if not box.any():
        return
    boxes = [box]
    is_cut_before, is_cut_after = box[:2] <= 0, box[:2] + box[2:] >= size
    for growth in _CUT_OFF if (is_cut_before | is_cut_after).any() else ():
        gain = (growth - 1) * box[2:] * (is_cut_before | is_cut_after)
        boxes.append(np.append(box[:2] - gain * is_cut_before, box[2:] + gain))
    for each in boxes:
        left, top, side = crop_square(each * len(grey) / size[1], grey.shape[::-1])
        yield grey[top : top + side, left : left + side]


def _look(grey: np.ndarray) -> np.ndarray:
    return cv2.resize(np.ascontiguousarray(grey), (LOOK_SIDE, LOOK_SIDE), interpolation=cv2.INTER_AREA)
