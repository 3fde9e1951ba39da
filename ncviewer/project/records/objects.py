"""The records of a video's objects, and of their review."""

from dataclasses import field
from typing import Self

import numpy as np

from engine.video import BANDS, Tracks
from ncviewer.project.records.common import all_revived, is_mask, record, require
from ncviewer.workflows.separate.measures.scale import Scale
from ncviewer.workflows.separate.objects.review import Claim, Retouch, Review, Setup
from ncviewer.workflows.separate.settings import MOST_COUNTED
from ncviewer.workflows.separate.zones.shapes import Zone, check_names, check_shape


@record
class TracksRecord:
    positions: np.ndarray
    numbers: np.ndarray
    boxes: np.ndarray
    areas: np.ndarray
    centres: np.ndarray
    alone: np.ndarray
    looks: np.ndarray
    eventful: np.ndarray | None = None

    @classmethod
    def of(cls, tracks: Tracks) -> Self:
        return cls(
            positions=tracks.positions,
            numbers=tracks.numbers,
            boxes=tracks.boxes,
            areas=tracks.areas,
            centres=tracks.centres,
            alone=tracks.alone,
            looks=tracks.looks,
            eventful=tracks.eventful,
        )

    def revived(self) -> Tracks:
        rows = self.positions.shape
        require(len(rows) == 1 and self.numbers.shape == self.areas.shape == self.alone.shape == rows, "equal rows")
        require((self.boxes.shape, self.centres.shape) == ((*rows, 4), (*rows, 2)), "a box and a centre a row")
        require(self.positions.dtype == self.numbers.dtype == np.int32, "whole positions and numbers")
        require((np.diff(self.positions, prepend=0) >= 0).all(), "rising positions")
        require(self.looks.shape[1:] == (BANDS, 3), "a colour a band")
        require(((self.numbers > 0) & (self.numbers <= len(self.looks))).all(), "a look for each object")
        require(self.eventful is None or (self.eventful.shape, self.eventful.dtype) == (rows, bool), "a flag a row")
        return Tracks(
            positions=self.positions,
            numbers=self.numbers,
            boxes=self.boxes,
            areas=self.areas,
            centres=self.centres,
            alone=self.alone,
            looks=self.looks,
            eventful=self.eventful,
        )


@record
class ClaimRecord:
    number: int
    frames: np.ndarray
    boxes: np.ndarray
    is_rejected: bool
    is_chosen: bool

    @classmethod
    def of(cls, claim: Claim) -> Self:
        return cls(
            number=claim.number,
            frames=claim.frames,
            boxes=claim.boxes,
            is_rejected=claim.is_rejected,
            is_chosen=claim.is_chosen,
        )

    def revived(self) -> Claim:
        require(0 < self.number < 2**30 and self.boxes.shape == (*self.frames.shape, 4), "a number, and a box a frame")
        return Claim(
            number=self.number,
            frames=self.frames,
            boxes=self.boxes,
            is_rejected=self.is_rejected,
            is_chosen=self.is_chosen,
        )


@record
class RetouchRecord:
    frame: int
    box: tuple[float, float, float, float]
    region: np.ndarray
    picture: np.ndarray
    erases: bool

    @classmethod
    def of(cls, retouch: Retouch) -> Self:
        return cls(
            frame=retouch.frame, box=retouch.box, region=retouch.region, picture=retouch.picture, erases=retouch.erases
        )

    def revived(self) -> Retouch:
        require(is_mask(self.region) and self.picture.shape[2:] == (3,), "a mask and a picture")
        return Retouch(frame=self.frame, box=self.box, region=self.region, picture=self.picture, erases=self.erases)


@record
class ZoneRecord:
    name: str
    shape: tuple[float, ...]

    @classmethod
    def of(cls, zone: Zone) -> Self:
        return cls(name=zone.name, shape=zone.shape)

    def revived(self) -> Zone:
        return Zone(name=self.name, shape=self.shape)


@record
class SetupRecord:
    count: int | None = None
    arena: tuple[float, ...] | None = None

    @classmethod
    def of(cls, setup: Setup) -> Self:
        return cls(count=setup.count, arena=setup.arena)

    def revived(self) -> Setup:
        require(self.count is None or 0 < self.count <= MOST_COUNTED, "a count in range")
        if self.arena is not None:
            check_shape(self.arena, "The arena")
        return Setup(count=self.count, arena=self.arena)


@record
class ScaleRecord:
    pixels: float
    length: float
    unit: str

    @classmethod
    def of(cls, scale: Scale) -> Self:
        return cls(pixels=scale.pixels, length=scale.length, unit=scale.unit)

    def revived(self) -> Scale:
        return Scale(pixels=self.pixels, length=self.length, unit=self.unit)


@record
class ReviewRecord:
    claims: tuple[ClaimRecord, ...]
    retouches: tuple[RetouchRecord, ...]
    keeps: bool
    blurs: bool
    event_region: tuple[int, ...] | None
    least_size: int
    least_length: float
    span: tuple[int, ...] | None
    any_change: bool = False
    zones: tuple[ZoneRecord, ...] = ()
    setup: SetupRecord = field(default_factory=SetupRecord)
    scale: ScaleRecord | None = None

    @classmethod
    def of(cls, review: Review) -> Self:
        return cls(
            claims=tuple(map(ClaimRecord.of, review.claims)),
            retouches=tuple(map(RetouchRecord.of, review.retouches)),
            keeps=review.keeps,
            blurs=review.blurs,
            event_region=review.event_region,
            least_size=review.least_size,
            least_length=review.least_length,
            span=review.span,
            any_change=review.any_change,
            zones=tuple(map(ZoneRecord.of, review.zones)),
            setup=SetupRecord.of(review.setup),
            scale=ScaleRecord.of(review.scale) if review.scale else None,
        )

    def revived(self) -> Review:
        require(len(self.event_region or range(4)) == 4 and len(self.span or range(2)) == 2, "a rectangle and a span")
        check_names(all_revived(self.zones))
        return Review(
            claims=all_revived(self.claims),
            retouches=all_revived(self.retouches),
            keeps=self.keeps,
            blurs=self.blurs,
            event_region=self.event_region,
            least_size=self.least_size,
            least_length=self.least_length,
            span=self.span,
            any_change=self.any_change,
            zones=all_revived(self.zones),
            setup=self.setup.revived(),
            scale=self.scale.revived() if self.scale else None,
        )
