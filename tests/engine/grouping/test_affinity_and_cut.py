import numpy as np
import pytest

from engine.grouping.affinity import affinity_matrix, unit_rows
from engine.grouping.cut import normalised_cut
from engine.grouping.neighbours import neighbour_graph
from engine.grouping.reduction import principal_components
from engine.grouping.splitting import bisect
from engine.running import finish
from engine.solvers.checks import ProblemError
from engine.solvers.lrr import low_rank_representation


def test_the_affinities_follow_their_equations():
    coefficients = np.random.default_rng(0).normal(size=(8, 8))
    U, sigma, _ = np.linalg.svd(coefficients)
    product = U * sigma @ U.T
    np.testing.assert_allclose(affinity_matrix(coefficients, normalised=False), product**2)
    lengths = np.sqrt(product.diagonal())
    np.testing.assert_allclose(affinity_matrix(coefficients), (product / np.outer(lengths, lengths)) ** 4)
    assert not affinity_matrix(np.zeros((3, 3))).any()


@pytest.mark.parametrize("normalised", [False, True])
def test_unequal_subspaces_are_cut_apart(normalised):
    random, sizes = np.random.default_rng(0), (40, 25, 15, 12)
    data = np.hstack([random.normal(size=(60, 3)) @ random.normal(size=(3, size)) for size in sizes])
    labels = normalised_cut(affinity_matrix(low_rank_representation(data).coefficients, normalised), 4)
    assert len(set(labels)) == len(set(zip(labels, np.repeat(range(4), sizes), strict=True))) == 4


@pytest.mark.parametrize("weights", [np.zeros((5, 5)), np.ones((5, 5)), np.eye(5)])
@pytest.mark.parametrize("clusters", [1, 3, 5])
def test_every_cluster_asked_for_is_used(weights, clusters):
    assert set(normalised_cut(weights, clusters)) == set(range(clusters))


@pytest.mark.parametrize(("weights", "clusters"), [(np.eye(3), 4), (np.eye(3), 0), (-np.eye(3), 2), (np.eye(3)[1:], 2)])
def test_impossible_cuts_are_refused(weights, clusters):
    with pytest.raises(ProblemError):
        normalised_cut(weights, clusters)


def test_a_large_group_is_bisected_from_a_sample():
    sides = np.random.default_rng(0).random(900) < 0.3
    points = unit_rows(np.eye(20)[sides.astype(int)] + 0.1 * np.random.default_rng(1).normal(size=(900, 20)))
    assert np.mean(bisect(points) == sides) in (0, 1)


@pytest.mark.parametrize("count", [20, 2100])
def test_the_graph_holds_the_strongest_affinities(count):
    points = unit_rows(np.random.default_rng(0).normal(size=(count, 16))).astype(np.float32)
    dense = (points @ points.T) ** 2 - 2 * np.eye(count)
    strongest = dense >= np.sort(dense, axis=1)[:, [-5]]
    assert np.array_equal(finish(neighbour_graph(points, 5)).toarray() > 0, strongest | strongest.T)


@pytest.mark.parametrize("count", [50, 1500])
def test_reduction_keeps_the_products_of_low_rank_features(count):
    random = np.random.default_rng(0)
    features = unit_rows(random.normal(size=(count, 30)) @ random.normal(size=(30, 600))).astype(np.float32)
    reduced = finish(principal_components(features))
    assert reduced.shape[1] < 600
    np.testing.assert_allclose(reduced @ reduced.T, features @ features.T, atol=1e-3)
