"""The records of a Restore project."""

from pathlib import Path
from typing import Self

import numpy as np

from ncviewer.project.records.common import (
    OutcomeRecord,
    SolverSettingsRecord,
    StrokeRecord,
    TaskRecords,
    all_revived,
    is_mask,
    record,
    require,
)
from ncviewer.project.tasks.restore import MissingPixels
from ncviewer.workflows.restore.result import Pictures, Restoration
from ncviewer.workflows.restore.settings import RestoreSettings


@record
class RestoreSettingsRecord(SolverSettingsRecord):
    model: str
    fill_transparent: bool

    def revived(self) -> RestoreSettings:
        return RestoreSettings(**vars(self))


@record
class RestorationRecord(OutcomeRecord):
    task: str
    restored: Pictures
    changed_share: float
    keeps_alpha: bool
    opaque: tuple[int, ...] = ()

    @classmethod
    def of(cls, restoration: Restoration) -> Self:
        return cls(
            **cls.outcome_of(restoration),
            task=restoration.task,
            restored=restoration.restored,
            changed_share=restoration.changed_share,
            keeps_alpha=restoration.keeps_alpha,
            opaque=restoration.opaque,
        )

    def revived(self) -> Restoration:
        require(self.task in ("fill", "denoise", "folder"), "a known task")
        pictures = self.restored[:1] if isinstance(self.restored, np.ndarray) else self.restored
        require(len(pictures) and all(each.ndim in (2, 3) for each in pictures), "pictures")
        return Restoration(
            **self.revived_outcome(),
            task=self.task,
            restored=self.restored,
            changed_share=self.changed_share,
            keeps_alpha=self.keeps_alpha,
            opaque=self.opaque,
        )


@record
class MissingPixelsRecord:
    mask: np.ndarray | None
    mask_file: Path | None
    strokes: tuple[StrokeRecord, ...]

    @classmethod
    def of(cls, missing: MissingPixels) -> Self:
        return cls(mask=missing.mask, mask_file=missing.mask_file, strokes=tuple(map(StrokeRecord.of, missing.strokes)))

    def revived(self) -> MissingPixels:
        require(is_mask(self.mask), "a mask")
        return MissingPixels(mask=self.mask, mask_file=self.mask_file, strokes=all_revived(self.strokes))


RECORDS = TaskRecords(RestoreSettingsRecord, RestorationRecord, MissingPixelsRecord)
