"""What robust PCA does with data that is not exactly low-rank plus sparse, and why the solvers stop."""

import numpy as np
import pytest

import engine
from tests.engine.solvers.test_rpca import corrupted, distance


@pytest.fixture(scope="module")
def footage():
    """Like video: components that fade into a long tail, a few large errors, and rounding to 8 bits."""
    random = np.random.default_rng(0)
    tail = random.normal(size=(2500, 60)) * 0.02 / np.arange(1, 61) @ random.normal(size=(60, 150))
    errors = random.uniform(-0.4, 0.4, tail.shape) * (random.random(tail.shape) < 0.04)
    return (np.round(255 * (random.uniform(0.3, 0.7, (2500, 1)) + tail + errors)) / 255).astype(np.float32)


def noisy(level, shape=(1500, 200), rank=4, share=0.1):
    D, truth = corrupted(*shape, rank, signed=True, share=share)
    return D + level * np.random.default_rng(1).normal(size=shape), truth, D - truth


def objective(D, L):
    return np.linalg.norm(L.astype(float), "nuc") + np.abs(D - L).sum(dtype=float) / np.sqrt(len(D))


def test_the_default_is_as_sparse_and_as_near_the_optimum_as_the_plain_iteration(footage):
    plain = engine.robust_pca(footage, "nuclear", momentum=False, kappa=1.5)
    default, convex = engine.robust_pca(footage), engine.robust_pca(footage, "nuclear")
    assert objective(footage, convex.low_rank) < 1.002 * objective(footage, plain.low_rank)
    for result in (default, convex):
        assert result.stopped == "tolerance"
        assert len(result.history) < len(plain.history)
        assert np.mean(result.sparse != 0) < np.mean(plain.sparse != 0) + 0.05
        assert result.history[-1].sparsity == pytest.approx(np.mean(result.sparse != 0))
        assert distance(result.low_rank + result.sparse, footage) <= 1e-4


@pytest.mark.parametrize("surrogate", ["piecewise", "nuclear"])
@pytest.mark.parametrize(
    ("shape", "rank", "wrong", "missing"),
    [((500, 500), 10, 0.3, 0), ((300, 2000), 6, 0.3, 0), ((4000, 150), 3, 0.2, 0.2), ((500, 500), 50, 0.05, 0.2)],
)
def test_the_pace_does_not_outrun_an_exact_split(shape, rank, wrong, missing, surrogate):
    random = np.random.default_rng(0)
    truth = random.normal(size=(shape[0], rank)) @ random.normal(size=(rank, shape[1])) / np.sqrt(rank)
    D = truth + random.uniform(-5, 5, shape) * (random.random(shape) < wrong)
    observed = random.random(shape) > missing if missing else None
    assert distance(engine.robust_pca(D.astype(np.float32), surrogate, observed=observed).low_rank, truth) < 1e-3


def test_on_vtest_the_errors_are_sparse(real_data):
    from ncviewer.media.footage import open_footage

    frames = open_footage(real_data / "clips" / "vtest.avi").frames(range(400), size=(192, 144), grey=True)
    D = np.stack([frame.ravel() for frame in frames], axis=1).astype(np.float32) / 255
    assert np.mean(engine.robust_pca(D).sparse != 0) < 0.47  # pyrpca's is 0.42
    stable = engine.robust_pca(D, noise="auto")
    assert len(stable.right) < D.shape[1] / 10
    assert np.mean(stable.sparse != 0) < 0.07


def test_an_end_that_may_leave_the_errors_dense_says_so(footage):
    assert engine.robust_pca(footage, tol=1e-3, shortcut=True).stopped == "short cut"
    assert engine.robust_pca(footage, max_rank=2).stopped == "rank limit"
    assert engine.robust_pca(corrupted(60, 40, 2)[0], max_rank=30, shortcut=True).stopped == "tolerance"


@pytest.mark.parametrize("surrogate", ["piecewise", "nuclear"])
@pytest.mark.parametrize("shape", [(1500, 200), (200, 1500), (120, 90)])
def test_noise_is_left_out_of_both_parts(shape, surrogate):
    D, truth, errors = noisy(0.004, shape, rank=2)
    result = engine.robust_pca(D, surrogate, noise=0.004)
    assert (result.stopped, result.converged, result.noise, len(result.right)) == ("noise level", True, 0.004, 2)
    assert np.mean(result.sparse[errors == 0] != 0) < 0.02
    assert result.sparse[np.abs(errors) > 0.04].all()
    assert np.std(result.low_rank - truth) < 0.003


def test_the_convex_result_with_noise_is_the_optimum():
    D, _, _ = noisy(0.01, (300, 80))
    lam = 300**-0.5
    result = engine.robust_pca(D, "nuclear", tol=1e-8, lam=lam, noise=0.01)
    Y = result.multiplier
    # The conditions of optimality: N = τY, and Y is a subgradient of both norms.
    assert np.allclose(D - result.low_rank - result.sparse, 0.03 / lam * Y, atol=1e-6)
    assert np.allclose(Y[result.sparse != 0], lam * np.sign(result.sparse[result.sparse != 0]))
    assert np.linalg.norm(Y, 2) < 1.01
    assert np.vdot(Y, result.low_rank) == pytest.approx(np.linalg.norm(result.low_rank, "nuc"), rel=1e-3)


@pytest.mark.parametrize(("level", "rank", "share"), [(0.01, 4, 0.1), (0.001, 4, 0.2), (0.002, 25, 0.05), (0.05, 2, 0)])
@pytest.mark.parametrize("scale", [1, 255])
def test_the_noise_level_is_estimated(level, rank, share, scale):
    D, _, _ = noisy(level, rank=rank, share=share)
    assert engine.robust_pca(scale * D, noise="auto").noise == pytest.approx(scale * level, rel=0.15)


def test_the_estimate_passes_over_unobserved_entries():
    D, truth, _ = noisy(0.01)
    observed = np.random.default_rng(2).random(D.shape) < 0.7
    result = engine.robust_pca(np.where(observed, D, np.nan), observed=observed, noise="auto")
    assert result.noise == pytest.approx(0.01, rel=0.2)
    assert np.std(result.low_rank - truth) < 0.01


@pytest.mark.parametrize("D", [noisy(0)[0], np.zeros((5, 4)), np.ones((1, 6)), np.full((30, 20), 7)])
def test_no_noise_is_found_where_there_is_none(D):
    result = engine.robust_pca(D, noise="auto")
    assert (result.noise, result.stopped) == (0, "tolerance")


@pytest.mark.parametrize("noise", [-1, np.nan, np.inf, "much", [0.1]])
def test_an_impossible_noise_level_is_named(noise):
    with pytest.raises(engine.ProblemError, match="noise must be"):
        engine.robust_pca(np.eye(3), noise=noise)


def solve(solver, dtype, **arguments):
    """The result, and its error."""
    D, truth = corrupted(80, 60, 3, share=0.1)
    if solver == "robust_pca":
        result = engine.robust_pca(D.astype(dtype), **arguments)
    elif solver == "complete_matrix":
        result = engine.complete_matrix(truth.astype(dtype), truth == D, **arguments)
    else:
        result = engine.low_rank_representation(truth.astype(dtype), **arguments)
        return result, distance(truth @ result.coefficients, truth)
    return result, distance(result.low_rank, truth)


SOLVERS = ["robust_pca", "complete_matrix", "low_rank_representation"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("dtype", "finest"), [(np.float64, 1e-14), (np.float32, 1e-7)])
def test_a_tolerance_below_the_rounding_is_no_worse_and_no_slower(solver, dtype, finest):
    best, least_error = solve(solver, dtype, tol=finest)
    assert (best.stopped, len(best.right)) == ("tolerance", 3)
    assert least_error < 10 * finest
    for tol in (finest / 10, 1e-30):
        result, error = solve(solver, dtype, tol=tol)
        assert (error, len(result.history), result.converged) == (least_error, len(best.history), True)
    assert result.stopped == "precision"


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_iteration_limit_is_named(solver):
    with pytest.warns(engine.ConvergenceWarning):
        result, _ = solve(solver, float, max_iter=2)
    assert (result.stopped, result.converged) == ("iteration limit", False)
