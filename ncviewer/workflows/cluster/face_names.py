"""What a project has to say about the name of each face, for the writer of sidecars."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ncviewer.media.pictures.orientation import Area
from ncviewer.media.tags.marks import hash_of
from ncviewer.media.tags.xmp import storable
from ncviewer.workflows.cluster.decisions import Identity, Verdict
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People
from ncviewer.workflows.cluster.tagged import area_of


@dataclass(frozen=True)
class FaceName:
    area: Area  # in the upright photo
    verdict: Verdict
    tag: str  # the name that the run read for it, in folded case
    name: str = ""  # its person's, if it has a person with a name
    known_as: frozenset[str] = frozenset()  # that name and those of people merged in, in folded case
    renamed_tags: frozenset[str] = frozenset()  # in folded case
    from_project: bool = False  # the project holds the name, and not only the tags

    @property
    def is_tagged(self) -> bool:
        """Whether the run read a tag for it that means its person."""
        return self.tag in self.known_as | self.renamed_tags

    @property
    def is_decided_by_hand(self) -> bool:
        return self.verdict not in (Verdict.NONE, Verdict.MEMBER)


@dataclass(frozen=True)
class Author:
    """The export that writes the names."""

    run: str  # as in a mark
    has_project: bool
    confirmed_only: bool

    @classmethod
    def of(cls, result: Grouping, people: People, confirmed_only: bool) -> Self:
        # Two runs on the same photos differ only in the time that they took.
        run = hash_of(f"{result.faces.keys[:1]} {[float(each.seconds) for each in result.history]}")
        return cls(run, bool(people.decisions.identities), confirmed_only)


def face_names(result: Grouping, people: People) -> list[list[FaceName]]:
    """For each photo, those of its faces."""
    faces, verdicts = result.faces, people.decisions.about(result.faces.keys)[1]
    identities = {each.id: each for each in people.decisions.identities}
    by_photo: list[list[FaceName]] = [[] for _ in faces.photos]
    for face in np.flatnonzero(faces.boxes.any(axis=1)):
        photo, person = faces.photo_numbers[face], people.by_id.get(people.person_of[face])
        area = area_of(faces.boxes[face], faces.photo_sizes[photo])
        said = FaceName(area, Verdict(verdicts[face]), faces.names[face].casefold())
        if person and (name := storable(person.name)):
            identity = identities.get(person.id) or Identity(person.id)
            said = replace(
                said,
                name=name,
                known_as=_folded(name, *person.other_names),
                renamed_tags=_folded(*identity.renamed_tags),
                from_project=bool(identity.name),
            )
        by_photo[photo].append(said)
    return by_photo


def _folded(*names: str) -> frozenset[str]:
    return frozenset(filter(None, (storable(each).casefold() for each in names)))
