"""The records of a People project."""

from pathlib import Path
from typing import Self

import numpy as np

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
from ncviewer.project.records.first_decisions import completed
from ncviewer.workflows.cluster.decisions import Decisions, DrawnFace, Identity
from ncviewer.workflows.cluster.grouping import FEATURE_NAMES, Faces, Grouping
from ncviewer.workflows.cluster.portraits import Portraits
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
    file_keys: np.ndarray | None = None
    turns: np.ndarray | None = None
    names: tuple[str, ...] | None = None

    @classmethod
    def of(cls, faces: Faces) -> Self:
        return cls(
            photos=faces.photos,
            photo_sizes=faces.photo_sizes,
            photo_numbers=faces.photo_numbers,
            boxes=faces.boxes,
            keys=faces.keys,
            crops=CropsRecord.of(faces.crops),
            file_keys=faces.file_keys,
            turns=faces.turns,
            names=faces.names,
        )

    def revived(self) -> Faces:
        count = len(self.keys)
        require(self.photo_sizes.shape == (len(self.photos), 2), "a size for each photo")
        require(self.photo_numbers.shape == (count,) and self.photo_numbers.max() < len(self.photos), "a photo a face")
        require(self.boxes.shape == (count, 4) and self.crops.offsets.shape == (count + 1,), "a box and a crop a face")
        file_keys = self.keys if self.file_keys is None else self.file_keys
        turns, names = np.zeros(count, np.uint8) if self.turns is None else self.turns, self.names or ("",) * count
        require(file_keys.shape == turns.shape == (len(names),) == (count,), "a file key, a turn and a name a face")
        return Faces(
            file_keys=file_keys,
            turns=turns,
            names=names,
            photos=self.photos,
            photo_sizes=self.photo_sizes,
            photo_numbers=self.photo_numbers,
            boxes=self.boxes,
            keys=self.keys,
            crops=self.crops.revived(),
        )


@record
class PortraitsRecord:
    keys: np.ndarray
    file_keys: np.ndarray
    crops: CropsRecord

    @classmethod
    def of(cls, portraits: Portraits) -> Self:
        return cls(keys=portraits.keys, file_keys=portraits.file_keys, crops=CropsRecord.of(portraits.crops))

    def revived(self) -> Portraits:
        require(self.keys.shape == self.file_keys.shape == (len(self.crops.offsets) - 1,), "two keys for each crop")
        return Portraits(keys=self.keys, file_keys=self.file_keys, crops=self.crops.revived())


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
    skipped: tuple[SkippedRecord, ...]
    numbers: np.ndarray | None = None
    is_new: np.ndarray | None = None
    vectors: np.ndarray | None = None
    lacked_vision: bool = False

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
            numbers=grouping.numbers,
            is_new=grouping.is_new,
            vectors=grouping.vectors,
            lacked_vision=grouping.lacked_vision,
            skipped=tuple(map(SkippedRecord.of, grouping.skipped)),
        )

    def revived(self) -> Grouping:
        require(self.faces.keys.shape == self.labels.shape == self.scores.shape == self.shots.shape, "one a face")
        require(self.points.ndim == 2 and self.shots.max() < len(self.points), "a point a shot")
        require(self.features in FEATURE_NAMES, "known features")
        numbers = np.arange(1, self.labels.max() + 2, dtype=np.int32) if self.numbers is None else self.numbers
        require(numbers.shape == (self.labels.max() + 1,) and (numbers > 0).all(), "a number for each cluster")
        is_new = np.zeros(len(self.labels), bool) if self.is_new is None else self.is_new
        require(is_new.shape == self.labels.shape and is_new.dtype == bool, "for each face, whether it is new")
        require(self.vectors is None or self.vectors.shape[:-1] == self.points.shape[:1], "a vector a shot")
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
            numbers=numbers,
            is_new=is_new,
            vectors=self.vectors,
            lacked_vision=self.lacked_vision,
            skipped=all_revived(self.skipped),
        )


@record
class IdentityRecord:
    id: int
    name: str
    other_names: tuple[str, ...]
    merged_into: int | None = None
    former_name: str = ""
    renamed_tags: tuple[str, ...] = ()

    @classmethod
    def of(cls, identity: Identity) -> Self:
        return cls(
            id=identity.id,
            name=identity.name,
            other_names=identity.other_names,
            merged_into=identity.merged_into,
            former_name=identity.former_name,
            renamed_tags=identity.renamed_tags,
        )

    def revived(self) -> Identity:
        return Identity(
            id=self.id,
            name=self.name,
            other_names=self.other_names,
            merged_into=self.merged_into,
            former_name=self.former_name,
            renamed_tags=self.renamed_tags,
        )


@record
class DrawnFaceRecord:
    key: int
    area: tuple[float, float, float, float]
    jpeg: np.ndarray
    anchor: int
    anchor_area: tuple[float, float, float, float]
    anchor_jpeg: np.ndarray

    @classmethod
    def of(cls, drawn: DrawnFace) -> Self:
        return cls(
            key=drawn.key,
            area=drawn.area,
            jpeg=np.frombuffer(drawn.jpeg, np.uint8),
            anchor=drawn.anchor,
            anchor_area=drawn.anchor_area,
            anchor_jpeg=np.frombuffer(drawn.anchor_jpeg, np.uint8),
        )

    def revived(self) -> DrawnFace:
        require(all(0 <= each < 2**64 for each in (self.key, self.anchor)), "keys of 64 bits")
        require(all(0 <= each <= 1 for each in self.area), "a drawn face inside its photo")
        return DrawnFace(
            key=self.key,
            area=self.area,
            jpeg=self.jpeg.tobytes(),
            anchor=self.anchor,
            anchor_area=self.anchor_area,
            anchor_jpeg=self.anchor_jpeg.tobytes(),
        )


@record
class DecisionsRecord:
    identities: tuple[IdentityRecord, ...]
    keys: np.ndarray
    people: np.ndarray
    verdicts: np.ndarray
    threshold: float | None
    origins: np.ndarray | None = None
    apart: tuple[tuple[int, int], ...] = ()
    portraits: tuple[PortraitsRecord, ...] = ()
    dismissed: np.ndarray | None = None
    drawn: tuple[DrawnFaceRecord, ...] = ()

    @classmethod
    def of(cls, decisions: Decisions) -> Self:
        return cls(
            identities=tuple(map(IdentityRecord.of, decisions.identities)),
            keys=decisions.keys,
            people=decisions.people,
            verdicts=decisions.verdicts,
            threshold=decisions.threshold,
            origins=decisions.origins,
            apart=decisions.apart,
            portraits=tuple(map(PortraitsRecord.of, decisions.portraits)),
            dismissed=decisions.dismissed,
            drawn=tuple(map(DrawnFaceRecord.of, decisions.drawn)),
        )

    def revived(self) -> Decisions:
        return Decisions(
            identities=all_revived(self.identities),
            keys=self.keys,
            people=self.people,
            verdicts=self.verdicts,
            threshold=self.threshold,
            origins=self.people if self.origins is None else self.origins,
            apart=self.apart,
            portraits=all_revived(self.portraits),
            dismissed=np.zeros(0, np.uint64) if self.dismissed is None else self.dismissed,
            drawn=all_revived(self.drawn),
        )


RECORDS = TaskRecords(ClusterSettingsRecord, GroupingRecord, DecisionsRecord, completed)
