import numpy as np
import pytest

import engine
from engine.solvers.shrinkage import shrink_spectrum
from engine.solvers.surrogates import SURROGATES
from ncviewer.workflows.solver_settings import SURROGATE_NAMES

SIGMA = np.linspace(0.05, 30, 3000)


@pytest.mark.parametrize("name", SURROGATES)
def test_slope_is_the_falling_derivative_of_the_penalty(name):
    surrogate = SURROGATES[name]().calibrated(5.0, SIGMA)
    slope = surrogate.slope(SIGMA)
    numerical = (surrogate.penalty(SIGMA + 1e-7) - surrogate.penalty(SIGMA - 1e-7)) / 2e-7
    np.testing.assert_allclose(slope, numerical, atol=1e-5)
    assert np.all(np.diff(slope) <= 0) and slope.min() >= 0
    assert surrogate.penalty(np.zeros(1)) == 0
    assert np.isfinite(surrogate.slope(np.zeros(1)))


@pytest.mark.parametrize(
    ("surrogate", "sigma", "slope"),
    [
        (engine.Piecewise((5, 50, 60)), [0, 5, 50, 60, 99], [2, 0.3, 0.2, 0, 0]),
        (engine.SCAD(lam=2, theta=3), [1, 2, 4, 7], [1, 1, 0.5, 0]),
        (engine.MCP(lam=2, theta=3), [0, 3, 7], [1, 0.5, 0]),
        (engine.CappedL1(theta=2), [1, 3], [1, 0]),
        (engine.Lp(p=0.5, scale=1), [4], [0.25]),
        (engine.ETP(theta=np.log(2), scale=1), [1], [np.log(2)]),
    ],
)
def test_slopes_match_the_paper(surrogate, sigma, slope):
    np.testing.assert_allclose(surrogate.slope(np.array(sigma, float)), slope)


def test_thresholding_spares_large_singular_values():
    shrunk = shrink_spectrum(np.array([10.0, 1.5, 0.5]), engine.CappedL1(theta=2), 1.0)
    np.testing.assert_allclose(shrunk, [10, 0.5, 0])


@pytest.mark.parametrize(
    "make",
    [
        lambda: engine.Piecewise((3, 2, 1)),
        lambda: engine.Piecewise(a1=2, a2=1),
        lambda: engine.Piecewise(percentages=(1, 2, 5)),
        lambda: engine.SCAD(theta=1),
        lambda: engine.Lp(p=1),
        lambda: engine.ETP(theta=float("nan")),
    ],
)
def test_impossible_parameters_are_refused(make):
    with pytest.raises(engine.ProblemError):
        make()


def test_settings_offer_every_surrogate():
    assert tuple(SURROGATES) == SURROGATE_NAMES
