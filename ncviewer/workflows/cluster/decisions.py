"""What the user has decided. It is plain data, saved apart from any result, and it applies to every run."""

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Self

import numpy as np

NOBODY = -1


class Verdict(IntEnum):
    """Saved as numbers."""

    NONE = 0
    MEMBER = 1  # was in a person whom the user named or changed; it may still prove an outlier
    CONFIRMED = 2  # was kept or assigned by hand
    REJECTED = 3


@dataclass(frozen=True)
class Identity:
    """A person whom the user has named or changed. It is never removed, so its id is never reused."""

    id: int
    name: str = ""
    other_names: tuple[str, ...] = ()  # of people merged into this one


@dataclass(frozen=True, eq=False)
class Decisions:
    identities: tuple[Identity, ...] = ()
    # One entry a decided face, in order of key. Faces that are not in the folder at present stay here.
    keys: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint64))
    people: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    verdicts: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))
    threshold: float | None = None  # None for the automatic one

    def __post_init__(self) -> None:
        if not (self.keys.ndim == 1 and self.keys.shape == self.people.shape == self.verdicts.shape):
            raise ValueError("The decisions' arrays differ in length.")
        if not np.isin(self.people, [NOBODY, *(identity.id for identity in self.identities)]).all():
            raise ValueError("A decision names a person who does not exist.")
        for array in (self.keys, self.people, self.verdicts):
            array.setflags(write=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decisions):
            return NotImplemented
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def about(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each face's person, or NOBODY, and its verdict."""
        if not len(self.keys):
            return np.full(len(keys), NOBODY, np.int32), np.zeros(len(keys), np.uint8)
        places = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        known = self.keys[places] == keys
        return np.where(known, self.people[places], NOBODY), self.verdicts[places] * known

    def with_faces(self, keys: np.ndarray, people: np.ndarray | int, verdict: Verdict) -> Self:
        """Replaces whatever was decided about these faces."""
        merged, first = np.unique(np.concatenate([keys, self.keys]), return_index=True)
        persons = np.concatenate([np.broadcast_to(people, keys.shape).astype(np.int32), self.people])[first]
        verdicts = np.concatenate([np.full(len(keys), verdict, np.uint8), self.verdicts])[first]
        return replace(self, keys=merged, people=persons, verdicts=verdicts)

    def identity(self, person: int) -> Identity:
        return next((each for each in self.identities if each.id == person), Identity(person))

    def with_identities(self, *identities: Identity) -> Self:
        by_id = {each.id: each for each in (*self.identities, *identities)}
        return replace(self, identities=tuple(by_id.values()))


NO_DECISIONS = Decisions()
