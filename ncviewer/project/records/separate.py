"""The records of a video project."""

from dataclasses import field
from pathlib import Path
from typing import Self

import numpy as np

from engine.video import BackgroundModel, Levels
from ncviewer.project.records.camera import (
    CameraPathRecord,
    PaintedRecord,
    PanoramaRecord,
    PosesRecord,
    StoredCueRecord,
)
from ncviewer.project.records.common import (
    IterationRecord,
    OutcomeRecord,
    SolverSettingsRecord,
    StrokeRecord,
    TaskRecords,
    all_revived,
    is_mask,
    record,
    require,
)
from ncviewer.project.records.objects import ReviewRecord, SetupRecord, TracksRecord
from ncviewer.project.tasks.separate import Marks
from ncviewer.workflows.separate.objects.review import NO_REVIEW
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints, Scene, Separation
from ncviewer.workflows.separate.settings import SeparateSettings


@record
class SeparateSettingsRecord(SolverSettingsRecord):
    sensitivity: int
    first_frame: int
    last_frame: int | None
    step: int
    crop: tuple[int, ...] | None
    grey: bool
    window: int
    whole_matrix: int | None
    camera: str = "auto"
    quality: str = "auto"

    def revived(self) -> SeparateSettings:
        return SeparateSettings(**vars(self))


@record
class SelectionRecord:
    first_frame: int
    step: int
    count: int
    crop: tuple[int, int, int, int] | None
    size: tuple[int, int]
    grey: bool
    working_size: tuple[int, int]

    @classmethod
    def of(cls, selection: Selection) -> Self:
        return cls(
            first_frame=selection.first_frame,
            step=selection.step,
            count=selection.count,
            crop=selection.crop,
            size=selection.size,
            grey=selection.grey,
            working_size=selection.working_size,
        )

    def revived(self) -> Selection:
        require(
            all(0 < each <= side for each, side in zip(self.working_size, self.size, strict=True)), "a working size"
        )
        return Selection(
            first_frame=self.first_frame,
            step=self.step,
            count=self.count,
            crop=self.crop,
            size=self.size,
            grey=self.grey,
            working_size=self.working_size,
        )


@record
class LevelsRecord:
    black: float
    white: float

    @classmethod
    def of(cls, levels: Levels) -> Self:
        return cls(black=levels.black, white=levels.white)

    def revived(self) -> Levels:
        require(self.black < self.white, "black below white")
        return Levels(black=self.black, white=self.white)


@record
class BackgroundModelRecord:
    plate: np.ndarray
    basis: np.ndarray  # relative to the plate plus FLARE, which belongs to the run's method
    noise: np.ndarray | None  # in the channels of OPPONENT, which does too
    levels: LevelsRecord
    reference: np.ndarray | None
    margins: tuple[float, float]
    coefficients: np.ndarray | None
    hand_held: bool = False
    grainy: bool = False
    dynamic_background: np.ndarray | None = None
    unsure: np.ndarray | None = None
    light_step: float = 0.0

    @classmethod
    def of(cls, model: BackgroundModel) -> Self:
        return cls(
            plate=model.plate,
            basis=model.basis,
            noise=model.noise_sigma,
            levels=LevelsRecord.of(model.levels),
            reference=model.reference,
            margins=model.margins,
            coefficients=model.coefficients,
            hand_held=model.hand_held,
            grainy=model.grainy,
            dynamic_background=model.dynamic_background,
            unsure=model.unsure,
            light_step=model.light_step,
        )

    def revived(self) -> BackgroundModel:
        require(self.plate.ndim in (2, 3) and self.basis.ndim == 4, "a picture and a stack of its components")
        require(self.noise is None or self.noise.ndim == 3, "a picture of the noise")
        require(self.reference is None or self.reference.ndim in (2, 3), "a picture to align to")
        require(self.coefficients is None or self.coefficients.shape[1:] == self.basis.shape[:1], "one a component")
        require(self.light_step >= 0, "a step of light that is not negative")
        for each in (self.dynamic_background, self.unsure):
            require(each is None or (each.ndim == 2 and each.dtype == np.uint8), "a map of bytes")
        return BackgroundModel(
            plate=self.plate,
            basis=self.basis,
            noise_sigma=self.noise,
            levels=self.levels.revived(),
            reference=self.reference,
            margins=self.margins,
            coefficients=self.coefficients,
            hand_held=self.hand_held,
            grainy=self.grainy,
            dynamic_background=self.dynamic_background,
            unsure=self.unsure,
            light_step=self.light_step,
        )


@record
class SceneRecord:
    start: int
    stop: int
    model: BackgroundModelRecord
    history: tuple[IterationRecord, ...]
    path: CameraPathRecord | None = None
    trust: float = 1.0
    cues: tuple[StoredCueRecord, ...] = ()

    @classmethod
    def of(cls, scene: Scene) -> Self:
        return cls(
            start=scene.start,
            stop=scene.stop,
            model=BackgroundModelRecord.of(scene.model),
            history=tuple(map(IterationRecord.of, scene.history)),
            path=None if scene.path is None else CameraPathRecord.of(scene.path),
            trust=scene.trust,
            cues=tuple(map(StoredCueRecord.of, scene.cues)),
        )

    def revived(self) -> Scene:
        require(self.path is None or len(self.path.poses) == self.stop - self.start, "a pose a frame")
        require(all(len(each.offsets) == self.stop - self.start + 1 for each in self.cues), "a map of each cue a frame")
        require(0 <= self.trust <= 1, "a trust from 0 to 1")
        return Scene(
            start=self.start,
            stop=self.stop,
            model=self.model.revived(),
            history=all_revived(self.history),
            path=None if self.path is None else self.path.revived(),
            trust=self.trust,
            cues=all_revived(self.cues),
        )


@record
class HintsRecord:
    ignored: np.ndarray | None
    empty_frames: tuple[int, ...]
    painted: tuple[PaintedRecord, ...] = ()

    @classmethod
    def of(cls, hints: Hints) -> Self:
        return cls(
            ignored=hints.ignored, empty_frames=hints.empty_frames, painted=tuple(map(PaintedRecord.of, hints.painted))
        )

    def revived(self) -> Hints:
        require(self.ignored is None or self.ignored.ndim == 2, "a mask")
        return Hints(ignored=self.ignored, empty_frames=self.empty_frames, painted=all_revived(self.painted))


@record
class SeparationRecord(OutcomeRecord):
    selection: SelectionRecord
    scenes: tuple[SceneRecord, ...]
    hints: HintsRecord
    cuts: tuple[int, ...]
    activity: np.ndarray
    doubt: np.ndarray | None = None
    camera: PosesRecord | None = None
    panorama: PanoramaRecord | None = None
    tracks: TracksRecord | None = None
    setup: SetupRecord = field(default_factory=SetupRecord)
    apparent_count: int | None = None
    networks: tuple[str, ...] = ()
    features_history: tuple[IterationRecord, ...] = ()

    @classmethod
    def of(cls, separation: Separation) -> Self:
        return cls(
            **cls.outcome_of(separation),
            selection=SelectionRecord.of(separation.selection),
            scenes=tuple(map(SceneRecord.of, separation.scenes)),
            hints=HintsRecord.of(separation.hints),
            cuts=separation.cuts,
            activity=separation.activity,
            doubt=separation.doubt,
            camera=None if separation.camera is None else PosesRecord.of(separation.camera),
            panorama=None if separation.panorama is None else PanoramaRecord.of(separation.panorama),
            tracks=None if separation.tracks is None else TracksRecord.of(separation.tracks),
            setup=SetupRecord.of(separation.setup),
            apparent_count=separation.apparent_count,
            networks=separation.networks,
            features_history=tuple(map(IterationRecord.of, separation.features_history)),
        )

    def revived(self) -> Separation:
        count = self.selection.count
        require(self.scenes and all(0 <= each.start < each.stop <= count for each in self.scenes), "scenes in range")
        require(self.activity.ndim == 1 and len(self.activity) <= count, "at most one activity a frame")
        doubt = self.activity[:0] if self.doubt is None else self.doubt
        require(doubt.ndim == 1 and len(doubt) <= len(self.activity), "at most one doubt an activity")
        require(self.camera is None or len(self.camera.poses) == count, "a pose a frame")
        require(self.camera or not any(each.path for each in self.scenes), "poses for a moving camera")
        require(self.tracks is None or (self.tracks.positions < len(self.activity)).all(), "tracks in range")
        return Separation(
            **self.revived_outcome(),
            selection=self.selection.revived(),
            scenes=all_revived(self.scenes),
            hints=self.hints.revived(),
            cuts=self.cuts,
            activity=self.activity,
            doubt=doubt,
            camera=None if self.camera is None else self.camera.revived(),
            panorama=None if self.panorama is None else self.panorama.revived(),
            tracks=None if self.tracks is None else self.tracks.revived(),
            setup=self.setup.revived(),
            apparent_count=self.apparent_count,
            networks=self.networks,
            features_history=all_revived(self.features_history),
        )


@record
class MarksRecord:
    ignored: tuple[StrokeRecord, ...]
    empty_frames: tuple[int, ...]
    mask: np.ndarray | None
    mask_file: Path | None
    review: ReviewRecord | None = None

    @classmethod
    def of(cls, marks: Marks) -> Self:
        return cls(
            ignored=tuple(map(StrokeRecord.of, marks.ignored)),
            empty_frames=marks.empty_frames,
            mask=marks.mask,
            mask_file=marks.mask_file,
            review=ReviewRecord.of(marks.review),
        )

    def revived(self) -> Marks:
        require(is_mask(self.mask), "a mask")
        return Marks(
            ignored=all_revived(self.ignored),
            empty_frames=self.empty_frames,
            mask=self.mask,
            mask_file=self.mask_file,
            review=NO_REVIEW if self.review is None else self.review.revived(),
        )


RECORDS = TaskRecords(SeparateSettingsRecord, SeparationRecord, MarksRecord)
