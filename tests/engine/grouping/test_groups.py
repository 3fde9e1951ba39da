import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.simulated_faces import bcubed, crowd
from engine.grouping.affinity import unit_rows
from engine.grouping.embeddings import EmbeddingLikeness
from engine.grouping.groups import group_samples
from engine.grouping.likeness import OUTLIER_THRESHOLD
from engine.grouping.samples import Samples
from engine.grouping.subspaces import SubspaceLikeness
from engine.running import finish
from engine.solvers.checks import ProblemError
from engine.solvers.surrogates import SURROGATES

LIKENESSES = [EmbeddingLikeness, SubspaceLikeness]


def faces(likeness, sizes, strangers=0, seed=0):
    """Rows and their people, −1 for a stranger: noisy points, or noisy cones as a moving lamp makes them."""
    random, parts = np.random.default_rng(seed), []
    length, lamps = (128, 0) if likeness is EmbeddingLikeness else (1000, 3)
    for size in [*sizes, *[1] * strangers]:
        mixes = np.column_stack([np.ones(size), 0.45 * random.normal(size=(size, lamps))])
        clean = unit_rows(mixes @ random.normal(size=(1 + lamps, length)))
        parts.append(clean + 0.65 * unit_rows(random.normal(size=(size, length))))
    truth = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), np.full(strangers, -1)]).astype(int)
    return unit_rows(np.vstack(parts)).astype(np.float32), truth


def sort(rows, likeness=EmbeddingLikeness, count=None, solver=None, sureness=None, **known):
    pixels = Samples(rows, rows, lambda some, graph: SubspaceLikeness(rows[some], graph, 0.1))
    samples = Samples.of_embeddings(rows, sureness=sureness) if likeness is EmbeddingLikeness else pixels
    groups = finish(group_samples(replace(samples, **known), count, **solver or {}))
    assert np.isfinite(groups.scores).all() and groups.labels.min() >= 0
    return np.where(groups.scores > OUTLIER_THRESHOLD, -1, groups.labels)


def assert_same_groups(found, truth):
    assert np.array_equal(found < 0, truth < 0)
    assert len(set(zip(found, truth, strict=True))) == len(set(found)) == len(set(truth))


@pytest.mark.parametrize("likeness", LIKENESSES)
@pytest.mark.parametrize("strangers", [0, 25])
@pytest.mark.parametrize("sizes", [[20] * 6, [150, 60, 20, 8, 5, 4], [40], [10] * 55], ids=str)
def test_people_and_strangers_are_found(likeness, sizes, strangers):
    rows, truth = faces(likeness, sizes, strangers)
    assert_same_groups(sort(rows, likeness), truth)


@pytest.mark.parametrize("surrogate", SURROGATES)
@pytest.mark.parametrize("norm", ["l21", "l1"])
def test_every_solver_variant_serves(surrogate, norm):
    rows, truth = faces(EmbeddingLikeness, [15, 10, 8], 5)
    assert_same_groups(sort(rows, solver={"surrogate": surrogate, "error_norm": norm}), truth)


@pytest.mark.parametrize("likeness", LIKENESSES)
@pytest.mark.parametrize("jitter", [0, 0.2])
def test_copies_and_bursts_of_a_stranger_are_no_person(likeness, jitter):
    rows, truth = faces(likeness, [25] * 4, 6)
    repeated = np.concatenate([np.arange(len(rows)), np.repeat([0, 30, 100, 101, 102], [30, 3, 1, 5, 20])])
    shaken = rows[repeated] + jitter * unit_rows(np.random.default_rng(1).normal(size=rows[repeated].shape))
    assert_same_groups(sort(unit_rows(shaken).astype(np.float32), likeness), truth[repeated])


@pytest.mark.parametrize("likeness", LIKENESSES)
def test_in_a_set_made_of_bursts_each_is_a_person(likeness):
    rows, _ = faces(likeness, [], 8)
    truth = np.array([*np.repeat(range(6), 10), -1, -1])
    shaken = rows[[*truth[:-2], 6, 7]] + 0.2 * unit_rows(np.random.default_rng(1).normal(size=(62, rows.shape[1])))
    for must_link in (None, np.where(np.arange(62) < 7, 0, -1), np.where(truth < 5, truth, -1)):
        assert_same_groups(sort(unit_rows(shaken).astype(np.float32), likeness, must_link=must_link), truth)


@pytest.mark.parametrize("likeness", LIKENESSES)
@pytest.mark.parametrize("count", [1, 3, 5, 8])
def test_a_given_number_of_people_merges_or_splits_but_never_mixes(likeness, count):
    rows, truth = faces(likeness, [30, 20, 20, 10, 10], 6)
    found = sort(rows, likeness, count)
    assert set(found) == set(range(-1, count)) and np.array_equal(found < 0, truth < 0)
    assert len(set(zip(found, truth, strict=True))) == max(count, 5) + 1


def test_more_people_than_different_faces_is_refused():
    with pytest.raises(ProblemError, match="only 2"):
        sort(np.repeat(faces(EmbeddingLikeness, [2])[0], 5, axis=0), count=3)


def test_lookalikes_photographed_together_are_two_people():
    random = np.random.default_rng(0)
    family = unit_rows(unit_rows(random.normal(size=(1, 128))) + 0.55 * unit_rows(random.normal(size=(2, 128))))
    truth = np.tile([0, 1], 12)
    rows = unit_rows(family[truth] + 0.65 * unit_rows(random.normal(size=(24, 128)))).astype(np.float32)
    assert set(sort(rows)) == {0}
    assert_same_groups(sort(rows, photos=np.arange(24) // 2), truth)


def test_a_collage_does_not_split_its_person():
    rows, truth = faces(EmbeddingLikeness, [20, 20])
    assert_same_groups(sort(rows, photos=np.maximum(np.arange(40), 1)), truth)


def test_must_links_join_and_part_and_excluded_samples_found_nobody():
    rows, truth = faces(EmbeddingLikeness, [10, 10, 10, 4])
    must_link = np.full(34, -1)
    must_link[[*range(7), *range(10, 17)]], must_link[20:23], must_link[23:26] = 7, 8, 9
    found = sort(rows, must_link=must_link, excluded=truth == 3)
    assert len(set(found[:20])) == 1 and found[0] >= 0
    assert found[20] == found[22] != found[23] == found[25] and set(found[26:30]) <= {found[20], found[23]}
    assert set(found[30:]) == {-1}


@given(st.sampled_from(LIKENESSES), st.lists(st.integers(0, 7), min_size=1, max_size=10), st.data())
def test_any_handful_of_samples_gets_an_answer(likeness, chosen, data):
    rows = faces(likeness, [3, 2], 3)[0][chosen]
    count = data.draw(st.none() | st.integers(1, len(set(chosen))))
    found = sort(rows, likeness, count)
    assert found.max() >= 0 and count in (None, found.max() + 1)
    marks = np.array(data.draw(st.lists(st.integers(-2, 2), min_size=len(chosen), max_size=len(chosen))))
    sort(rows, likeness, count, must_link=np.maximum(marks, -1), excluded=marks == -2)


def test_no_dense_matrix_is_held():
    rows, truth = faces(EmbeddingLikeness, [30] * 250)
    tracemalloc.start()
    found = sort(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * len(rows) ** 2 / 2
    assert_same_groups(found, truth)


def test_children_who_all_look_somewhat_alike_are_not_joined():
    random = np.random.default_rng(0)
    truth, childlike = np.repeat(np.arange(30), 10), unit_rows(random.normal(size=(1, 128)))
    own, noise = unit_rows(random.normal(size=(30, 128)))[truth], unit_rows(random.normal(size=(300, 128)))
    rows = unit_rows(own + 0.8 * noise + childlike * (truth < 18)[:, None]).astype(np.float32)
    assert np.mean(rows[:10] @ rows[10:180].T) > 0.33
    assert_same_groups(sort(rows), truth)


def test_nothing_is_damped_for_being_one_person_s():
    rows, truth = faces(EmbeddingLikeness, [400, 200, 6, 4], strangers=10)
    assert_same_groups(sort(rows), truth)


def test_what_is_not_surely_a_face_founds_nobody_but_may_join_somebody():
    rows, truth = faces(EmbeddingLikeness, [10, 10, 30])
    sureness = np.where(truth == 2, 0.3, 1)
    sureness[:3] = 0.1
    assert_same_groups(sort(rows, sureness=sureness), np.where(truth == 2, -1, truth))
    assert_same_groups(sort(rows, sureness=sureness, must_link=np.where(np.arange(50) >= 45, 0, -1)), truth)
    assert_same_groups(sort(rows, sureness=np.full(50, 0.3)), truth)


def test_strangers_in_a_crowd_stay_apart():
    rows, truth = crowd(seed=2, share=0.5)
    precision, recall = bcubed(truth, sort(rows))
    assert precision > 0.975 and recall > 0.985


@pytest.mark.parametrize("size", [6, 20, 300])
def test_things_are_sorted_however_loose_or_close_their_kinds(size):
    random, kinds = np.random.default_rng(0), np.append(np.repeat(np.arange(4), size), np.arange(4, 14))
    centres = unit_rows(random.normal(size=(14, 384)))
    centres[1], centres[5] = 0.6 * centres[0] + 0.8 * centres[1], centres[4]  # two close kinds, and a pair of strays
    spread = np.append([0.5, 0.6, 1.15, 1], np.full(10, 0.8))[kinds, None]
    rows = unit_rows(centres[kinds] + spread * unit_rows(random.normal(size=(len(kinds), 384)))).astype(np.float32)
    groups = finish(group_samples(Samples.of_things(rows)))
    assert_same_groups(np.where(groups.scores > OUTLIER_THRESHOLD, -1, groups.labels), np.where(kinds < 4, kinds, -1))
