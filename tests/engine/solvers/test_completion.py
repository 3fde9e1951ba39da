import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.solvers.checks import ProblemError
from engine.solvers.completion import complete_matrix, complete_matrix_steps
from engine.solvers.rpca import lift_rows, robust_pca
from engine.solvers.steps import ConvergenceWarning
from engine.solvers.surrogates import SURROGATES, Piecewise, Surrogate

TABLE_II = {10: 1.03e-13, 14: 3.19e-10, 18: 1.64e-8, 22: 1.57e-6, 26: 2.52e-5}
seeds = st.integers(0, 2**32 - 1)


def problem(shape=(50, 40), rank=3, share=0.6, seed=0):
    random = np.random.default_rng(seed)
    truth = random.standard_normal((shape[0], rank)) @ random.standard_normal((rank, shape[1]))
    return truth, random.random(shape) < share


def error(result, truth):
    return np.linalg.norm(result.low_rank - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize(("rank", "published"), TABLE_II.items())
def test_defaults_beat_the_published_errors(rank, published):
    truth, observed = problem((150, 150), rank, 0.5)
    result = complete_matrix(truth * observed, observed, tol=1e-10)
    assert result.converged
    assert error(result, truth) < published


class Logarithm(Surrogate):
    def penalty(self, sigma):
        return np.log1p(sigma)

    def slope(self, sigma):
        return 1 / (1 + sigma)


@pytest.mark.parametrize("momentum", [True, False])
@pytest.mark.parametrize("surrogate", [*SURROGATES, Piecewise((2, 10, 20)), Logarithm()])
def test_every_surrogate_recovers_an_easy_matrix(surrogate, momentum):
    truth, observed = problem(share=0.7)
    assert error(complete_matrix(truth, observed, surrogate, momentum, tol=1e-8), truth) < 1e-6


def test_the_percentage_rule_takes_its_thresholds_from_the_data():
    truth, observed = problem()
    result = complete_matrix(truth, observed, Piecewise(percentages=(5, 2, 1)))
    expected = np.percentile(np.linalg.svd(truth * observed, compute_uv=False), (95, 98, 99))
    np.testing.assert_allclose(result.spectrum.thresholds, expected, rtol=1e-6)


@given(seeds, st.sampled_from([(60, 30), (30, 60), (40, 40)]), st.sampled_from([1e-9, 1e-3, 255, 1e9]))
def test_the_result_scales_with_the_data(seed, shape, scale):
    truth, observed = problem(shape, 2, seed=seed)
    plain, scaled = complete_matrix(truth, observed), complete_matrix(scale * truth, observed)
    np.testing.assert_allclose(scaled.low_rank / scale, plain.low_rank, atol=1e-6)


@given(seeds, st.integers(1, 12), st.integers(1, 12))
def test_any_matrix_is_fitted_within_the_tolerance(seed, rows, columns):
    random = np.random.default_rng(seed)
    data, observed = random.standard_normal((rows, columns)), random.random((rows, columns)) < 0.6
    observed[0, 0] = True
    result = complete_matrix(data, observed, tol=1e-3)
    misfit = np.linalg.norm(observed * (data - result.low_rank)) / np.linalg.norm(observed * data)
    assert misfit <= 1e-3
    assert misfit == pytest.approx(result.history[-1].residual, abs=1e-12)


@given(seeds, st.sampled_from(["nuclear", "piecewise"]))
def test_a_fixed_weight_ends_at_a_stationary_point(seed, name):
    truth, observed = problem((30, 24), 2, seed=seed)
    noisy, lam = truth + 0.1 * np.random.default_rng(seed).standard_normal(truth.shape), 1.5
    surrogate = SURROGATES[name]().calibrated(5.0, np.empty(0))
    result = complete_matrix(noisy, observed, surrogate, lam=lam, tol=1e-10)
    # The misfit is λ times a subgradient: along X it has the surrogate's slopes, and elsewhere no more than the first.
    misfit, rank = observed * (noisy - result.low_rank), result.history[-1].rank
    left, _, right = np.linalg.svd(result.low_rank)
    turned = left.T @ misfit @ right.T
    slopes = surrogate.slope(np.linalg.svd(result.low_rank + misfit, compute_uv=False)[:rank])
    np.testing.assert_allclose(turned[:rank], lam * slopes[:, None] * np.eye(rank, 24), atol=1e-6)
    np.testing.assert_allclose(turned[rank:, :rank], 0, atol=1e-6)
    assert np.linalg.norm(turned[rank:, rank:], 2) <= lam * surrogate.strength


@given(seeds)
def test_the_convex_objective_never_rises_without_momentum(seed):
    truth, observed = problem((9, 8), 2, seed=seed)
    history = complete_matrix(truth, observed, "nuclear", momentum=False, lam=0.5).history
    assert (np.diff([each.objective for each in history]) <= 1e-9).all()


def test_noisy_data_is_completed_no_worse_than_by_the_convex_model():
    truth, observed = problem((80, 80), 4, 0.5)
    noisy = truth + 0.2 * np.random.default_rng(1).standard_normal(truth.shape)
    assert error(complete_matrix(noisy, observed), truth) < error(complete_matrix(noisy, observed, "nuclear"), truth)


def test_unobserved_entries_are_never_read_or_changed():
    truth, observed = problem()
    holed = np.where(observed, truth, np.nan)
    np.testing.assert_array_equal(complete_matrix(holed, observed).low_rank, complete_matrix(truth, observed).low_rank)
    assert np.isnan(holed[~observed]).all()


def test_float32_stays_float32_and_zeros_stay_zeros():
    result = complete_matrix(np.zeros((4, 5), np.float32), np.eye(4, 5))
    assert result.converged
    assert result.low_rank.dtype == np.float32
    np.testing.assert_array_equal(result.low_rank, np.zeros((4, 5)))


def test_not_converging_is_reported():
    with pytest.warns(ConvergenceWarning):
        result = complete_matrix(*problem(), max_rank=2, max_iter=30)
    assert not result.converged
    assert [each.number for each in result.history] == list(range(1, 31))
    assert result.history[-1].rank == 2


def test_later_iterations_leave_a_step_alone():
    steps = complete_matrix_steps(*problem())
    first = next(steps)
    kept = first.left @ first.right
    assert len(list(steps)) > 1
    np.testing.assert_array_equal(first.left @ first.right, kept)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"observed": np.ones((2, 2), bool)}, "mask"),
        ({"observed": np.zeros((3, 3), bool)}, "No entry"),
        ({"observed": np.full((3, 3), 0.5)}, "true and false"),
        ({"observed": None}, "true and false"),
        ({"D": np.full((3, 3), np.nan)}, "NaN"),
        ({"tol": 0}, "tol"),
        ({"kappa": 1}, "kappa"),
        ({"max_iter": 0}, "max_iter"),
        ({"surrogate": "log"}, "Unknown surrogate"),
    ],
)
def test_an_impossible_problem_names_its_cause(changes, cause):
    with pytest.raises(ProblemError, match=cause):
        complete_matrix(**{"D": np.ones((3, 3)), "observed": np.ones((3, 3), bool)} | changes)


def test_further_rows_are_lifted_past_errors_and_gaps():
    random = np.random.default_rng(0)
    truth = random.random((2000, 1)) * random.uniform(0.6, 1, 12)
    data = np.where(random.random(truth.shape) < 0.1, random.random(truth.shape), truth)
    known = random.random((1000, 12)) > 0.2
    solved = robust_pca(data[:1000])
    lifted = lift_rows(data[1000:] * known, known, solved.left, solved.right)
    assert np.abs(lifted - truth[1000:]).mean() < 0.005
