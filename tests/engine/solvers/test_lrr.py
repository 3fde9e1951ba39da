from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.running import finish
from engine.solvers.checks import ProblemError
from engine.solvers.lrr import low_rank_representation, low_rank_representation_steps
from engine.solvers.lrr_admm import Iterates
from engine.solvers.momentum import momentum_weights
from engine.solvers.steps import ConvergenceWarning
from engine.solvers.surrogates import SURROGATES, Nuclear, Piecewise, Surrogate


def subspaces(seed=0, count=3, dimension=3, each=15, ambient=40, outliers=0, noise=0.0):
    random = np.random.default_rng(seed)
    bases = (np.linalg.qr(random.normal(size=(ambient, dimension)))[0] for _ in range(count))
    parts = [basis @ random.normal(size=(dimension, each)) for basis in bases]
    data = np.hstack([*parts, random.normal(size=(ambient, outliers))])
    data = data / np.linalg.norm(data, axis=0) + noise * random.normal(size=data.shape)
    return data, np.concatenate([np.repeat(np.arange(count), each), np.full(outliers, -1)])


def transcription(D, A, surrogate, norm, momentum, lam, mu, kappa, iterations):
    """Algorithm 4 line by line, with (23)'s missing plus."""
    Z = Y2 = Y2_hat = np.zeros((A.shape[1], D.shape[1]))
    E = Y1 = Y1_hat = np.zeros_like(D)
    alpha = 1.0
    for _ in range(iterations):
        U, sigma, Vt = np.linalg.svd(Z + Y2_hat / mu, full_matrices=False)
        L = U * np.maximum(sigma - surrogate.slope(sigma) / mu, 0) @ Vt
        Z = np.linalg.solve(np.eye(A.shape[1]) + A.T @ A, A.T @ (D - E) + L + (A.T @ Y1_hat - Y2_hat) / mu)
        Q = D - A @ Z + Y1_hat / mu
        size = np.abs(Q) if norm == "l1" else np.linalg.norm(Q, axis=0)
        E = Q * np.maximum(1 - lam / mu / size, 0)
        following = np.sqrt(1 + 4 * alpha**2) / 2
        beta, alpha = momentum * (alpha - 1) / following, following
        new1, new2 = Y1_hat + mu * (D - A @ Z - E), Y2_hat + mu * (Z - L)
        Y1_hat, Y2_hat, Y1, Y2 = new1 + beta * (new1 - Y1), new2 + beta * (new2 - Y2), new1, new2
        mu *= kappa
    return L, E


@pytest.mark.parametrize("name", SURROGATES)
@pytest.mark.parametrize("norm", ["l21", "l1"])
@pytest.mark.parametrize("momentum", [False, True])
@pytest.mark.parametrize("atoms", [None, 12, 60])
def test_matches_the_transcription(name, norm, momentum, atoms):
    data, _ = subspaces(each=8, outliers=3, noise=0.02)
    dictionary = None if atoms is None else np.random.default_rng(1).normal(size=(40, atoms)) / 6
    surrogate = SURROGATES[name]().calibrated(1.0, np.ones(1))
    given = {"lam": 0.5 if norm == "l21" else 0.15, "mu": 0.3, "kappa": 1.2}
    steps = low_rank_representation_steps(
        data, surrogate, momentum, 1e-14, dictionary=dictionary, error_norm=norm, max_iter=25, **given
    )
    result = finish(steps)
    L, E = transcription(data, data if atoms is None else dictionary, surrogate, norm, momentum, *given.values(), 25)
    np.testing.assert_allclose(result.coefficients, L, atol=1e-7)
    np.testing.assert_allclose(result.sparse, E, atol=1e-7)


@pytest.mark.parametrize("name", SURROGATES)
def test_clean_subspaces_give_the_shape_interaction_matrix(name):
    data, _ = subspaces(each=25)
    rows = np.linalg.svd(data)[2][:9]
    result = low_rank_representation(data, name)
    assert result.converged and result.history[-1].rank == 9
    np.testing.assert_allclose(result.coefficients, rows.T @ rows, atol=1e-4)


@pytest.mark.parametrize("name", ["piecewise", "nuclear"])
def test_outliers_end_up_in_the_errors(name):
    data, labels = subspaces(each=25, ambient=100, outliers=8)
    errors = np.linalg.norm(low_rank_representation(data, name).sparse, axis=0)
    assert errors[labels < 0].min() > 0.3 and errors[labels >= 0].max() < 0.01


@pytest.mark.parametrize("norm", ["l21", "l1"])
@pytest.mark.parametrize("scale", [1e-3, 255, 1e200])
def test_defaults_are_free_of_scale(norm, scale):
    data, _ = subspaces(outliers=4, noise=0.01)
    plain, scaled = (low_rank_representation(factor * data, error_norm=norm) for factor in (1, scale))
    np.testing.assert_allclose(scaled.coefficients, plain.coefficients, atol=1e-6)
    np.testing.assert_allclose(scaled.sparse / scale, plain.sparse, atol=1e-6)


@pytest.mark.parametrize("ambient", [20, 80])
def test_float32_stays_float32_and_agrees(ambient):
    data, _ = subspaces(ambient=ambient, noise=0.01)
    single, double = (low_rank_representation(data.astype(dtype), tol=1e-4) for dtype in (np.float32, float))
    assert single.coefficients.dtype == single.sparse.dtype == np.float32
    np.testing.assert_allclose(single.coefficients, double.coefficients, atol=2e-3)


def test_a_surrogate_of_ones_own_and_the_percentage_rule():
    class Logarithm(Surrogate):
        def penalty(self, sigma):
            return np.log1p(sigma)

        def slope(self, sigma):
            return 1 / (1 + sigma)

    for surrogate in (Logarithm(), Piecewise(percentages=(5, 2, 1))):
        assert low_rank_representation(subspaces(each=25)[0], surrogate).history[-1].rank == 9


@pytest.mark.parametrize("data", [np.zeros((4, 5)), np.ones((4, 5)), np.ones((1, 1)), np.zeros((3, 2), np.float32)])
def test_degenerate_data_is_represented(data):
    result = low_rank_representation(data, tol=1e-4)
    np.testing.assert_allclose(data @ result.coefficients + result.sparse, data, atol=1e-3)


def test_not_converging_is_reported():
    with pytest.warns(ConvergenceWarning):
        result = low_rank_representation(subspaces()[0], max_iter=2)
    assert not result.converged and [each.number for each in result.history] == [1, 2]


@pytest.mark.parametrize(
    "wrong",
    [
        {"D": [[1, np.nan]]},
        {"dictionary": np.ones((3, 2))},
        {"error_norm": "l2"},
        {"lam": -1},
        {"mu": 0},
        {"kappa": 1},
        {"tol": 0},
        {"max_iter": 0},
        {"surrogate": "rank"},
        {"momentum_rule": "heavy"},
    ],
)
def test_impossible_problems_are_refused(wrong):
    with pytest.raises(ProblemError):
        low_rank_representation(**{"D": np.eye(4)} | wrong)


seeds, norms = st.integers(0, 10_000), st.sampled_from(["l21", "l1"])


def dual_norm(multiplier, norm):
    return np.abs(multiplier).max() if norm == "l1" else np.linalg.norm(multiplier, axis=0).max()


@given(seeds, norms, st.sampled_from(list(SURROGATES)), st.booleans())
def test_theorem_5_the_iterates_are_bounded(seed, norm, name, momentum):
    data, _ = subspaces(seed, each=8, outliers=3, noise=0.03)
    state, surrogate = Iterates(data, None, norm == "l21"), SURROGATES[name]().calibrated(1.0, np.ones(1))
    for number, beta in enumerate(islice(momentum_weights(momentum), 60)):
        state.advance(surrogate, 0.3, 0.5 * 1.2**number, beta)
        assert dual_norm(state.as_samples(state.Y1), norm) <= 0.3 * (1 + 1e-6)  # (59)
        assert max(np.linalg.norm(each, 2) for each in (state.Y2, state.Z, state.L, state.E)) < 10


@given(seeds, norms, st.sampled_from(list(SURROGATES)), st.booleans(), st.sampled_from(["paper", "nesterov"]))
def test_theorem_6_the_limit_is_feasible(seed, norm, name, momentum, rule):
    data, _ = subspaces(seed, each=8, outliers=3, noise=0.03)
    result = low_rank_representation(data, name, momentum, 1e-8, error_norm=norm, momentum_rule=rule)
    assert np.linalg.norm(data - data @ result.coefficients - result.sparse) <= 1.01e-8 * np.linalg.norm(data)


@pytest.mark.parametrize("surrogate", [Nuclear(), Piecewise((1, 2, 3))])
@pytest.mark.parametrize("momentum", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_theorem_6_the_limit_meets_the_kkt_conditions(surrogate, momentum, seed):
    """The theorem assumes that the multipliers settle, which they do once μ stops growing."""
    data, _ = subspaces(seed, each=8, outliers=3, noise=0.03)
    state, lam, mu = Iterates(data, None, by_column=True), 0.6, 10.0
    for beta in islice(momentum_weights(momentum), 30):
        state.advance(surrogate, lam, mu, beta)
    for _ in range(1500):
        state.advance(surrogate, lam, mu, 0.0)
    errors, y1, y2 = state.as_samples(state.E), state.as_samples(state.Y1), state.basis @ state.Y2
    assert state.residual() < 1e-4
    np.testing.assert_allclose(data.T @ y1, y2, atol=1e-2)
    lengths = np.linalg.norm(errors, axis=0)
    np.testing.assert_allclose(y1 * lengths, lam * errors, atol=1e-6)
    # Y₂ is a supergradient at L. (12) takes the slopes at the singular values before shrinking.
    rank, directions = len(state.right), state.left / np.linalg.norm(state.left, axis=0)
    slopes = surrogate.slope(state.sigma[:rank])
    np.testing.assert_allclose(y2 @ state.right.T, directions * slopes, atol=1e-2)
    assert np.linalg.norm(y2, 2) <= surrogate.strength + 1e-2
