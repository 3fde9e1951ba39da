"""Knows a face again, however its file was rewritten, and gives it the key that it had."""

import hashlib
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from engine.grouping import LOOK_SIDE, same_pictures
from ncviewer.workflows.cluster.portraits import Portraits
from ncviewer.workflows.progress import Progress, Work, during

_STAGE = "Finding the faces of earlier runs"


@dataclass(frozen=True)
class _Face:
    key: int
    file_key: int
    portraits: Portraits
    place: int

    @property
    def jpeg(self) -> bytes:
        return self.portraits.crops.jpeg(self.place)

    @property
    def look(self) -> np.ndarray:
        grey = cv2.cvtColor(self.portraits.crops.pixels(self.place), cv2.COLOR_RGB2GRAY)
        return cv2.resize(grey, (LOOK_SIDE, LOOK_SIDE), interpolation=cv2.INTER_AREA)


def inherited_keys(fresh: Portraits, is_main: np.ndarray, earlier: Sequence[Portraits]) -> Work[np.ndarray]:
    """`fresh` has its file keys for keys, and `is_main` marks each photo's first. `earlier` has the latest first."""
    known = {face.key: face for portraits in reversed(earlier) for face in _faces_in(portraits)}
    taken, new, keys = set(known), _faces_in(fresh), fresh.keys.copy()

    def adopt(pairs: dict[int, int]) -> None:
        """From places in `new` to keys."""
        for place, key in pairs.items():
            keys[new[place].place] = known.pop(key).key
        new[:] = [each for place, each in enumerate(new) if place not in pairs]

    def adopt_by(mark: Callable[[_Face], Hashable], only: np.ndarray | None = None) -> None:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for face in known.values():
            waiting[mark(face)].append(face.key)
        allowed = (
            (place, mark(each)) for place, each in enumerate(new) if known and (only is None or only[each.place])
        )
        adopt({place: waiting[own].popleft() for place, own in allowed if waiting[own]})

    adopt_by(lambda face: (face.file_key, hash(face.jpeg)))
    adopt_by(lambda face: hashlib.sha1(face.jpeg).digest())  # only its tags were rewritten
    if new and known:
        missing, looks = list(known.values()), []
        for done, face in enumerate((*new, *missing)):
            looks.append(face.look)
            yield Progress(_STAGE, done, len(new) + len(missing))
        places = {each.file_key: place for place, each in enumerate(missing)}
        hints = np.array([places.get(each.file_key, -1) for each in new])
        matching = same_pictures(np.array(looks[: len(new)]), np.array(looks[len(new) :]), hints)
        adopt({own: missing[other].key for own, other in (yield from during(Progress(_STAGE), matching)).items()})
    # Pixel features take a whole photo for its most prominent face.
    adopt_by(lambda face: face.file_key, is_main)
    for face in new:
        key = face.key
        while key in taken:
            key = int.from_bytes(hashlib.sha256(key.to_bytes(8)).digest()[:8])
        keys[face.place] = key
    return keys


def _faces_in(portraits: Portraits) -> list[_Face]:
    pairs = zip(portraits.keys.tolist(), portraits.file_keys.tolist(), strict=True)
    return [_Face(key, file_key, portraits, place) for place, (key, file_key) in enumerate(pairs)]
