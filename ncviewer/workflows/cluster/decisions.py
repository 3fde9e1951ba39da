"""What the user has decided. It is plain data, saved apart from any result, and it applies to every run."""

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from ncviewer.media.pictures.orientation import Area
from ncviewer.workflows.cluster.portraits import Portraits, with_latest

NOBODY = -1


class Verdict(IntEnum):
    """Saved as numbers."""

    NONE = 0
    MEMBER = 1  # was in a person whom the user named or changed; it may still prove an outlier
    CONFIRMED = 2  # was kept or assigned by hand
    REJECTED = 3
    CUT_OFF = 4  # was confirmed, and then moved by an automatic split: no outlier, but its person is a guess


@dataclass(frozen=True)
class Identity:
    """A person whom the user has named or changed. It is never removed, so its id is never reused."""

    id: int
    name: str = ""
    other_names: tuple[str, ...] = ()  # of people merged into this one
    merged_into: int | None = None
    former_name: str = ""  # which a split gives back
    renamed_tags: tuple[str, ...] = ()  # names from the photos, for which the user gave this person another

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.name, *self.other_names)))


@dataclass(frozen=True)
class DrawnFace:
    """Its photo is known by the anchor: the photo's first entry in the run in which it was drawn."""

    key: int
    area: Area  # in the upright photo
    jpeg: bytes
    anchor: int  # a key
    anchor_area: Area
    anchor_jpeg: bytes


@dataclass(frozen=True, eq=False)
class Decisions:
    identities: tuple[Identity, ...] = ()
    # One entry a decided face, in order of key. Faces that are not in the folder at present stay here.
    keys: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint64))
    people: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    verdicts: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))
    origins: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))  # its person before any merge
    threshold: float | None = None  # None for the automatic one
    apart: tuple[tuple[int, int], ...] = ()  # people who were said not to be the same
    # The keys of outliers that are not to be shown again. Unlike rejected faces, a later run may find them a person.
    dismissed: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint64))
    drawn: tuple[DrawnFace, ...] = ()
    portraits: tuple[Portraits, ...] = field(default=(), compare=False)  # by which the decided faces are found again

    def __post_init__(self) -> None:
        if not (
            self.keys.ndim == 1 and self.keys.shape == self.people.shape == self.verdicts.shape == self.origins.shape
        ):
            raise ValueError("The decisions' arrays differ in length.")
        if not np.isin([self.people, self.origins], [NOBODY, *(identity.id for identity in self.identities)]).all():
            raise ValueError("A decision names a person who does not exist.")
        for array in (self.keys, self.people, self.verdicts, self.origins, self.dismissed):
            array.setflags(write=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decisions):
            return NotImplemented
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self) if each.compare)
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def about(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each face's person, or NOBODY, and its verdict."""
        if not len(self.keys):
            return np.full(len(keys), NOBODY, np.int32), np.zeros(len(keys), np.uint8)
        places = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        known = self.keys[places] == keys
        return np.where(known, self.people[places], NOBODY), self.verdicts[places] * known

    def origins_of(self, keys: np.ndarray) -> np.ndarray:
        return replace(self, people=self.origins).about(keys)[0]

    def with_faces(self, of: Portraits, faces: np.ndarray, people: np.ndarray | int, verdict: Verdict) -> Self:
        """Replaces whatever was decided about some of a run's faces. One that stays put keeps its origin."""
        keys = of.keys[faces]
        people = np.broadcast_to(people, keys.shape).astype(np.int32)
        origins = np.where(self.about(keys)[0] == people, self.origins_of(keys), people).astype(np.int32)
        merged, first = np.unique(np.concatenate([keys, self.keys]), return_index=True)
        return replace(
            self,
            keys=merged,
            people=np.concatenate([people, self.people])[first],
            verdicts=np.concatenate([np.full(len(keys), verdict, np.uint8), self.verdicts])[first],
            origins=np.concatenate([origins, self.origins])[first],
            portraits=with_latest(self.portraits, of, merged),
        )

    @cached_property
    def apart_now(self) -> set[tuple[int, int]]:
        """With each person as they are after any merges, and the lower id first."""
        pairs = ([self.lineage(person)[-1] for person in pair] for pair in self.apart)
        return {(min(pair), max(pair)) for pair in pairs}

    def lineage(self, person: int) -> list[int]:
        """The person, the one that they were merged into, and so on."""
        line = [person]
        while (into := self.identity(line[-1]).merged_into) is not None and into not in line:
            line.append(into)
        return line

    def identity(self, person: int) -> Identity:
        return next((each for each in self.identities if each.id == person), Identity(person))

    def with_identities(self, *identities: Identity) -> Self:
        by_id = {each.id: each for each in (*self.identities, *identities)}
        return replace(self, identities=tuple(by_id.values()))


NO_DECISIONS = Decisions()
