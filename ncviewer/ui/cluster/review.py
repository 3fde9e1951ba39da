"""The run on show with the decisions laid over it, and the edits to those decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from ncviewer.ui.session import Session
from ncviewer.ui.theme import MARK
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.affinity import affinity
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, Person, resolve

# Rows of the list of people that are not people. Real ids are positive.
TO_REVIEW, REJECTED, FACELESS, NEW_PERSON = -2, -3, -4, -5
_CACHED_CROPS = 1500
_OUTLINED_SIDE = 224  # pixels of a crop in which the face that is meant is marked
_COVER_CANDIDATES = 8
_FACES_COMPARED = 4  # of each person, when suggesting


@dataclass(frozen=True, eq=False)
class Group:
    id: int
    title: str
    faces: np.ndarray
    note: str = ""
    is_named: bool = False


class Review(QObject):
    changed = Signal()
    made_person = Signal(int)

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.result: Grouping | None = None
        self.people: People | None = None
        self.groups: dict[int, Group] = {}
        self.decisions: Decisions | None = None
        self.crop = lru_cache(_CACHED_CROPS)(self._decode_crop)
        session.changed.connect(self._follow)

    def title_of(self, face: int) -> str:
        return self.groups[self.group_of(face)].title

    def group_of(self, face: int) -> int:
        assert self.people is not None
        if (person := int(self.people.person_of[face])) != NOBODY:
            return person
        return next(
            each for each in (TO_REVIEW, REJECTED, FACELESS) if each in self.groups and face in self.groups[each].faces
        )

    def faces_like(self, face: int) -> np.ndarray:
        """Those of its person, or of the nearest."""
        assert self.people is not None
        person = self.people.by_id.get(int(self.people.nearest[face]))
        return np.zeros(0, int) if person is None else person.faces

    def cover(self, group: Group) -> QPixmap:
        """Of the best-fitting faces, the one with most detail, since the very best fit may be in deep shadow."""
        assert self.result is not None
        best, offsets = group.faces[:_COVER_CANDIDATES], self.result.faces.crops.offsets
        return self.crop(int(best[np.argmax(offsets[best + 1] - offsets[best])]))

    def suggestions(self, face: int, count: int) -> list[Person]:
        """The nearest person, and then those whose best faces are most like this one."""
        assert self.result is not None and self.people is not None
        people = [person for person in self.people.people if person.count or person.id == self.people.nearest[face]]
        if not people or self.result.labels[face] < 0:
            return []
        best = [np.resize(each.faces if each.count else face, _FACES_COMPARED) for each in people]
        likeness = affinity(self.result, np.array([face]), np.concatenate(best)).reshape(len(people), -1).mean(axis=1)
        likeness[[each.id == self.people.nearest[face] for each in people]] = np.inf
        return [people[place] for place in np.argsort(-likeness, kind="stable")[:count]]

    def apply(self, title: str, edit: Callable[..., Decisions], *arguments: Any) -> None:
        self.record(title, edit(self.result, self._session.project.edits, *arguments))

    def record(self, title: str, decisions: Decisions) -> None:
        if decisions != self._session.project.edits:
            self._session.edit(title, decisions)

    def assign(self, faces: Sequence[int] | np.ndarray, group: int, name: str = "") -> None:
        """`name` is for a new person."""
        if group == REJECTED:
            self.apply("rejecting", edits.reject, faces)
        elif group == NEW_PERSON:
            assert self.result is not None
            split = edits.split_off(self.result, self._session.project.edits, faces)
            person = int(resolve(self.result, split).person_of[faces[0]])
            self.record("splitting", edits.rename(self.result, split, person, name) if name.strip() else split)
            self.made_person.emit(person)
        else:
            self.apply("assigning", edits.assign, faces, group)

    def _follow(self) -> None:
        result = self._session.result
        decisions = self._session.project.edits if result else None
        if result is self.result and decisions is self.decisions:
            return
        if result is not self.result:
            self.crop.cache_clear()
        self.result, self.decisions = result, decisions
        self.people = resolve(result, decisions) if decisions else None
        self.groups = {each.id: each for each in _groups_of(self.people)} if self.people else {}
        self.changed.emit()

    def _decode_crop(self, face: int) -> QPixmap:
        crop = QPixmap()
        if self.result is not None:
            crop.loadFromData(self.result.faces.crops.jpeg(face))
            if not crop.isNull() and (area := self.result.faces.outline(face)) is not None:
                crop = crop.scaledToWidth(_OUTLINED_SIDE, Qt.TransformationMode.SmoothTransformation)
                with QPainter(crop) as painter:
                    painter.setPen(QPen(QColor(*MARK), _OUTLINED_SIDE / 50))
                    painter.drawRoundedRect(QRectF(*(each * _OUTLINED_SIDE for each in area)), 8, 8)
        return crop


def _groups_of(people: People) -> list[Group]:
    persons = [
        Group(
            each.id,
            each.title,
            each.faces,
            f"also {', '.join(each.other_names)}" if each.other_names else "",
            bool(each.name),
        )
        for each in people.people
    ]
    rest = [
        Group(TO_REVIEW, "To review", people.queue),
        Group(REJECTED, "Rejected", people.rejected),
        Group(FACELESS, "No face found", people.faceless),
    ]
    return persons + [each for each in rest if len(each.faces)]
