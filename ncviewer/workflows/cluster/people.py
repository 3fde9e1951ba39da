"""The people as the user sees them: a result with the user's decisions laid over it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from weakref import WeakKeyDictionary

import numpy as np

from ncviewer.workflows.cluster.decisions import NOBODY, Decisions, Identity, Verdict
from ncviewer.workflows.cluster.grouping import Faces, Grouping
from ncviewer.workflows.cluster.wording import worded


@dataclass(frozen=True, eq=False)
class Person:
    id: int  # no edit changes it, and once the person is named or changed, no new run either
    name: str
    other_names: tuple[str, ...]
    faces: np.ndarray  # the best fit first
    noun: str = "Person"

    @property
    def title(self) -> str:
        return self.name or f"{self.noun} {self.id}"

    @property
    def count(self) -> int:
        return len(self.faces)


@dataclass(frozen=True, eq=False)
class People:
    """A face is its place in the result. Each is in exactly one of a person, `queue`, `dismissed`, `rejected`
    and `faceless`."""

    people: tuple[Person, ...]  # by id; one with no face is listed only if named, or nearest to a face in the queue
    person_of: np.ndarray  # each face's person, or NOBODY
    nearest: np.ndarray  # the same, but for an outlier the listed person that it would go to, if any
    confirmed: np.ndarray  # true where the user kept or assigned the face
    queue: np.ndarray  # the doubtful faces that await a decision, the likeliest to have a person first
    asked: int  # so many of them have a real chance of that. The rest are strangers and bystanders.
    doubted: np.ndarray  # undecided faces of people who may well be several; they stay in those people meanwhile
    dismissed: np.ndarray
    rejected: np.ndarray
    faceless: np.ndarray  # undecided photos in which there is no face
    threshold: float
    decisions: Decisions = field(default_factory=Decisions)  # that were laid over the result

    @cached_property
    def by_id(self) -> dict[int, Person]:
        return {person.id: person for person in self.people}

    @cached_property
    def count(self) -> int:
        """Of those who have a face."""
        return sum(each.count > 0 for each in self.people)

    @property
    def questions(self) -> np.ndarray:
        return np.concatenate([self.queue[: self.asked], self.doubted])

    @property
    def strangers(self) -> np.ndarray:
        return self.queue[self.asked :]

    @property
    def outliers(self) -> np.ndarray:
        """All that are in no person."""
        return np.concatenate([self.queue, self.dismissed, self.rejected, self.faceless])


_latest: WeakKeyDictionary[Grouping, People] = WeakKeyDictionary()


def resolve(result: Grouping, decisions: Decisions) -> People:
    """Each edit starts from the people on show, so a run's latest answer is kept."""
    people = _latest.get(result)
    if people is None or people.decisions is not decisions:
        people = _latest[result] = _resolved(result, decisions)
    return people


def _resolved(result: Grouping, decisions: Decisions) -> People:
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
    noun = worded("Person", result.is_of_things)
    for person, start, stop in zip(listed.tolist(), starts, stops, strict=True):
        identity = identities.get(person) or Identity(person)
        name = identity.name or tagged.get(person, "")
        people.append(Person(person, name, identity.other_names, order[start:stop], noun))

    outlying = np.flatnonzero(doubtful)
    outlying = outlying[np.lexsort((result.remoteness[outlying], ~result.worth_asking[outlying]))]
    is_dismissed = np.isin(result.faces.keys[outlying], decisions.dismissed)
    queue = outlying[~is_dismissed]
    doubted = np.flatnonzero(result.is_loosely_held & ~(doubtful | settled | result.faces.tagged))
    return People(
        people=tuple(people),
        person_of=person_of,
        nearest=np.where(np.isin(nearest, listed), nearest, NOBODY),
        confirmed=confirmed,
        queue=queue,
        asked=int(result.worth_asking[queue].sum()),
        doubted=doubted[np.argsort(-result.scores[doubted], kind="stable")],
        dismissed=outlying[is_dismissed],
        rejected=np.flatnonzero(rejected),
        faceless=np.flatnonzero(faceless),
        threshold=threshold,
        decisions=decisions,
    )


def stacked(result: Grouping, faces: np.ndarray) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """One face for each set of copies or burst, in their order; and for each that stands for several, all of them."""
    shots = result.shots[faces]
    _, firsts, counts = np.unique(shots, return_index=True, return_counts=True)
    by_shot, stops = faces[np.argsort(shots, kind="stable")], np.cumsum(counts)
    stacks = (by_shot[stops[each] - counts[each] : stops[each]] for each in np.flatnonzero(counts > 1))
    return faces[np.sort(firsts)], {int(each[0]): each for each in stacks}


def new_suggestions(result: Grouping, people: People) -> np.ndarray:
    """The faces of new photos that went to a person who was there before and await a look, person by person."""
    known = np.unique(people.person_of[~result.is_new])
    is_guess = result.is_new & ~people.confirmed & ~result.faces.tagged
    faces = np.flatnonzero(is_guess & np.isin(people.person_of, known[known != NOBODY]))
    return faces[np.lexsort((result.scores[faces], people.person_of[faces]))]


def shared_photos(result: Grouping, groups: Sequence[np.ndarray]) -> np.ndarray:
    """Of these groups of faces, those in the photos in which every group has one, photo by photo."""
    photos = reduce(np.intersect1d, (result.faces.photo_numbers[each] for each in groups))
    faces = np.unique(np.concatenate(groups))
    return faces[np.isin(result.faces.photo_numbers[faces], photos)]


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
