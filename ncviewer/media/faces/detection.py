"""Finds faces of any size and turn. An upright portrait is spared most of the further searches."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from ncviewer.media.faces.crops import fitted
from ncviewer.media.faces.yunet import BOX, CONFIDENCE, LANDMARKS, NO_FACES, TURN, YuNet, centres, scaled

# YuNet sees faces of about 15 to 300 pixels, so a large photo is searched at two sizes.
SEARCH_SIDES = (1280, 320)
_FINE_SIDES = 2000, 3000  # and at half its own size, within these, if it shows no face or a small one
_SMALL = 0.025  # of the longer side
_MOST_DOUBTS = 8  # small faces that are not sure at that size, and are looked at in full detail
_SMALLEST_SIDE = 112
_TIGHT_CROP_SIDE = 200
_SURE = 0.8  # a photo's only face may be less so
_SMALLEST_EXTRA_FACE = 24  # pixels; smaller ones all look alike to the recogniser
_TURNS, _TURNED_SIDES = (
    (90, -90, 45, -45, 135, -135, 180),
    (320, 640),
)  # degrees, and the sizes at which those are searched
_LYING = 70  # degrees each way, at which a large photo is always searched for someone who leans or lies
# YuNet's landmarks hardly follow a tilted face. Its confidence falls, so the crop is turned to where that peaks.
_UPRIGHT = 0.91  # a face that is surer than this leans by no more than the recogniser forgives
_LEANS, _UNDERSTATED, _MOST_LEAN = 6, 2.5, 35  # degrees that landmarks show; the face leans so many times as far
_FURTHER = 25  # degrees, if it is not sure even then
_LOOK_SIDE, _LOOK_FACE = 96, 52  # pixels of such a crop, and of the face in it
_LOOKS, _FINER = (30, -30, 60, -60, 90, -90, 180), 15  # degrees from the first turn, and then from the best
_CLEARLY = 0.02  # of confidence, that a turn must gain; a profile is unsure at every turn
_TURNED_SURE = 0.87  # with so many tries, a pattern in a rock passes `_SURE`


class Detector:
    """One a thread."""

    def __init__(self, model: Path) -> None:
        self._network, self._looker = YuNet(model), YuNet(model)  # a change of size is slow

    def detect(self, rgb: np.ndarray, full_side: int, at_least: Callable[[int], np.ndarray]) -> np.ndarray:
        """Rows as `yunet` has them, the most prominent first, in the pixels of `rgb`.

        The photo's own longer side is `full_side`, and `at_least` reads it again with so many pixels along that.
        """
        longer = max(rgb.shape[:2])
        large, small = (min(side, max(longer, _SMALLEST_SIDE)) for side in SEARCH_SIDES)
        bgr = cv2.cvtColor(_reduced(rgb, large), cv2.COLOR_RGB2BGR)

        def search(side: int, turn: float = 0, border: bool = False, source: np.ndarray = bgr) -> np.ndarray:
            return scaled(self._network.search(_reduced(source, side), turn, side // 3 * border), longer / side)

        def with_more(faces: np.ndarray, more: np.ndarray) -> np.ndarray:
            fresh = _without_repeats(np.vstack([faces, more]))
            return _without_repeats(np.vstack([NO_FACES, *(self._set_upright(rgb, each, faces) for each in fresh)]))

        is_tight = longer <= _TIGHT_CROP_SIDE
        faces = search(small, border=is_tight)
        further = [search(large)] if large > 1.4 * small else []
        further += [search(_TIGHT_CROP_SIDE, each) for each in (_LYING, -_LYING) if large == SEARCH_SIDES[0]]
        faces = with_more(NO_FACES, np.vstack([faces, *further]))
        if not _are_sure(faces).any():
            # A face that fills the picture needs a border, and one in the dark needs light.
            faces = with_more(faces, search(min(small, _TIGHT_CROP_SIDE), 0, True, _brightened(fitted(bgr, small))))
        for side, turns in zip(_TURNED_SIDES, (_TURNS, _TURNS[:2]), strict=True):
            if not (faces[:, CONFIDENCE] >= _TURNED_SURE).any() and (side == _TURNED_SIDES[0] or large >= side):
                faces = with_more(faces, np.vstack([search(min(side, large), each, is_tight) for each in turns]))
        sure = faces[_are_sure(faces)]
        quarter = 90 * round(sure[sure[:, CONFIDENCE].argmax(), TURN] / 90) % 360 if len(sure) else 0
        if quarter:  # the whole photo may lie on its side
            faces = with_more(faces, np.vstack([search(each, quarter) for each in {large, small}]))
        if full_side > 1.2 * large and (not len(sure) or sure[:, 2].min() < _SMALL * longer):
            side = min(int(np.clip(full_side / 2, *_FINE_SIDES)), full_side)
            fine = search(side, quarter, source=cv2.cvtColor(at_least(side), cv2.COLOR_RGB2BGR))
            for face in fine[(fine[:, CONFIDENCE] < _SURE) & (fine[:, 2] < _SMALL * longer)][:_MOST_DOUBTS]:
                whole = at_least(full_side)
                factor = max(whole.shape[:2]) / longer
                closer = scaled(self._looking(whole, scaled(face[None], factor)[0])(quarter)[None], 1 / factor)
                fine = np.vstack([fine, closer[closer[:, CONFIDENCE] >= _TURNED_SURE]])
            faces = with_more(faces, fine[fine[:, CONFIDENCE] >= _SURE])
        faces = faces[np.argsort(-_prominence(faces, rgb.shape))]
        kept = _are_sure(faces) & (faces[:, 2] * full_side / longer >= _SMALLEST_EXTRA_FACE)
        # A face that fills a tight crop is seldom sure, and no rock is mistaken for one.
        fills = is_tight & (faces[:, 2:4].max(axis=1, initial=0) > longer / 2) & (faces[:, CONFIDENCE] >= _SURE)
        return faces[kept] if kept.any() else faces[_are_sure(faces) | (faces[:, TURN] == 0) | fills][:1]

    def _set_upright(self, rgb: np.ndarray, face: np.ndarray, settled: np.ndarray) -> np.ndarray:
        lean = 0 if face[TURN] else _lean(face)
        is_plain = face[CONFIDENCE] >= _UPRIGHT and not face[TURN] and abs(lean) < _LEANS
        if is_plain or (settled == face).all(axis=1).any():
            return face
        look = self._looking(rgb, face)
        if abs(lean) >= _LEANS:
            leaning = look(np.clip(_UNDERSTATED * lean, -_MOST_LEAN, _MOST_LEAN))
            if leaning[CONFIDENCE] >= max(face[CONFIDENCE], _TURNED_SURE):
                if leaning[CONFIDENCE] < _UPRIGHT:
                    leaning = max(leaning, look(leaning[TURN] + np.sign(lean) * _FURTHER), key=_confidence)
                return leaning
        best = first = look(face[TURN])
        for turn in _LOOKS:
            if best[CONFIDENCE] < _UPRIGHT:
                best = max(best, look(face[TURN] + turn), key=_confidence)
        if best[CONFIDENCE] < max(max(first[CONFIDENCE], face[CONFIDENCE]) + _CLEARLY, _TURNED_SURE):
            if not face[TURN] or not first[CONFIDENCE]:
                return face
            best = first
        return max(best, look(best[TURN] + _FINER), look(best[TURN] - _FINER), key=_confidence)

    def _looking(self, rgb: np.ndarray, face: np.ndarray) -> Callable[[float], np.ndarray]:
        """Finds that face again at a given turn, by itself. A miss has no confidence."""
        # The crop is larger than a look, so that no turn brings in black corners.
        side, factor, centre = 3 * _LOOK_SIDE // 2, max(face[2:4]) / _LOOK_FACE, centres(face[None])[0]
        whole = max(round(side * factor), 2)
        crop = cv2.cvtColor(_reduced(cv2.getRectSubPix(rgb, (whole, whole), centre.tolist()), side), cv2.COLOR_RGB2BGR)

        def look(turn: float) -> np.ndarray:
            found = self._looker.search(crop, turn, (_LOOK_SIDE - side) // 2)
            found = found[np.linalg.norm(centres(found) - side / 2, axis=1) < _LOOK_FACE / 3]
            found = scaled(found, whole / side, centre - whole / 2)
            return found[found[:, CONFIDENCE].argmax()] if len(found) else np.zeros_like(face)

        return look


def _reduced(pixels: np.ndarray, side: int) -> np.ndarray:
    """As `fitted`, but several times as fast, and exact enough to search."""
    scale = side / max(pixels.shape[:2])
    if scale >= 1:
        return fitted(pixels, side)
    width, height = (max(1, round(each * scale)) for each in pixels.shape[1::-1])
    while pixels.shape[1] >= 2 * width and pixels.shape[0] >= 2 * height:
        pixels = cv2.resize(pixels, (pixels.shape[1] // 2, pixels.shape[0] // 2))
    return cv2.resize(pixels, (width, height))


def _lean(face: np.ndarray) -> float:
    """Degrees clockwise, of the line from the eyes to the mouth."""
    left_eye, right_eye, _, left, right = face[LANDMARKS].reshape(5, 2)
    across, down = left + right - left_eye - right_eye
    return float(np.degrees(np.arctan2(-across, down)))


def _confidence(face: np.ndarray) -> float:
    return float(face[CONFIDENCE])


def _are_sure(faces: np.ndarray) -> np.ndarray:
    return faces[:, CONFIDENCE] >= np.where(faces[:, TURN] == 0, _SURE, _TURNED_SURE)


def _brightened(bgr: np.ndarray) -> np.ndarray:
    """By the gamma that brings the mean to mid-grey. A bright picture is left alone."""
    mean = np.clip(np.mean(cv2.mean(bgr)[:3]) / 255, 0.02, 0.45)
    return cv2.LUT(bgr, (255 * np.linspace(0, 1, 256) ** (np.log(0.45) / np.log(mean))).round().astype(np.uint8))


def _without_repeats(faces: np.ndarray) -> np.ndarray:
    """A sure face comes before any that is not."""
    ranks = faces[:, CONFIDENCE] + _are_sure(faces)
    return faces[np.asarray(cv2.dnn.NMSBoxes(faces[:, BOX].tolist(), ranks.tolist(), 0, 0.3), int)]


def _prominence(faces: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Large, central and sure."""
    off_centre = np.linalg.norm(centres(faces) / shape[1::-1] - 0.5, axis=1)
    return np.sqrt(faces[:, 2] * faces[:, 3]) * faces[:, CONFIDENCE] * np.maximum(1 - 1.5 * off_centre, 0.1)
