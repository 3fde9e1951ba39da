import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.running import finish
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, NOBODY, Decisions
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterSettings


def names(people):
    return {name for person in people.people for name in (person.name, *person.other_names)} - {""}


def keys_by_person(result, decisions):
    return {person.id: set(result.faces.keys[person.faces]) for person in resolve(result, decisions).people}


def test_with_no_decisions_the_people_are_the_solvers(grouping):
    people = resolve(grouping, NO_DECISIONS)
    assert [(person.title, person.count) for person in people.people[:2]] == [("Person 1", 24), ("Person 2", 22)]
    assert all((np.diff(grouping.scores[person.faces]) >= 0).all() for person in people.people)
    assert len(people.queue) == 6 and (np.diff(grouping.scores[people.queue]) >= 0).all()
    assert set(people.nearest[people.queue]) <= set(people.by_id)


def test_a_merge_keeps_every_name(grouping):
    decisions = edits.rename(grouping, edits.rename(grouping, NO_DECISIONS, 2, " Ann "), 3, "Bo")
    merged = resolve(grouping, edits.merge(grouping, decisions, [2, 3], into=1)).by_id
    assert (merged[1].name, merged[1].other_names, merged[1].count) == ("Ann", ("Bo",), 66)
    assert sorted(merged) == [1, 4, 5, 6]


def test_splitting_in_two_finds_two_merged_people(grouping):
    before = resolve(grouping, NO_DECISIONS)
    merged = edits.assign(grouping, NO_DECISIONS, before.by_id[1].faces, 5)
    after = resolve(grouping, edits.split_in_two(grouping, edits.rename(grouping, merged, 5, "Ann"), 5))
    assert after.by_id[5].name == "Ann" and set(after.by_id[5].faces) == set(before.by_id[1].faces)
    assert set(after.people[-1].faces) == set(before.by_id[5].faces)


def test_the_threshold_moves_only_undecided_faces(grouping):
    first, second = resolve(grouping, NO_DECISIONS).queue[:2]
    decisions = edits.reject(grouping, edits.keep(grouping, NO_DECISIONS, [first]), [second])
    strict, lenient = (resolve(grouping, edits.set_threshold(decisions, value)) for value in (0, 1))
    assert np.flatnonzero(strict.person_of != NOBODY).tolist() == [first]
    assert lenient.outliers.tolist() == [second]
    assert edits.set_threshold(edits.set_threshold(decisions, 0.2), None) == decisions


def test_inconsistent_decisions_are_refused():
    with pytest.raises(ValueError, match="does not exist"):
        Decisions((), np.ones(1, np.uint64), np.ones(1, np.int32), np.ones(1, np.uint8), np.ones(1, np.int32))


@settings(max_examples=60)
@given(st.data())
def test_any_edit_does_what_it_says_and_no_more(grouping, data):
    decisions = NO_DECISIONS
    for _ in range(data.draw(st.integers(1, 12))):
        before, saved = resolve(grouping, decisions), copy.deepcopy(decisions)
        if not before.people:
            break
        person, other = (data.draw(st.sampled_from(list(before.by_id))) for _ in range(2))
        whole_person = before.by_id[other].faces.tolist() or [0]
        faces = data.draw(st.just(whole_person) | st.lists(st.integers(0, 119), min_size=1, max_size=5))
        expected, lost_name = before.person_of.copy(), set()
        match data.draw(
            st.sampled_from(["rename", "merge", "assign", "keep", "reject", "split", "halve", "threshold"])
        ):
            case "rename":
                edited = edits.rename(grouping, decisions, person, data.draw(st.sampled_from(["Ann", "Bo", "Cy", ""])))
                lost_name = {before.by_id[person].name}
            case "merge":
                edited = edits.merge(grouping, decisions, [other], person)
                expected[expected == other] = person
            case "assign":
                edited, expected[faces] = edits.assign(grouping, decisions, faces, person), person
            case "keep":
                faces = [face for face in faces if before.nearest[face] != NOBODY]
                edited, expected[faces] = edits.keep(grouping, decisions, faces), before.nearest[faces]
            case "reject":
                edited, expected[faces] = edits.reject(grouping, decisions, faces), NOBODY
            case "split":
                edited = edits.split_off(grouping, decisions, faces)
                # If that undoes a merge, it may be the other half that leaves.
                now = resolve(grouping, edited).person_of
                (new,) = set(now[now != before.person_of])
                expected[now == new] = new
                assert new not in (NOBODY, *before.by_id) and set(np.flatnonzero(now == now[faces[0]])) == set(faces)
            case "halve":
                edited = edits.split_in_two(grouping, decisions, person)
                halves = resolve(grouping, edited).person_of[before.by_id[person].faces]
                assert len(set(halves)) == min(len(halves), 2)
                expected[before.by_id[person].faces] = halves
            case _:
                edited = edits.set_threshold(decisions, data.draw(st.none() | st.floats(0, 1)))
                expected = np.where(before.confirmed, expected, resolve(grouping, edited).person_of)
        after = resolve(grouping, edited)
        assert decisions == saved
        assert np.array_equal(after.person_of, expected)
        assert names(after) >= names(before) - lost_name
        assert sorted(np.concatenate([after.outliers, *(each.faces for each in after.people)])) == list(range(120))
        assert set(after.nearest[after.queue]) <= set(after.by_id)
        decisions = edited


@pytest.mark.parametrize("features", ["lighting", "pixels"])
def test_decisions_survive_and_guide_a_run_on_moved_renamed_and_added_photos(grouping, photos, tmp_path, features):
    later = tmp_path / "later"
    later.mkdir()
    added = [face for person in resolve(grouping, NO_DECISIONS).people[:4] for face in person.faces[-3:]]
    for face in added:
        (photos / grouping.faces.file(face)).rename(later / grouping.faces.file(face))
    first = finish(cluster(photos, ClusterSettings(features="lighting")))
    people = resolve(first, NO_DECISIONS)
    ann, bo, cy = (
        people.person_of[first.faces.keys == grouping.faces.keys[person.faces[0]]][0]
        for person in resolve(grouping, NO_DECISIONS).people[:3]
    )
    decisions = edits.merge(first, edits.rename(first, NO_DECISIONS, ann, "Ann"), [bo], into=ann)
    decisions = edits.split_off(first, edits.rename(first, decisions, cy, "Cy"), people.by_id[cy].faces[:4])
    decisions = edits.reject(first, edits.keep(first, decisions, people.queue[:1]), people.by_id[ann].faces[:1])

    moved = photos.rename(tmp_path / "moved")
    for path in list(moved.iterdir()):
        path.rename(path.with_stem(path.stem[::-1]))
    later.rename(moved / "later")
    second = finish(cluster(moved, ClusterSettings(features=features), decisions))

    before, after, now = keys_by_person(first, decisions), keys_by_person(second, decisions), resolve(second, decisions)
    assert all(before[each.id] <= after[each.id] for each in decisions.identities if each.id in before)
    assert set(grouping.faces.keys[added[:6]]) <= after[ann] and names(now) == {"Ann", "Cy"}
    assert second.faces.keys[now.rejected].tolist() == [first.faces.keys[people.by_id[ann].faces[0]]]
    assert len(now.people) == 6


def test_a_name_outlasts_its_photos(grouping, photos):
    decisions = edits.rename(grouping, NO_DECISIONS, 1, "Ann")
    for face in resolve(grouping, decisions).by_id[1].faces:
        (photos / grouping.faces.file(face)).unlink()
    people = resolve(finish(cluster(photos, ClusterSettings(features="lighting"), decisions)), decisions)
    assert [(person.name, person.count) for person in people.people if person.name] == [("Ann", 0)]
    assert resolve(grouping, decisions).by_id[1].count == 24
