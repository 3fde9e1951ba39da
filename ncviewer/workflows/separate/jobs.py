"""What solving a window takes and gives. Each needs only the footage, so any machine can take any of them."""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from engine.solvers import Spectrum
from engine.video import (
    BackgroundModel,
    CameraPath,
    CameraTrajectory,
    Learned,
    Learning,
    LearningProgress,
    Levels,
    Move,
)
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints, Scene
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.watching import NO_WATCHER, Watcher

T = TypeVar("T")


@dataclass(frozen=True)
class WindowJob:
    footage: Footage
    selection: Selection
    settings: SeparateSettings
    hints: Hints
    previews: bool = True
    watcher: Watcher = NO_WATCHER
    in_detail: bool = True  # or else a fixed camera's plate has only the working size, which is enough for masks


@dataclass(frozen=True, eq=False)
class Stretch:
    """Frames of one shot, through which the camera can be trusted alike."""

    span: range
    positions: np.ndarray  # of those that are not blank
    trajectory: CameraTrajectory  # of the whole span
    levels: Levels
    overlay: np.ndarray | None = None  # 1 on bars and logos
    is_unsettled: bool = False  # the camera is taken to stay, yet no landmark shows it, so the scene may not hold still


@dataclass(frozen=True)
class Solved:
    scene: Scene
    spectrum: Spectrum
    converged: bool
    follows_cut: bool = False
    move: Move | None = None  # shared by the scenes of a shot in which the camera moves
    damaged: tuple[int, ...] = ()  # positions, in its whole window
    filled: Stretch | None = None  # what it is a part of, if its canvas only fills in behind the objects
    has_panorama: bool = False  # its move's panorama was laid from that stretch

    @classmethod
    def of(cls, learned: Learned, span: range, path: CameraPath | None = None) -> Self:
        scene = Scene(span.start, span.stop, learned.model, learned.history, path, learned.trust)
        return cls(scene, learned.spectrum, learned.converged)


def with_one_panorama(solved: list[Solved]) -> list[Solved]:
    """Only that of the most frames is kept, so that memory does not grow with the number of shots."""
    moves = {each.move: each.move.panorama.frames for each in solved if each.move and each.move.panorama}
    lighter = {move: replace(move, panorama=None) for move in sorted(moves, key=lambda each: -moves[each])[1:]}
    return [replace(each, move=lighter[each.move]) if each.move in lighter else each for each in solved]


def as_work(learning: Learning[Learned], span: range, previews: bool, path: CameraPath | None = None) -> Work[Learned]:
    def describe(progress: LearningProgress) -> Progress:
        draft = _scene(progress.draft(), span, path) if progress.draft and previews else None
        if progress.step is None:
            return Progress(progress.stage, preview=draft)
        iteration = progress.step.iteration
        return Progress(progress.stage, iteration.number, None, iteration, progress.step.spectrum, draft)

    return relay(learning, describe)


def as_scenes(reading: Work[T], span: range) -> Work[T]:
    return relay(reading, lambda progress: replace(progress, preview=_scene(progress.preview, span)))


def _scene(draft: BackgroundModel | None, span: range, path: CameraPath | None = None) -> Scene | None:
    return None if draft is None else Scene(span.start, span.stop, draft, path=path)
