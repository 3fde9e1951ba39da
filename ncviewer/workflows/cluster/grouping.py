"""The result of a clustering: what the solver found, before any decision of the user's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.grouping import strong_affinity
from ncviewer.media.faces.crops import Crops, crop_square
from ncviewer.media.pictures.orientation import Area, upright_area
from ncviewer.media.sources import Skipped
from ncviewer.workflows.cluster.portraits import Portraits
from ncviewer.workflows.cluster.questions import in_loose_clusters, remoteness, worth_asking
from ncviewer.workflows.outcome import Outcome

FEATURE_NAMES = {
    "pixels": "pixels",
    "lighting": "lighting-normalised pixels",
    "shapes": "their shapes",
    "faces": "face recognition",
    "things": "what they show",
}
THING_FEATURES = ("shapes", "things")  # those that sort pictures into groups, and not faces into people
_INTRUDES = 0.15  # of another face lies within a crop
_ORIENTATIONS = 1, 8, 3, 6  # EXIF's, for each quarter turn


@dataclass(frozen=True, eq=False)
class Faces:
    """One entry a face, photo by photo, a photo's most prominent first. A photo with no face has one entry too."""

    photos: tuple[str, ...]  # relative to the folder, with / between folders
    photo_sizes: np.ndarray  # width and height of each upright photo
    photo_numbers: np.ndarray  # each face's place in `photos`
    boxes: np.ndarray  # x, y, width and height in the upright photo; zeros where there is no face
    keys: np.ndarray  # uint64, by which decisions know a face. It is the file key with which the face was first seen.
    file_keys: np.ndarray  # from the file's bytes and the face's place in it
    crops: Crops
    turns: np.ndarray  # the quarter turns, anticlockwise, that each crop was given
    names: tuple[str, ...]  # that other programs gave; empty for most

    def __len__(self) -> int:
        return len(self.keys)

    def file(self, face: int) -> str:
        return self.photos[self.photo_numbers[face]]

    @property
    def portraits(self) -> Portraits:
        return Portraits(self.keys, self.file_keys, self.crops)

    @cached_property
    def tagged(self) -> np.ndarray:
        return np.array(list(map(bool, self.names)))

    def outline(self, face: int) -> Area | None:
        """Where the face lies in its crop, if another shows there too."""
        photo, box = self.photo_numbers[face], self.boxes[face]
        first, stop = np.searchsorted(self.photo_numbers, [photo, photo + 1])
        left, top, side = crop_square(box, self.photo_sizes[photo].tolist())
        areas = (self.boxes[first:stop] - (left, top, 0, 0)) / side
        shown = (np.minimum(areas[:, :2] + areas[:, 2:], 1) - np.maximum(areas[:, :2], 0)).clip(0).prod(axis=1)
        if np.count_nonzero(shown > _INTRUDES * areas[:, 2:].prod(axis=1)) < 2:
            return None
        return upright_area(tuple(areas[face - first].tolist()), _ORIENTATIONS[self.turns[face] % 4])


@dataclass(frozen=True, kw_only=True, eq=False)
class Grouping(Outcome):
    faces: Faces
    labels: np.ndarray  # each face's nearest cluster, outliers too; −1 where there is no face
    scores: np.ndarray  # 0 to 1; higher is more outlying
    threshold: float  # above this a face is an outlier; 1 if outliers are not flagged
    shots: np.ndarray  # each face's row in `points`, which copies and bursts share; −1 where there is no face
    points: np.ndarray  # the normalised Ũ of (71)
    features: str  # a key of FEATURE_NAMES
    features_reason: str  # a sentence that says why
    lacked_models: bool  # whether the face models would have been used, had they been there
    numbers: np.ndarray  # each cluster's number as a person, which it keeps from earlier runs
    skipped: tuple[Skipped, ...]  # with paths relative to the folder
    is_new: np.ndarray  # true for the faces of the photos that were added last, after a first run
    vectors: np.ndarray | None = None  # what a network said of each shot, as the grouping judged it
    lacked_vision: bool = False  # as `lacked_models`, for the vision models

    @property
    def is_of_things(self) -> bool:
        return self.features in THING_FEATURES

    @cached_property
    def remoteness(self) -> np.ndarray:
        return remoteness(self.scores, self.faces.boxes, self.faces.photo_numbers)

    @cached_property
    def worth_asking(self) -> np.ndarray:
        return worth_asking(self.scores, self.remoteness, self.shots)

    @cached_property
    def is_loosely_held(self) -> np.ndarray:
        if self.vectors is None:
            return np.zeros(len(self.faces), bool)
        return in_loose_clusters(self.labels, self.scores, self.shots, self.vectors)

    @property
    def is_aligned(self) -> bool:
        return self.features in ("pixels", "lighting")

    @cached_property
    def strong_affinity(self) -> float:
        """A typical shot's affinity with its closest other."""
        return strong_affinity(self.points.astype(np.float32))

    def points_of(self, faces: np.ndarray) -> np.ndarray:
        """Zeros where there is no face."""
        shots = self.shots[faces]
        return self.points[shots].astype(np.float32) * (shots >= 0)[:, None]
