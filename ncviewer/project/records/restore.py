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
from ncviewer.workflows.restore.result import Damage, Pictures, Restoration
from ncviewer.workflows.restore.settings import RestoreSettings


@record
class RestoreSettingsRecord(SolverSettingsRecord):
    model: str
    fill_transparent: bool
    dust_size: int | None = None
    dust_strength: int = 50
    texture: bool = True

    def revived(self) -> RestoreSettings:
        return RestoreSettings(**vars(self))


@record
class DamageRecord:
    repaired: np.ndarray
    found: np.ndarray | None
    specks: int
    hairs: int
    had_noise: bool

    @classmethod
    def of(cls, damage: Damage) -> Self:
        return cls(
            repaired=damage.repaired,
            found=damage.found,
            specks=damage.specks,
            hairs=damage.hairs,
            had_noise=damage.had_noise,
        )

    def revived(self, picture: np.ndarray) -> Damage:
        masks = [each for each in (self.repaired, self.found) if each is not None]
        require(all(is_mask(each) and each.shape == picture.shape[:2] for each in masks), "masks of its pictures")
        return Damage(self.repaired, self.found, self.specks, self.hairs, self.had_noise)


@record
class RestorationRecord(OutcomeRecord):
    task: str
    restored: Pictures
    changed_share: float
    keeps_alpha: bool
    opaque: tuple[int, ...] = ()
    damage: tuple[DamageRecord | None, ...] = ()

    @classmethod
    def of(cls, restoration: Restoration) -> Self:
        return cls(
            **cls.outcome_of(restoration),
            task=restoration.task,
            restored=restoration.restored,
            changed_share=restoration.changed_share,
            keeps_alpha=restoration.keeps_alpha,
            opaque=restoration.opaque,
            damage=tuple(DamageRecord.of(each) if each else None for each in restoration.damage),
        )

    def revived(self) -> Restoration:
        require(self.task in ("fill", "denoise", "folder"), "a known task")
        pictures = self.restored[:1] if isinstance(self.restored, np.ndarray) else self.restored
        require(len(pictures) and all(each.ndim in (2, 3) for each in pictures), "pictures")
        require(len(self.damage) in (0, len(self.restored)), "the damage of each picture")
        return Restoration(
            **self.revived_outcome(),
            task=self.task,
            restored=self.restored,
            changed_share=self.changed_share,
            keeps_alpha=self.keeps_alpha,
            opaque=self.opaque,
            damage=tuple(each.revived(self.restored[at]) if each else None for at, each in enumerate(self.damage)),
        )


@record
class MissingPixelsRecord:
    mask: np.ndarray | None
    mask_file: Path | None
    strokes: tuple[StrokeRecord, ...]
    with_dust: bool = False

    @classmethod
    def of(cls, missing: MissingPixels) -> Self:
        strokes = tuple(map(StrokeRecord.of, missing.strokes))
        return cls(mask=missing.mask, mask_file=missing.mask_file, strokes=strokes, with_dust=missing.with_dust)

    def revived(self) -> MissingPixels:
        require(is_mask(self.mask), "a mask")
        return MissingPixels(self.mask, self.mask_file, all_revived(self.strokes), self.with_dust)


RECORDS = TaskRecords(RestoreSettingsRecord, RestorationRecord, MissingPixelsRecord)
