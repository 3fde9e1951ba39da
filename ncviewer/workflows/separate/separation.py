"""What separating gives, and what a person can tell it beforehand. All of it is plain data that projects save."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from engine.solvers import Iteration
from engine.video import BackgroundModel, CameraPath, Painted, Panorama, Poses, StoredCue, Tracks
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.separate.objects.review import NO_SETUP, Setup
from ncviewer.workflows.separate.selection import Selection


@dataclass(frozen=True, eq=False)
class Hints:
    ignored: np.ndarray | None = None  # true where nothing is foreground; any size, stretched over the cropped picture
    empty_frames: tuple[int, ...] = ()  # the footage's own numbers of frames that show only the background
    painted: tuple[Painted, ...] = ()  # for a moving camera: `ignored` by the frames on which it was painted


NO_HINTS = Hints()


@dataclass(frozen=True, eq=False)
class Scene:
    """One model, and the positions that it serves. Scenes overlap where one window fades into the next."""

    start: int
    stop: int
    model: BackgroundModel
    history: tuple[Iteration, ...] = ()
    path: CameraPath | None = None  # if the camera moves. Scenes may then share a model.
    trust: float = 1.0  # from 0 to 1: the weight of the cues that rest on the model
    cues: tuple[StoredCue, ...] = ()

    @property
    def span(self) -> range:
        return range(self.start, self.stop)

    def with_cues(self, trust: float, cues: Iterable[StoredCue], first: int) -> Self:
        """`cues` cover this scene and more, from the position `first`."""
        return replace(self, trust=trust, cues=tuple(each[self.start - first : self.stop - first] for each in cues))


@dataclass(frozen=True, kw_only=True, eq=False)
class Separation(Outcome):
    """Any frame's layers follow from this and the frame itself. `history` and `spectrum` are the longest scene's."""

    selection: Selection
    scenes: tuple[Scene, ...]
    hints: Hints = NO_HINTS
    cuts: tuple[int, ...] = ()  # the positions at which a new view starts
    camera: Poses | None = None  # by position, if it ever moves
    panorama: Panorama | None = None
    # The mask's share of the picture by position. Shorter than the selection until every frame is measured.
    activity: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    # Likewise the share that is likely to be wrong. Empty until every frame is measured.
    doubt: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    tracks: Tracks | None = None  # once the objects are linked
    setup: Setup = NO_SETUP  # with which they were
    apparent_count: int | None = None  # how many animals the footage seemed to show, if that has a count
    networks: tuple[str, ...] = ()  # those that were run, each as its repository and revision
    features_history: tuple[Iteration, ...] = ()  # of the latest low-rank representation of their features

    def is_linked(self, setup: Setup) -> bool:
        return self.tracks is not None and self.setup == setup

    @property
    def further_histories(self) -> dict[str, tuple[Iteration, ...]]:
        return {"features": self.features_history}

    @property
    def main_scene(self) -> Scene:
        """The longest that shows something: a whole window may be held black."""
        scenes = sorted(self.scenes, key=lambda scene: scene.start - scene.stop)
        return next((scene for scene in scenes if not scene.model.is_blank), scenes[0])

    @property
    def still_panorama(self) -> Panorama | None:
        """The panorama, if it is the clean still."""
        scene, panorama = self.main_scene, self.panorama
        return panorama if panorama and (scene.path is not None or panorama.frames > scene.stop - scene.start) else None

    def scenes_at(self, position: int) -> list[tuple[Scene, float]]:
        """With weights that sum to 1, the heaviest first. Until a position is solved, the nearest scene stands in."""
        depths = [(scene, min(position - scene.start + 1, scene.stop - position)) for scene in self.scenes]
        depths.sort(key=lambda pair: -pair[1])
        covering = [(scene, depth) for scene, depth in depths if depth > 0] or [(depths[0][0], 1)]
        total = sum(depth for _, depth in covering)
        return [(scene, depth / total) for scene, depth in covering]
