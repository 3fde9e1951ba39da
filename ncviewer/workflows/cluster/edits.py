"""The user's edits. Each gives new `Decisions` and changes nothing else, so undoing one is going back to the old value.

People are given by id, and faces by their place in the result. An edit that would do nothing gives equal decisions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine.grouping import bisect
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions, Identity, Verdict
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, resolve

FaceList = Sequence[int] | np.ndarray


def rename(result: Grouping, decisions: Decisions, person: int, name: str) -> Decisions:
    name, identity = name.strip(), decisions.identity(person)
    if name == identity.name:
        return decisions
    others = tuple(each for each in identity.other_names if each != name)
    decisions = _adopt(result, decisions, resolve(result, decisions), [person])
    return decisions.with_identities(Identity(person, name, others))


def merge(result: Grouping, decisions: Decisions, people: Iterable[int], into: int) -> Decisions:
    """`into` keeps its name, or takes the first that there is. The other names are kept as `other_names`."""
    sources = [person for person in people if person != into]
    if not sources:
        return decisions
    decisions = _adopt(result, decisions, resolve(result, decisions), [into, *sources])
    identities = [decisions.identity(person) for person in (into, *sources)]
    names = [each.name for each in identities] + [name for each in identities for name in each.other_names]
    name, *others = list(dict.fromkeys(filter(None, names))) or [""]
    moved = np.where(np.isin(decisions.people, sources), into, decisions.people).astype(np.int32)
    emptied = map(Identity, sources)
    return replace(decisions, people=moved).with_identities(Identity(into, name, tuple(others)), *emptied)


def assign(result: Grouping, decisions: Decisions, faces: FaceList, person: int) -> Decisions:
    return _confirm(result, decisions, resolve(result, decisions), faces, np.full(len(faces), person))


def keep(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    """Confirms each face with its nearest person. Those with none become one new person."""
    now = resolve(result, decisions)
    nearest = now.nearest[np.asarray(faces, int)]
    return _confirm(result, decisions, now, faces, np.where(nearest == NOBODY, _new_id(decisions, now), nearest))


def reject(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    return decisions.with_faces(result.faces.keys[np.asarray(faces, int)], NOBODY, Verdict.REJECTED)


def split_off(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    """Makes the faces a new person."""
    now = resolve(result, decisions)
    return _confirm(result, decisions, now, faces, np.full(len(faces), _new_id(decisions, now)))


def split_in_two(result: Grouping, decisions: Decisions, person: int) -> Decisions:
    """By a normalised cut. The larger part keeps the name."""
    now = resolve(result, decisions)
    faces = now.by_id[person].faces
    if len(faces) < 2:
        return decisions
    sides = bisect(result.points_of(faces))
    return split_off(result, decisions, faces[sides if 2 * sides.sum() <= len(faces) else ~sides])


def prepare_splitting() -> None:
    """Loads what a cut needs, so that the first `split_in_two` is as quick as the next."""
    bisect(np.eye(2))


def set_threshold(decisions: Decisions, threshold: float | None) -> Decisions:
    """None goes back to the automatic one. Faces that were kept or rejected stay so."""
    return replace(decisions, threshold=None if threshold is None else min(max(float(threshold), 0.0), 1.0))


def _confirm(result: Grouping, decisions: Decisions, now: People, faces: FaceList, people: np.ndarray) -> Decisions:
    chosen = np.asarray(faces, int)
    # The people that the faces leave are adopted too, or a new run would bring the rest of them along.
    clustered = chosen[result.labels[chosen] >= 0]
    sharing_a_cluster = now.nearest[np.isin(result.labels, result.labels[clustered])]
    touched = np.unique(np.concatenate([people, now.nearest[chosen], sharing_a_cluster]))
    decisions = _adopt(result, decisions, now, touched[touched != NOBODY].tolist())
    return decisions.with_faces(result.faces.keys[chosen], people, Verdict.CONFIRMED)


def _adopt(result: Grouping, decisions: Decisions, now: People, people: Sequence[int]) -> Decisions:
    """Writes down who these people are at present, so that they no longer depend on this run's labels."""
    # Someone whose faces are all doubtful has only those to be known by.
    all_doubtful = [person for person in people if person in now.by_id and not now.by_id[person].count]
    theirs = np.isin(now.person_of, people) | np.isin(now.nearest, all_doubtful)
    fresh = theirs & (decisions.about(result.faces.keys)[1] == Verdict.NONE)
    known = {each.id for each in decisions.identities}
    decisions = decisions.with_identities(*(Identity(person) for person in people if person not in known))
    return decisions.with_faces(result.faces.keys[fresh], now.nearest[fresh], Verdict.MEMBER)


def _new_id(decisions: Decisions, now: People) -> int:
    return 1 + max([0, *now.by_id, *(each.id for each in decisions.identities)])
