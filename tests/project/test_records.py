"""Every saved value arrives, from every version of the format, and means what it meant."""

import dataclasses
import hashlib
import shutil
from importlib import import_module
from typing import get_type_hints

import numpy as np
import pytest

from engine.running import finish
from engine.video.cues.expected import OPPONENT
from engine.video.cues.stored import MOST_ODDS, ODDS_STEPS
from engine.video.levels import FLARE
from ncviewer.project.files import open_project, save_project
from ncviewer.project.migrations import FORMAT_VERSION
from ncviewer.project.tasks import TASK_NAMES, task_named
from tests.project.helpers import assert_holds_all_of, assert_same, saved_fields, unpacked
from tests.project.make_fixtures import CASES, HERE, drawn, solved, write_source

FIXTURES = sorted(HERE.glob("version-*/*.ncviewer"))
RELEASED = {1: "e512544c032985b4", 2: "415be507a6a11634"}  # the start of the SHA-256 of each format's files

# What a saved model is relative to, for each method. Raising a method adds a row; a row never changes.
CONSTANTS = {
    "separate": {
        1: {"FLARE": 8.0, "OPPONENT": [[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]]},
        2: {
            "FLARE": 8.0,
            "OPPONENT": [[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]],
            "FLUTTER": [1, 2],
            "ODDS": [6, 4],
        },
        3: {"FLARE": 8.0, "OPPONENT": [[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]], "ODDS": [6, 4]},
    },
}
IN_THE_ENGINE = {
    "FLARE": FLARE,
    "OPPONENT": OPPONENT,
    "ODDS": [MOST_ODDS, ODDS_STEPS],
}


def named(file):
    return f"{file.parent.name}/{file.stem}"


def records():
    modules = [import_module(f"ncviewer.project.records.{name}") for name in ("common", "project", *TASK_NAMES)]
    return [
        each
        for module in modules
        for each in vars(module).values()
        if hasattr(each, "revived") and each.__module__ == module.__name__
    ]


@pytest.mark.parametrize("record", records(), ids=lambda each: each.__name__)
def test_a_record_has_a_key_for_each_field_of_its_class(record):
    kind = get_type_hints(record.revived)["return"]
    assert len(dataclasses.fields(record)) == len(saved_fields(getattr(kind, "__origin__", kind)))


@pytest.mark.parametrize("name", CASES)
def test_a_new_result_comes_back_whole(name, tmp_path):
    project = solved(name, tmp_path)
    finish(save_project(project, tmp_path / "a.ncviewer"))
    assert_same(project, finish(open_project(tmp_path / "a.ncviewer")))


@pytest.mark.parametrize("file", FIXTURES, ids=named)
def test_a_saved_project_opens_whole_and_survives_saving_again(file, tmp_path):
    project = finish(open_project(file))
    assert_holds_all_of(project, file)
    finish(save_project(project, tmp_path / "again.ncviewer"))
    assert_holds_all_of(finish(open_project(tmp_path / "again.ncviewer")), file)


def test_the_present_format_has_its_fixtures():
    files = (HERE / f"version-{FORMAT_VERSION}").glob("*.ncviewer")
    versions = {file.stem: unpacked(file)[0]["version"] for file in files}
    assert versions == dict.fromkeys(CASES, FORMAT_VERSION), "run python -m tests.project.make_fixtures"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_the_files_of_a_released_format_are_never_rewritten(version):
    files = sorted((HERE / f"version-{version}").glob("*.n*"), key=lambda each: each.name)
    assert hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest()[:16] == RELEASED[version]


def test_the_first_release_filled_the_fields_that_are_usually_empty():
    def run_of(name):
        return finish(open_project(HERE / "version-1" / f"{name}.ncviewer")).run

    shaking, whole, cut = (run_of(name).result for name in ("shaking", "whole-matrix", "scenes"))
    assert shaking.main_scene.model.reference.any() and min(shaking.main_scene.model.margins) > 0
    assert len(whole.main_scene.model.coefficients) == 24
    assert [(each.start, each.stop) for each in cut.scenes] == [(0, 28), (28, 48)] and cut.cuts == (28,)
    pixels, lighting = run_of("pixels"), run_of("lighting")
    assert (pixels.result.features, lighting.result.features) == ("pixels", "lighting")
    assert [each.path.name for each in pixels.result.skipped] == ["notes.txt"]
    assert (pixels.app_version, pixels.method, pixels.measured_by) == ("0.1.0", 1, 1)


@pytest.mark.parametrize("file", [each for each in FIXTURES if each.with_suffix(".npz").exists()], ids=named)
def test_a_saved_model_draws_what_it_drew(file, tmp_path):
    write_source(file.stem, tmp_path)
    shutil.copy(file, tmp_path)
    project = finish(open_project(tmp_path / file.name))
    now = drawn(project)
    with np.load(file.with_suffix(".npz")) as then:
        # The margins allow for another processor's rounding.
        assert np.abs(np.subtract(now["backgrounds"], then["backgrounds"], dtype=int)).mean() < 0.05
        differing = np.mean(now["masks"] != then["masks"])
    if project.run.method == task_named("separate").method:
        assert differing < 2e-4, "other masks from the same model: raise `method` in project/tasks/separate.py"
    else:
        assert differing < 0.06


@pytest.mark.parametrize("task", CONSTANTS)
def test_the_engine_has_the_constants_of_every_method_that_it_opens(task):
    """To change one, store it in the model, with the old value as the record's default, and take it out of here."""
    assert list(CONSTANTS[task]) == list(range(1, task_named(task).method + 1))
    for constants in CONSTANTS[task].values():
        for name, value in constants.items():
            if name != "FLUTTER":  # its migration turns every value but 0 into a dynamic background
                np.testing.assert_allclose(IN_THE_ENGINE[name], value, rtol=1e-6, err_msg=name)
