"""The user's edits. Each gives new `Decisions` and changes nothing else, so undoing one is going back to the old value.

People are given by id, and faces by their place in the result. An edit that would do nothing gives equal decisions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine.grouping import bisect
from ncviewer.workflows.cluster.decisions import NOBODY, Decisions, Identity, Verdict
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, Person, resolve

FaceList = Sequence[int] | np.ndarray


def rename(result: Grouping, decisions: Decisions, person: int, name: str) -> Decisions:
    name, now = name.strip(), resolve(result, decisions)
    if name == (now.by_id[person].name if person in now.by_id else ""):
        return decisions
    decisions = _adopt(result, decisions, now, [person])
    identity = decisions.identity(person)
    others = tuple(each for each in identity.other_names if each != name)
    tags = {result.faces.names[face].casefold() for face in now.by_id[person].faces} if person in now.by_id else set()
    was_tag = bool(identity.name) and identity.name.casefold() in tags and identity.name not in identity.renamed_tags
    renamed = (*identity.renamed_tags, *[identity.name] * was_tag)
    return decisions.with_identities(replace(identity, name=name, other_names=others, renamed_tags=renamed))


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
    emptied = (replace(_called(each, ""), merged_into=into, former_name=each.name) for each in identities[1:])
    return replace(decisions, people=moved).with_identities(_called(identities[0], name, *others), *emptied)


def tell_apart(result: Grouping, decisions: Decisions, first: int, second: int) -> Decisions:
    """No run joins them after this, and the queue of pairs does not ask again."""
    decisions = _adopt(result, decisions, resolve(result, decisions), [first, second])
    return replace(decisions, apart=(*decisions.apart, (first, second)))


def assign(result: Grouping, decisions: Decisions, faces: FaceList, person: int) -> Decisions:
    return _confirm(result, decisions, resolve(result, decisions), faces, np.full(len(faces), person))


def keep(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    """Confirms each face with its nearest person. Those with none become one new person."""
    now = resolve(result, decisions)
    nearest = now.nearest[np.asarray(faces, int)]
    return _confirm(
        result, decisions, now, faces, np.where(nearest == NOBODY, _new_id(result, decisions, now), nearest)
    )


def reject(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    return decisions.with_faces(result.faces.portraits, np.asarray(faces, int), NOBODY, Verdict.REJECTED)


def dismiss(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    """Takes outliers out of the queue, in this run and in later ones."""
    return replace(decisions, dismissed=np.union1d(decisions.dismissed, result.faces.keys[np.asarray(faces, int)]))


def split_off(result: Grouping, decisions: Decisions, faces: FaceList) -> Decisions:
    """Makes the faces a new person, and confirms them. If that undoes a merge, each half is who it was."""
    now, chosen = resolve(result, decisions), np.asarray(faces, int)
    owners = np.unique(now.person_of[chosen]).tolist()
    if len(owners) == 1 and owners[0] != NOBODY:
        own = now.by_id[owners[0]].faces
        is_chosen = np.isin(own, chosen)
        for former, was in _merged_parts(result, decisions, now.by_id[owners[0]]).items():
            for half, person in ((is_chosen, former), (~is_chosen, owners[0])):
                if 2 * np.sum(half & was) > max(half.sum(), was.sum()) and not half.all():
                    parted = _unmerge(result, decisions, now, former, own[half])
                    return parted.with_faces(result.faces.portraits, chosen, person, Verdict.CONFIRMED)
    return _confirm(result, decisions, now, chosen, np.full(len(chosen), _new_id(result, decisions, now)))


def split_in_two(result: Grouping, decisions: Decisions, person: int) -> Decisions:
    """A merged person comes apart where the likeness is least. Others get a normalised cut, whose larger part stays.

    Nobody has looked at the halves, so this confirms no face.
    """
    now = resolve(result, decisions)
    faces = now.by_id[person].faces
    if len(faces) < 2:
        return decisions
    points = result.points_of(faces)
    if parts := _merged_parts(result, decisions, now.by_id[person]):
        is_decided = decisions.about(result.faces.keys[faces])[1] != Verdict.NONE
        means = {each: (points[was].mean(axis=0), points[~was].mean(axis=0)) for each, was in parts.items()}
        former = min(means, key=lambda each: float(means[each][0] @ means[each][1]))
        half = np.where(is_decided, parts[former], points @ np.subtract(*means[former]) > 0)
        return _unmerge(result, decisions, now, former, faces[half])
    sides = bisect(points)
    smaller = faces[sides if 2 * sides.sum() <= len(faces) else ~sides]
    return _move_unseen(result, decisions, now, smaller, _new_id(result, decisions, now))


def prepare_splitting() -> None:
    """Loads what a cut needs, so that the first `split_in_two` is as quick as the next."""
    bisect(np.eye(2))


def set_threshold(decisions: Decisions, threshold: float | None) -> Decisions:
    """None goes back to the automatic one. Faces that were kept or rejected stay so."""
    return replace(decisions, threshold=None if threshold is None else min(max(float(threshold), 0.0), 1.0))


def _merged_parts(result: Grouping, decisions: Decisions, person: Person) -> dict[int, np.ndarray]:
    """For each who was merged into the person, which of the faces were theirs."""
    origins = decisions.origins_of(result.faces.keys[person.faces])
    formers = (each.id for each in decisions.identities if each.merged_into == person.id)
    parts = {each: np.isin(origins, _with_merged(decisions, each)) for each in formers}
    return {each: was for each, was in parts.items() if was.any() and not was.all()}


def _with_merged(decisions: Decisions, person: int) -> list[int]:
    return [each.id for each in decisions.identities if each.merged_into and person in decisions.lineage(each.id)]


def _unmerge(result: Grouping, decisions: Decisions, now: People, former: int, faces: np.ndarray) -> Decisions:
    family, whole = _with_merged(decisions, former), decisions.identity(decisions.lineage(former)[1])
    given = (decisions.identity(each).former_name for each in (former, *family))
    name, *others = returned = list(dict.fromkeys(filter(None, given))) or [""]
    kept, *kept_others = [each for each in whole.names if each not in returned] or [""]
    # Those of their faces that are not in the folder at present go with them.
    goes = (decisions.people == whole.id) & np.isin(decisions.origins, family)
    goes &= ~np.isin(
        decisions.keys, np.setdiff1d(result.faces.keys[now.by_id[whole.id].faces], result.faces.keys[faces])
    )
    decisions = replace(decisions, people=np.where(goes, former, decisions.people).astype(np.int32))
    halves = _called(decisions.identity(former), name, *others), _called(whole, kept, *kept_others)
    decisions = _move_unseen(result, decisions, now, faces, former).with_identities(*halves)
    return replace(decisions, apart=(*decisions.apart, (whole.id, former)))


def _called(identity: Identity, name: str, *other_names: str) -> Identity:
    """A person of their own, with these names."""
    return Identity(identity.id, name, other_names, renamed_tags=identity.renamed_tags)


def _move_unseen(result: Grouping, decisions: Decisions, now: People, faces: np.ndarray, person: int) -> Decisions:
    was_kept = np.isin(decisions.about(result.faces.keys[faces])[1], (Verdict.CONFIRMED, Verdict.CUT_OFF))
    decisions = _move(result, decisions, now, faces, np.full(len(faces), person), Verdict.MEMBER)
    return decisions.with_faces(result.faces.portraits, faces[was_kept], person, Verdict.CUT_OFF)


def _confirm(result: Grouping, decisions: Decisions, now: People, faces: FaceList, people: np.ndarray) -> Decisions:
    return _move(result, decisions, now, faces, people, Verdict.CONFIRMED)


def _move(
    result: Grouping, decisions: Decisions, now: People, faces: FaceList, people: np.ndarray, verdict: Verdict
) -> Decisions:
    chosen = np.asarray(faces, int)
    # The people that the faces leave are adopted too, or a new run would bring the rest of them along.
    clustered = chosen[result.labels[chosen] >= 0]
    sharing_a_cluster = now.nearest[np.isin(result.labels, result.labels[clustered])]
    touched = np.unique(np.concatenate([people, now.nearest[chosen], sharing_a_cluster]))
    decisions = _adopt(result, decisions, now, touched[touched != NOBODY].tolist())
    return decisions.with_faces(result.faces.portraits, chosen, people, verdict)


def _adopt(result: Grouping, decisions: Decisions, now: People, people: Sequence[int]) -> Decisions:
    """Writes down who these people are at present, so that they no longer depend on this run's labels."""
    # Someone whose faces are all doubtful has only those to be known by.
    all_doubtful = [person for person in people if person in now.by_id and not now.by_id[person].count]
    theirs = np.isin(now.person_of, people) | np.isin(now.nearest, all_doubtful)
    fresh = theirs & (decisions.about(result.faces.keys)[1] == Verdict.NONE)
    # A name that came from the photos is written down too.
    names = {person: now.by_id[person].name for person in people if person in now.by_id}
    identities = map(decisions.identity, people)
    decisions = decisions.with_identities(
        *(replace(each, name=each.name or names.get(each.id, "")) for each in identities)
    )
    return decisions.with_faces(result.faces.portraits, np.flatnonzero(fresh), now.nearest[fresh], Verdict.MEMBER)


def _new_id(result: Grouping, decisions: Decisions, now: People) -> int:
    return 1 + max([*result.numbers.tolist(), *now.by_id, *(each.id for each in decisions.identities)])
