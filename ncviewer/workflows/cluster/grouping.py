"""The result of a clustering: what the solver found, before any decision of the user's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.grouping import PixelFit, strong_affinity
from ncviewer.media.faces.crops import Crops
from ncviewer.media.sources import Skipped
from ncviewer.workflows.outcome import Outcome

FEATURE_NAMES = {"pixels": "pixels", "lighting": "lighting-normalised pixels", "faces": "face recognition"}


@dataclass(frozen=True, eq=False)
class Faces:
    """One entry a face, photo by photo, a photo's most prominent first. A photo with no face has one entry too."""

    photos: tuple[str, ...]  # relative to the folder, with / between folders
    photo_sizes: np.ndarray  # width and height of each upright photo
    photo_numbers: np.ndarray  # each face's place in `photos`
    boxes: np.ndarray  # x, y, width and height in the upright photo; zeros where there is no face
    keys: np.ndarray  # uint64, by which decisions know a face: from the file's bytes and the face's place in it
    crops: Crops

    def __len__(self) -> int:
        return len(self.keys)

    def file(self, face: int) -> str:
        return self.photos[self.photo_numbers[face]]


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
    pixel_fit: PixelFit | None
    skipped: tuple[Skipped, ...]  # with paths relative to the folder

    @cached_property
    def strong_affinity(self) -> float:
        """A typical shot's affinity with its closest other."""
        return strong_affinity(self.points.astype(np.float32))

    def points_of(self, faces: np.ndarray) -> np.ndarray:
        """Zeros where there is no face."""
        shots = self.shots[faces]
        return self.points[shots].astype(np.float32) * (shots >= 0)[:, None]
