"""What the two queues ask, and in which order."""

from dataclasses import replace

import numpy as np

from engine.grouping.affinity import unit_rows
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.affinity import spaced
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.pairs import likely_pairs
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.questions import remoteness, worth_asking


def with_outlier_scores(grouping, own):
    outliers, scores = resolve(grouping, NO_DECISIONS).queue, np.full_like(grouping.scores, 0.2)
    scores[outliers] = own
    return replace(grouping, scores=scores), outliers


def test_the_likeliest_come_first_and_answers_bring_no_more_questions(grouping):
    result, faces = with_outlier_scores(grouping, [0.9, 0.55, 0.51, 0.58, 0.53, 0.7])
    people = resolve(result, NO_DECISIONS)
    assert list(people.questions) == list(faces[[2, 4, 1]]) and list(people.strangers) == list(faces[[3, 5, 0]])
    answered = edits.reject(result, NO_DECISIONS, people.questions)
    assert not resolve(result, answered).asked
    done = resolve(result, edits.dismiss(result, answered, people.strangers))
    assert not len(done.queue) and set(done.outliers) == set(faces)


def test_more_is_asked_where_members_crowd_the_threshold_and_less_of_the_background():
    near, boxes = np.linspace(0.51, 0.6, 10), np.full((20, 4), 100)
    for members, asked in ((0.2, 3), (0.48, 10)):
        scores = np.append(near, np.full(10, members))
        assert worth_asking(scores, scores, np.arange(20))[:10].sum() == asked
    boxes[0, 2] = 20
    remote = remoteness(scores, boxes, np.arange(20) // 2)
    assert remote[0] > remote[3] == scores[3]


def test_pairs_are_asked_about_only_where_there_is_doubt(grouping):
    def pairs(likeness):
        random = np.random.default_rng(0)
        centres = unit_rows(random.normal(size=(grouping.labels.max() + 1, 128)))
        centres[1] = likeness * centres[0] + np.sqrt(1 - likeness**2) * centres[1]
        vectors = np.zeros((len(grouping.points), 128))
        vectors[grouping.shots] = centres[grouping.labels] + 0.75 * unit_rows(random.normal(size=(120, 128)))
        result = replace(grouping, vectors=unit_rows(vectors))
        return likely_pairs(result, resolve(result, NO_DECISIONS), NO_DECISIONS)

    (doubtful,), (sure,) = pairs(0.55), pairs(0.9)
    assert not pairs(0.2) and (doubtful.first, doubtful.second) == (1, 2) and doubtful.chance < 0.9 < sure.chance


def test_the_faces_of_a_loose_cluster_are_asked_about_until_they_are_decided(grouping):
    random, loose = np.random.default_rng(0), resolve(grouping, NO_DECISIONS).by_id[2].faces
    spread, vectors = np.where(grouping.labels == 1, 1.6, 0.7)[:, None], np.zeros((len(grouping.points), 128))
    vectors[grouping.shots] = np.eye(128)[grouping.labels] + spread * unit_rows(random.normal(size=(120, 128)))
    scores = np.where(grouping.scores > grouping.threshold, 0.9, 0.42)
    result = replace(grouping, scores=scores, vectors=unit_rows(vectors))
    people = resolve(result, NO_DECISIONS)
    assert set(people.questions) == set(people.by_id[2].faces) == set(loose)
    assert set(resolve(result, edits.keep(result, NO_DECISIONS, loose[1:])).questions) == {loose[0]}


def test_the_names_along_the_affinity_never_overlap():
    named = [("large", 0, 50), ("tiny", 50, 51), ("small", 51, 55), ("gone", 55, 400), ("beyond", 400, 500)]
    assert spaced(named, 0, 2, 300, 14) == [(50, "large"), (106, "small"), (205, "gone")]
    assert [name for _, name in spaced(named, -1000, 20, 100, 14)] == ["tiny", "small"]
