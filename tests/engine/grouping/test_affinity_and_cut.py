import numpy as np
import pytest

from engine.grouping.affinity import affinity_between, affinity_points, unit_rows
from engine.grouping.cut import normalised_cut
from engine.grouping.neighbours import neighbour_graph
from engine.grouping.reduction import principal_components
from engine.grouping.splitting import bisect
from engine.running import finish
from engine.solvers.lrr import low_rank_representation


def test_the_affinity_follows_its_equation():
    U, sigma, _ = np.linalg.svd(np.random.default_rng(0).normal(size=(8, 8)))
    product, points = U * sigma @ U.T, affinity_points(U * sigma)
    lengths = np.sqrt(product.diagonal())
    np.testing.assert_allclose(affinity_between(points, points), (product / np.outer(lengths, lengths)) ** 4)


def test_unequal_subspaces_are_cut_apart():
    random, sizes = np.random.default_rng(0), (40, 12)
    data = np.hstack([random.normal(size=(60, 3)) @ random.normal(size=(3, size)) for size in sizes])
    sides = bisect(affinity_points(low_rank_representation(data).left))
    assert np.mean(sides == np.repeat([False, True], sizes)) in (0, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weights", [np.zeros((5, 5)), np.ones((5, 5)), np.eye(5), np.ones((2, 2))])
def test_a_cut_always_has_two_sides(weights):
    assert set(normalised_cut(weights)) == {0, 1}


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
