"""The run on show with the decisions laid over it, and the edits to those decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from ncviewer.ui.cluster.standing import Standing
from ncviewer.ui.session import Session
from ncviewer.ui.theme import MARK
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.affinity import affinity
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions
from ncviewer.workflows.cluster.drawn_faces import draw_face, with_drawn_faces
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, Person, new_suggestions, resolve
from ncviewer.workflows.cluster.portraits import with_latest
from ncviewer.workflows.cluster.tagged import linked_by_names
from ncviewer.workflows.cluster.wording import worded

# Rows of the list of people that are not people. Real ids are positive.
TO_REVIEW, REJECTED, FACELESS, NEW_PERSON, STRANGERS, DISMISSED = -2, -3, -4, -5, -6, -7
SUGGESTED, CLASHING = -8, -9  # these two hold faces that are also in a person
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
        self.run: Grouping | None = None
        self.result: Grouping | None = None  # the run, with the faces that the user drew
        self.people: People | None = None
        self.groups: dict[int, Group] = {}
        self.decisions: Decisions | None = None
        self.crop = lru_cache(_CACHED_CROPS)(self._decode_crop)
        self._bound: list[tuple[Callable[[str], object], str]] = []
        session.changed.connect(self._follow)

    @property
    def is_of_things(self) -> bool:
        return self.result is not None and self.result.is_of_things

    def say(self, text: str) -> str:
        """One of the app's own sentences, in the words that suit this run."""
        return worded(text, self.is_of_things)

    def bind(self, show: Callable[[str], object], text: str) -> None:
        """Shows a fixed text now, and again whenever other words suit it."""
        self._bound.append((show, text))
        show(self.say(text))

    def count_of(self, count: int, thing: str = "face") -> str:
        return self.say(f"{count:,} {thing if count == 1 else 'people' if thing == 'person' else thing + 's'}")

    def name_of(self, face: int) -> str:
        """Its person's, or what it has in place of one."""
        assert self.result is not None
        group = self.groups[self.group_of(face)]
        return group.title if group.id > 0 or group.id == REJECTED else self.result.faces.names[face] or "Unknown"

    def standing_of(self, face: int) -> Standing | None:
        """None where there is no name to be right or wrong."""
        assert self.result is not None and self.people is not None
        person = self.people.by_id.get(int(self.people.person_of[face]))
        if person is None:
            return None
        if self.people.confirmed[face]:
            return Standing.CONFIRMED
        if self.result.faces.tagged[face] and not (CLASHING in self.groups and face in self.groups[CLASHING].faces):
            return Standing.TAGGED
        return Standing.GUESSED if person.name else None

    def title_of(self, face: int) -> str:
        return self.groups[self.group_of(face)].title

    def group_of(self, face: int) -> int:
        assert self.people is not None
        if (person := int(self.people.person_of[face])) != NOBODY:
            return person
        piles = (TO_REVIEW, STRANGERS, DISMISSED, REJECTED, FACELESS)
        return next(each for each in piles if each in self.groups and face in self.groups[each].faces)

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
        nearest = int(self.people.nearest[face])
        people = [person for person in self.people.people if person.count or person.id == nearest]
        if not people or self.result.labels[face] < 0:
            return []
        firsts = (each.faces[:_FACES_COMPARED].tolist() or [face] for each in people)
        best = np.array([(_FACES_COMPARED * each)[:_FACES_COMPARED] for each in firsts])
        likeness = affinity(self.result, np.array([face]), best.ravel()).reshape(len(people), -1).mean(axis=1)
        likeness[[each.id == nearest for each in people]] = np.inf
        return [people[place] for place in np.argsort(-likeness, kind="stable")[:count]]

    def apply(self, title: str, edit: Callable[..., Decisions], *arguments: Any) -> None:
        self.record(title, edit(self.result, self._session.project.edits, *arguments))

    def record(self, title: str, decisions: Decisions) -> None:
        before = self._session.project.edits
        if self.run is not None and decisions.drawn:
            # The run's own crops are shared, where those with the drawn faces would be a copy for each step of undo.
            decisions = replace(
                decisions, portraits=with_latest(before.portraits, self.run.faces.portraits, decisions.keys)
            )
        if decisions != before:
            self._session.edit(title, decisions)

    def assign(self, faces: Sequence[int] | np.ndarray, group: int, name: str = "") -> None:
        """`name` is for a new person."""
        if group == REJECTED:
            self.apply("rejecting", edits.reject, faces)
        elif group == NEW_PERSON:
            assert self.result is not None
            decisions, person = _with_new_person(self.result, self._session.project.edits, faces, name)
            self.record("splitting", decisions)
            self.made_person.emit(person)
        else:
            self.apply("assigning", edits.assign, faces, group)

    def add_face(self, photo: int, box: Sequence[int], rgb: np.ndarray, person: int, name: str) -> None:
        """Drawing it and naming it are one step of undo."""
        assert self.run is not None
        decisions, key = draw_face(self.run, self._session.project.edits, photo, box, rgb)
        result = with_drawn_faces(self.run, decisions.drawn)
        face = np.flatnonzero(result.faces.keys == np.uint64(key))
        if person == NEW_PERSON:
            decisions = _with_new_person(result, decisions, face, name)[0]
        else:
            decisions = edits.assign(result, decisions, face, person)
        self.record("adding a face", decisions)

    def _follow(self) -> None:
        run, was_of_things = self._session.result, self.is_of_things
        decisions = self._session.project.edits if run else None
        if run is self.run and decisions is self.decisions:
            return
        if run is not self.run or (decisions and self.decisions and decisions.drawn != self.decisions.drawn):
            self.crop.cache_clear()
            self.result = with_drawn_faces(run, decisions.drawn) if decisions else None
        self.run, self.decisions = run, decisions
        self.people = resolve(self.result, decisions) if self.result and decisions else None
        groups = _groups_of(self.result, self.people) if self.result and self.people else []
        self.groups = {each.id: each for each in groups}
        for show, text in self._bound if self.is_of_things != was_of_things else ():
            show(self.say(text))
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


def _with_new_person(
    result: Grouping, decisions: Decisions, faces: Sequence[int] | np.ndarray, name: str
) -> tuple[Decisions, int]:
    split = edits.split_off(result, decisions, faces)
    person = int(resolve(result, split).person_of[faces[0]])
    return edits.rename(result, split, person, name) if name.strip() else split, person


def _groups_of(result: Grouping, people: People) -> list[Group]:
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
    rest = (
        (SUGGESTED, "New suggestions", new_suggestions(result, people)),
        (CLASHING, "Tagged otherwise", linked_by_names(result.faces.names, result.faces.keys, people.decisions)[1]),
        (TO_REVIEW, "To review", people.questions),
        (STRANGERS, worded("Strangers", result.is_of_things), people.strangers),
        (DISMISSED, "Dismissed", people.dismissed),
        (REJECTED, "Rejected", people.rejected),
        (FACELESS, "Blank" if result.is_of_things else "No face found", people.faceless),
    )
    return persons + [Group(*each) for each in rest if len(each[2])]
