"""The records of a moving camera."""

from typing import Self

import numpy as np

from engine.video import CameraPath, Painted, Panorama, Poses, StoredCue, Surface
from ncviewer.project.records.common import is_mask, record, require


def _are_poses(poses: np.ndarray) -> bool:
    return poses.shape[1:] == (3, 3) and bool(np.isfinite(poses).all() and (np.linalg.det(poses) > 0).all())


@record
class StoredCueRecord:
    files: np.ndarray  # in steps of `ODDS_STEPS` up to `MOST_ODDS`, which belong to the run's method
    offsets: np.ndarray
    name: str = "motion"
    weights: np.ndarray | None = None  # 1 for each frame, if there are none
    agreements: np.ndarray | None = None  # likewise

    @classmethod
    def of(cls, cue: StoredCue) -> Self:
        return cls(files=cue.files, offsets=cue.offsets, name=cue.name, weights=cue.weights, agreements=cue.agreements)

    def revived(self) -> StoredCue:
        require(self.offsets.ndim == 1 and len(self.offsets) and (np.diff(self.offsets) > 0).all(), "rising offsets")
        require(self.files.shape == (self.offsets[-1],) and self.files.dtype == np.uint8, "files end to end")
        ones = np.ones(len(self.offsets) - 1, np.float32)
        weights, agreements = (ones if each is None else each for each in (self.weights, self.agreements))
        require(weights.shape == ones.shape and np.isfinite(weights).all() and (weights >= 0).all(), "a weight a frame")
        require(agreements.shape == ones.shape and (abs(agreements - 0.5) <= 0.5).all(), "agreements from 0 to 1")
        return StoredCue(name=self.name, files=self.files, offsets=self.offsets, weights=weights, agreements=agreements)


@record
class CameraPathRecord:
    poses: np.ndarray
    lost: np.ndarray
    overlay: np.ndarray | None

    @classmethod
    def of(cls, path: CameraPath) -> Self:
        return cls(poses=path.poses, lost=path.lost, overlay=path.overlay)

    def revived(self) -> CameraPath:
        count = len(self.poses)
        require(_are_poses(self.poses) and self.lost.shape == (count,) and self.lost.dtype == bool, "a pose a frame")
        require(self.overlay is None or (self.overlay.ndim == 2 and self.overlay.dtype == np.uint8), "a map of bytes")
        return CameraPath(poses=self.poses, lost=self.lost, overlay=self.overlay)


@record
class PosesRecord:
    poses: np.ndarray
    planes: np.ndarray

    @classmethod
    def of(cls, camera: Poses) -> Self:
        return cls(poses=camera.poses, planes=camera.planes)

    def revived(self) -> Poses:
        require(_are_poses(self.poses) and self.planes.shape == self.poses.shape[:1], "a pose and a plane a frame")
        return Poses(poses=self.poses, planes=self.planes)


@record
class SurfaceRecord:
    view: np.ndarray
    radius: float | None
    origin: tuple[float, float]
    density: float
    size: tuple[int, int]

    @classmethod
    def of(cls, surface: Surface) -> Self:
        return cls(
            view=surface.view, radius=surface.radius, origin=surface.origin, density=surface.density, size=surface.size
        )

    def revived(self) -> Surface:
        require(_are_poses(self.view[None]), "a pose")
        return Surface(view=self.view, radius=self.radius, origin=self.origin, density=self.density, size=self.size)


@record
class PanoramaRecord:
    picture: np.ndarray
    surface: SurfaceRecord
    plane: int
    frames: int

    @classmethod
    def of(cls, panorama: Panorama) -> Self:
        surface = SurfaceRecord.of(panorama.surface)
        return cls(picture=panorama.picture, surface=surface, plane=panorama.plane, frames=panorama.frames)

    def revived(self) -> Panorama:
        require(self.picture.ndim in (2, 3) and self.picture.shape[1::-1] == self.surface.size, "a picture of its size")
        return Panorama(picture=self.picture, surface=self.surface.revived(), plane=self.plane, frames=self.frames)


@record
class PaintedRecord:
    frame: int
    region: np.ndarray
    erases: bool

    @classmethod
    def of(cls, painted: Painted) -> Self:
        return cls(frame=painted.frame, region=painted.region, erases=painted.erases)

    def revived(self) -> Painted:
        require(is_mask(self.region), "a mask")
        return Painted(frame=self.frame, region=self.region, erases=self.erases)
