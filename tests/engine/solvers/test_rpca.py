import math
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.solvers.rpca import robust_pca_steps
from engine.solvers.surrogates import SURROGATES


def corrupted(rows, columns, rank, size=1.0, signed=False, seed=0, share=0.2):
    random = np.random.default_rng(seed)
    truth = random.random((rows, rank)) @ random.random((rank, columns))
    truth /= truth.max()
    errors = size * random.uniform(-signed, 1, truth.shape) * (random.random(truth.shape) < share)
    return truth + errors, truth


def distance(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def transcription(D, surrogate, lam, mu, kappa, iterations, rule):
    """Algorithms 1 and 3, line by line, in float64 with a full SVD."""
    E = Y = Y_hat = np.zeros(D.shape)
    alpha, rows = 1.0, []
    for _ in range(iterations):
        U, sigma, Vt = np.linalg.svd(D - E + Y_hat / mu, full_matrices=False)
        sigma = np.maximum(sigma - surrogate.slope(sigma) / mu, 0)
        L = (U * sigma) @ Vt
        T = D - L + Y_hat / mu
        E = np.sign(T) * np.maximum(np.abs(T) - lam / mu, 0)
        root = math.sqrt(1 + 4 * alpha**2)
        next_alpha = {None: 1.0, "paper": root / 2, "nesterov": (1 + root) / 2}[rule]
        next_Y = Y_hat + mu * (D - L - E)
        Y_hat = next_Y + (alpha - 1) / next_alpha * (next_Y - Y)
        Y, alpha, mu = next_Y, next_alpha, kappa * mu
        objective = surrogate.penalty(sigma).sum() + lam * np.abs(E).sum()
        rows.append((distance(L + E, D), objective, np.count_nonzero(sigma), np.mean(E != 0)))
    return L, E, Y, np.array(rows)


def both_ways(D, surrogate, rule, iterations, tol=1e-14):
    lam, mu = surrogate.strength / math.sqrt(max(D.shape)), 1.25 / np.linalg.norm(D, 2)
    arguments = {"lam": lam, "mu": mu, "kappa": 1.4, "max_iter": iterations, "momentum_rule": rule or "paper"}
    with pytest.warns(engine.ConvergenceWarning):
        result = engine.robust_pca(D, surrogate, rule is not None, tol, **arguments)
    return result, transcription(D.astype(float), surrogate, lam, float(mu), 1.4, iterations, rule)


@pytest.mark.parametrize("rule", [None, "paper", "nesterov"])
@pytest.mark.parametrize("name", SURROGATES)
def test_follows_the_transcription(name, rule):
    D, _ = corrupted(40, 70, 3)
    result, (L, E, Y, rows) = both_ways(D, SURROGATES[name]().calibrated(8.0, None), rule, 25)
    assert distance(result.low_rank, L) < 1e-8
    assert distance(result.sparse, E) < 1e-8
    assert distance(result.multiplier, Y) < 1e-6
    reported = [(row.residual, row.objective, row.rank, row.sparsity) for row in result.history]
    np.testing.assert_allclose(reported, rows, rtol=1e-5)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_threaded_partial_svd_follows_the_transcription(dtype):
    D, _ = corrupted(6000, 200, 12, signed=True, size=0.2, share=0.1)
    result, (L, E, _, _) = both_ways(D.astype(dtype), engine.Piecewise((100, 200, 300)), "paper", 24, tol=6e-6)
    assert result.low_rank.dtype == dtype
    assert distance(result.low_rank, L) < 2e-4
    assert distance(result.sparse, E) < 2e-3


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("size", [0.01, 0.1, 1])
@pytest.mark.parametrize("shape", [(100, 100, 10), (500, 50, 5), (80, 300, 8)])
def test_defaults_recover_the_matrix(shape, size, signed):
    D, truth = corrupted(*shape, size, signed, seed=1)
    result = engine.robust_pca(D, tol=1e-8)
    assert result.converged
    assert distance(result.low_rank, truth) < 1e-4
    assert distance(result.low_rank + result.sparse, D) <= 1e-8


@pytest.mark.parametrize("name", SURROGATES)
def test_defaults_are_free_of_scale_and_no_worse_than_convex(name):
    D, truth = corrupted(100, 100, 10)
    errors = [distance(engine.robust_pca(s * D, name, tol=1e-8).low_rank, s * truth) for s in (1e-3, 1, 255)]
    assert max(errors) <= max(1e-6, 1.01 * distance(engine.robust_pca(D, "nuclear", tol=1e-8).low_rank, truth))
    assert max(errors) - min(errors) < 1e-6


@pytest.mark.parametrize("flipped", [False, True])
def test_a_row_or_column_with_very_many_errors_is_mended(flipped):
    D, truth = corrupted(100, 100, 10, share=0.1)
    D[7] = truth[7] + np.random.default_rng(1).random(100) * (np.arange(100) < 42)
    result = engine.robust_pca(D.T if flipped else D, tol=1e-8)
    assert distance(result.low_rank.T if flipped else result.low_rank, truth) < 1e-6
    assert distance(result.low_rank + result.sparse, D.T if flipped else D) <= 1e-8


def test_a_high_rank_is_found_by_widening():
    random = np.random.default_rng(0)
    truth = random.normal(size=(800, 40)) @ random.normal(size=(40, 400))
    D = truth + 20 * random.normal(size=truth.shape) * (random.random(truth.shape) < 0.05)
    result = engine.robust_pca(D.astype(np.float32))
    assert result.history[-1].rank == 40
    assert distance(result.low_rank, truth) < 1e-3


@pytest.mark.parametrize("sizes", [np.geomspace(1, 2e-3, 10), np.r_[1, np.full(29, 5e-3)]])
def test_weak_components_are_not_taken_for_noise(sizes):
    random = np.random.default_rng(0)
    truth = random.normal(size=(1500, len(sizes))) * sizes @ random.normal(size=(len(sizes), 300))
    D = truth + random.normal(size=truth.shape) * (random.random(truth.shape) < 0.1)
    assert distance(engine.robust_pca(D).low_rank, truth) < 5e-4


def test_percentage_rule_sets_the_thresholds_from_the_spectrum():
    D, _ = corrupted(300, 100, 5)
    result = engine.robust_pca(D, engine.Piecewise(percentages=(5, 2, 1)))
    sigma = np.linalg.svd(D, compute_uv=False)
    assert [np.sum(sigma > p) for p in result.spectrum.thresholds] == [5, 2, 1]


def test_unobserved_entries_are_ignored_and_filled():
    D, truth = corrupted(120, 80, 3, share=0.05)
    observed = np.random.default_rng(1).random(D.shape) > 0.2
    result = engine.robust_pca(np.where(observed, D, np.nan), observed=observed, tol=1e-8)
    assert distance(result.low_rank, truth) < 1e-5
    assert not result.sparse[~observed].any()


@given(st.integers(0, 999), st.sampled_from(list(SURROGATES)), st.booleans())
def test_multipliers_stay_bounded_and_the_end_is_stationary(seed, name, momentum):
    """Theorems 1 to 3."""
    D, _ = corrupted(40, 30, 2, signed=True, seed=seed, share=0.05)
    surrogate = SURROGATES[name]().calibrated(10.0, None)
    lam = surrogate.strength / math.sqrt(40)
    result = engine.robust_pca(D, surrogate, momentum, 1e-9, lam=lam, kappa=1.04, max_iter=2000)
    L, E, Y = result.low_rank, result.sparse, result.multiplier
    assert distance(L + E, D) <= 1e-9
    assert np.abs(Y).max() <= lam * (1 + 1e-12)
    np.testing.assert_allclose(Y[E != 0], lam * np.sign(E[E != 0]))  # (42)
    U, sigma, Vt = np.linalg.svd(L)
    rank = np.count_nonzero(sigma > 1e-3)
    on_L = U[:, :rank].T @ Y @ Vt[:rank].T
    np.testing.assert_allclose(on_L, np.diag(surrogate.slope(sigma[:rank])), atol=0.05 * surrogate.strength)  # (43)


@pytest.mark.parametrize("D", [np.zeros((5, 4)), np.ones((6, 9)), np.ones((1, 1)), np.arange(7)[:, None], np.eye(400)])
def test_degenerate_matrices_split_exactly(D):
    result = engine.robust_pca(D)
    assert result.converged
    assert np.linalg.norm(result.low_rank + result.sparse - D) <= 1e-4 * np.linalg.norm(D)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_extreme_float32_scales(scale):
    D, truth = corrupted(60, 60, 2, share=0.05)
    assert distance(engine.robust_pca((scale * D).astype(np.float32)).low_rank / scale, truth) < 1e-3


@pytest.mark.parametrize(
    ("D", "arguments", "cause"),
    [
        ([[1.0, np.nan]], {}, "NaN or infinity, first at row 0, column 1"),
        (np.empty((0, 3)), {}, "empty"),
        ([1, 2, 3], {}, "1 dimensions"),
        ([["a"]], {}, "real numbers"),
        (np.eye(3), {"surrogate": "log"}, "Unknown surrogate"),
        (np.eye(3), {"tol": 0}, "tol"),
        (np.eye(3), {"kappa": 1}, "kappa"),
        (np.eye(3), {"lam": -1}, "lam"),
        (np.eye(3), {"max_iter": 0}, "max_iter"),
        (np.eye(3), {"momentum_rule": "x"}, "momentum rule"),
        (np.eye(3), {"observed": np.ones((2, 2))}, "mask"),
    ],
)
def test_impossible_problems_are_named(D, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        engine.robust_pca(D, **arguments)


def test_the_input_is_untouched_and_cancelling_leaves_no_thread():
    D, _ = corrupted(4000, 200, 2)
    before, threads = D.copy(), threading.active_count()
    steps = robust_pca_steps(D)
    assert next(steps).iteration.number == 1
    steps.close()
    assert threading.active_count() == threads
    np.testing.assert_array_equal(D, before)
