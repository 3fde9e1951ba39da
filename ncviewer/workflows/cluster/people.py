"""The people as the user sees them: a result with the user's decisions laid over it."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ncviewer.workflows.cluster.decisions import NOBODY, Decisions, Identity, Verdict
from ncviewer.workflows.cluster.grouping import Faces, Grouping


@dataclass(frozen=True, eq=False)
class Person:
    id: int  # no edit changes it, and once the person is named or changed, no new run either
    name: str
    other_names: tuple[str, ...]
    faces: np.ndarray  # the best fit first

    @property
    def title(self) -> str:
        return self.name or f"Person {self.id}"

    @property
    def count(self) -> int:
        return len(self.faces)


@dataclass(frozen=True, eq=False)
class People:
    """A face is its place in the result. Each is in exactly one of a person, `queue`, `rejected` and `faceless`."""

    people: tuple[Person, ...]  # by id; one with no face is listed only if named, or nearest to a face in the queue
    person_of: np.ndarray  # each face's person, or NOBODY
    nearest: np.ndarray  # the same, but for an outlier the listed person that it would go to, if any
    confirmed: np.ndarray  # true where the user kept or assigned the face
    queue: np.ndarray  # the doubtful faces that await a decision, the worst first
    rejected: np.ndarray
    faceless: np.ndarray  # undecided photos in which there is no face
    threshold: float
    decisions: Decisions = field(default_factory=Decisions)  # that were laid over the result

    @cached_property
    def by_id(self) -> dict[int, Person]:
        return {person.id: person for person in self.people}

    def entries(self, result: Grouping) -> list[np.ndarray]:
        """The queue, with the copies or the burst of each face together."""
        by_shot: dict[int, list[int]] = {}
        for face, shot in zip(self.queue.tolist(), result.shots[self.queue].tolist(), strict=True):
            by_shot.setdefault(shot, []).append(face)
        return [np.array(each) for each in by_shot.values()]

    @property
    def outliers(self) -> np.ndarray:
        """All that are in no person."""
        return np.concatenate([self.queue, self.rejected, self.faceless])


def resolve(result: Grouping, decisions: Decisions) -> People:
    decided, verdicts = decisions.about(result.faces.keys)
    threshold = result.threshold if decisions.threshold is None else decisions.threshold
    suggested = np.append(_owners(result, decided, decisions), NOBODY)[result.labels]
    nearest = np.where(decided == NOBODY, suggested, decided)

    confirmed, rejected = verdicts == Verdict.CONFIRMED, verdicts == Verdict.REJECTED
    faceless = (nearest == NOBODY) & ~rejected
    settled = confirmed | rejected | (verdicts == Verdict.CUT_OFF)
    doubtful = (result.scores > threshold) & ~(settled | faceless | result.faces.tagged)
    person_of = np.where(doubtful | rejected, NOBODY, nearest)

    identities = {each.id: each for each in decisions.identities}
    named = [each.id for each in decisions.identities if each.name]
    listed = np.union1d(nearest[~(rejected | faceless)], named).astype(int)
    # A score says how well a face fits the solver's cluster, so faces brought in from another come last.
    order = np.lexsort((result.scores, nearest != suggested, person_of))
    starts, stops = (np.searchsorted(person_of[order], listed, side).tolist() for side in ("left", "right"))
    people, tagged = [], _tagged_names(result.faces, person_of, decisions)
    for person, start, stop in zip(listed.tolist(), starts, stops, strict=True):
        identity = identities.get(person) or Identity(person)
        people.append(Person(person, identity.name or tagged.get(person, ""), identity.other_names, order[start:stop]))

    queue = np.flatnonzero(doubtful)
    return People(
        people=tuple(people),
        person_of=person_of,
        nearest=np.where(np.isin(nearest, listed), nearest, NOBODY),
        confirmed=confirmed,
        queue=queue[np.argsort(-result.scores[queue], kind="stable")],
        rejected=np.flatnonzero(rejected),
        faceless=np.flatnonzero(faceless),
        threshold=threshold,
        decisions=decisions,
    )


def _tagged_names(faces: Faces, person_of: np.ndarray, decisions: Decisions) -> dict[int, str]:
    """A name from the photos goes to the person who has most of its faces, unless the user has given it to someone."""
    tagged, names = np.flatnonzero(faces.tagged), dict[int, str]()
    taken = {name.casefold() for each in decisions.identities for name in each.names}
    votes = Counter(zip(person_of[tagged].tolist(), (faces.names[each] for each in tagged), strict=True))
    for (person, name), _ in votes.most_common():
        if person != NOBODY and name.casefold() not in taken:
            names.setdefault(person, name)
            taken.add(name.casefold())
    return names


def _owners(result: Grouping, decided: np.ndarray, decisions: Decisions) -> np.ndarray:
    """Each cluster's person: the one with most of its decided faces, or else its own number if that is free."""
    labels, owners = result.labels, result.numbers.astype(int)
    taken = [each.id for each in decisions.identities]
    # Such steps keep the clusters' ids apart, and one cluster's id from depending on another's.
    while (clashing := np.isin(owners, taken)).any():
        owners[clashing] += result.numbers.max()
    voters = (labels >= 0) & (decided != NOBODY)
    ballots, votes = np.unique(labels[voters].astype(np.int64) << 32 | decided[voters], return_counts=True)
    ballots = ballots[np.argsort(-votes, kind="stable")]
    clusters, winners = np.unique(ballots >> 32, return_index=True)
    owners[clusters] = ballots[winners] & 0xFFFFFFFF
    return owners
