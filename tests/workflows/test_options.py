import argparse
from pathlib import Path

import pytest

import engine
from ncviewer.cli.flags import add_flags, settings_from
from ncviewer.workflows.cluster.settings import ClusterSettings
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings
from ncviewer.workflows.solver_settings import SolverSettings


@pytest.mark.parametrize(
    "settings",
    [
        SeparateSettings(),
        SeparateSettings(crop=(1, 2, 30, 40), grey=True, momentum=False, tol=1e-7, percentages=(5, 2, 1)),
        ExportSettings(layers=(), format="png"),
        ClusterSettings(outliers=False, models=Path("-my models, new")),
    ],
)
def test_flags_give_the_settings_back(settings):
    parser = argparse.ArgumentParser()
    add_flags(parser, type(settings))
    assert settings_from(parser.parse_args(settings.flags()), type(settings)) == settings


@pytest.mark.parametrize(
    ("settings", "surrogate"),
    [
        (SolverSettings(thresholds=(1, 2, 3), slopes=(0.3, 0.4)), engine.Piecewise((1, 2, 3), 0.3, 0.4)),
        (SolverSettings(surrogate="scad", theta=10, surrogate_scale=2), engine.SCAD(2, 10)),
        (SolverSettings(surrogate="lp", theta=0.25), engine.Lp(0.25)),
        (SolverSettings(surrogate="nuclear", thresholds=(1, 2, 3)), engine.Nuclear()),
    ],
)
def test_each_surrogate_gets_its_own_parameters(settings, surrogate):
    assert settings.solver_arguments() == {"surrogate": surrogate, "momentum": True, "momentum_rule": "paper"}
