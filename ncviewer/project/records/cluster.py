"""The records of a People project."""

from pathlib import Path
from typing import Self

import numpy as np

from engine.grouping import PixelFit
from ncviewer.media.faces.crops import Crops
from ncviewer.media.sources import Skipped
from ncviewer.project.records.common import (
    OutcomeRecord,
    SolverSettingsRecord,
    TaskRecords,
    all_revived,
    record,
    require,
)
from ncviewer.workflows.cluster.decisions import Decisions, Identity
from ncviewer.workflows.cluster.grouping import FEATURE_NAMES, Faces, Grouping
from ncviewer.workflows.cluster.settings import ClusterSettings


@record
class ClusterSettingsRecord(SolverSettingsRecord):
    clusters: int | None
    outliers: bool
    features: str
    models: Path | None
    error_norm: str

    def revived(self) -> ClusterSettings:
        return ClusterSettings(**vars(self))


@record
class CropsRecord:
    data: np.ndarray
    offsets: np.ndarray

    @classmethod
    def of(cls, crops: Crops) -> Self:
        return cls(data=crops.data, offsets=crops.offsets)

    def revived(self) -> Crops:
        return Crops(data=self.data, offsets=self.offsets)


@record
class FacesRecord:
    photos: tuple[str, ...]
    photo_sizes: np.ndarray
    photo_numbers: np.ndarray
    boxes: np.ndarray
    keys: np.ndarray
    crops: CropsRecord

    @classmethod
    def of(cls, faces: Faces) -> Self:
        return cls(
            photos=faces.photos,
            photo_sizes=faces.photo_sizes,
            photo_numbers=faces.photo_numbers,
            boxes=faces.boxes,
            keys=faces.keys,
            crops=CropsRecord.of(faces.crops),
        )

    def revived(self) -> Faces:
        count = len(self.keys)
        require(self.photo_sizes.shape == (len(self.photos), 2), "a size for each photo")
        require(self.photo_numbers.shape == (count,) and self.photo_numbers.max() < len(self.photos), "a photo a face")
        require(self.boxes.shape == (count, 4) and self.crops.offsets.shape == (count + 1,), "a box and a crop a face")
        return Faces(
            photos=self.photos,
            photo_sizes=self.photo_sizes,
            photo_numbers=self.photo_numbers,
            boxes=self.boxes,
            keys=self.keys,
            crops=self.crops.revived(),
        )


@record
class PixelFitRecord:
    greys: np.ndarray
    detail: int | None  # a place in DETAILS, which belongs to the run's method
    basis: np.ndarray
    weights: np.ndarray
    own_weights: np.ndarray
    solved: np.ndarray

    @classmethod
    def of(cls, fit: PixelFit) -> Self:
        return cls(
            greys=fit.greys,
            detail=fit.detail,
            basis=fit.basis,
            weights=fit.weights,
            own_weights=fit.own_weights,
            solved=fit.solved,
        )

    def revived(self) -> PixelFit:
        require(self.greys.ndim == 3 and self.weights.shape == (len(self.solved), len(self.basis)), "matching factors")
        return PixelFit(
            greys=self.greys,
            detail=self.detail,
            basis=self.basis,
            weights=self.weights,
            own_weights=self.own_weights,
            solved=self.solved,
        )


@record
class SkippedRecord:
    path: Path
    reason: str

    @classmethod
    def of(cls, skipped: Skipped) -> Self:
        return cls(path=skipped.path, reason=skipped.reason)

    def revived(self) -> Skipped:
        return Skipped(path=self.path, reason=self.reason)


@record
class GroupingRecord(OutcomeRecord):
    faces: FacesRecord
    labels: np.ndarray
    scores: np.ndarray
    threshold: float
    shots: np.ndarray
    points: np.ndarray
    features: str
    features_reason: str
    lacked_models: bool
    pixel_fit: PixelFitRecord | None
    skipped: tuple[SkippedRecord, ...]

    @classmethod
    def of(cls, grouping: Grouping) -> Self:
        return cls(
            **cls.outcome_of(grouping),
            faces=FacesRecord.of(grouping.faces),
            labels=grouping.labels,
            scores=grouping.scores,
            threshold=grouping.threshold,
            shots=grouping.shots,
            points=grouping.points,
            features=grouping.features,
            features_reason=grouping.features_reason,
            lacked_models=grouping.lacked_models,
            pixel_fit=None if grouping.pixel_fit is None else PixelFitRecord.of(grouping.pixel_fit),
            skipped=tuple(map(SkippedRecord.of, grouping.skipped)),
        )

    def revived(self) -> Grouping:
        require(self.faces.keys.shape == self.labels.shape == self.scores.shape == self.shots.shape, "one a face")
        require(self.points.ndim == 2 and self.shots.max() < len(self.points), "a point a shot")
        require(self.features in FEATURE_NAMES, "known features")
        return Grouping(
            **self.revived_outcome(),
            faces=self.faces.revived(),
            labels=self.labels,
            scores=self.scores,
            threshold=self.threshold,
            shots=self.shots,
            points=self.points,
            features=self.features,
            features_reason=self.features_reason,
            lacked_models=self.lacked_models,
            pixel_fit=None if self.pixel_fit is None else self.pixel_fit.revived(),
            skipped=all_revived(self.skipped),
        )


@record
class IdentityRecord:
    id: int
    name: str
    other_names: tuple[str, ...]

    @classmethod
    def of(cls, identity: Identity) -> Self:
        return cls(id=identity.id, name=identity.name, other_names=identity.other_names)

    def revived(self) -> Identity:
        return Identity(id=self.id, name=self.name, other_names=self.other_names)


@record
class DecisionsRecord:
    identities: tuple[IdentityRecord, ...]
    keys: np.ndarray
    people: np.ndarray
    verdicts: np.ndarray
    threshold: float | None

    @classmethod
    def of(cls, decisions: Decisions) -> Self:
        return cls(
            identities=tuple(map(IdentityRecord.of, decisions.identities)),
            keys=decisions.keys,
            people=decisions.people,
            verdicts=decisions.verdicts,
            threshold=decisions.threshold,
        )

    def revived(self) -> Decisions:
        return Decisions(
            identities=all_revived(self.identities),
            keys=self.keys,
            people=self.people,
            verdicts=self.verdicts,
            threshold=self.threshold,
        )


RECORDS = TaskRecords(ClusterSettingsRecord, GroupingRecord, DecisionsRecord)
