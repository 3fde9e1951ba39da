import io
import random
import subprocess
import sys

import numpy as np
import pytest

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.project.files import open_project, save_project
from ncviewer.project.migrations import FORMAT_VERSION
from ncviewer.project.tasks import TASK_NAMES
from tests.project.helpers import assert_same, rewrite
from tests.project.make_fixtures import read_document

KILLED_WHILE_SAVING = """
import os, sys
from pathlib import Path
from engine.running import finish
from ncviewer.project.files import open_project, save_project
file = Path(sys.argv[1])
finish(save_project(finish(open_project(file)), file), lambda progress: os._exit(9))
"""


@pytest.fixture
def file(projects, tmp_path):
    finish(save_project(projects["cluster"], tmp_path / "work.ncviewer"))
    return tmp_path / "work.ncviewer"


@pytest.mark.parametrize("task", TASK_NAMES)
def test_a_project_comes_back_whole(projects, tmp_path, task):
    finish(save_project(projects[task], tmp_path / "a.ncviewer"))
    assert_same(projects[task], finish(open_project(tmp_path / "a.ncviewer")))


def first_run(document):
    return document["content"]["project"]["runs"][0]


@pytest.mark.parametrize(
    "change",
    [
        lambda document, _: document.update(version=FORMAT_VERSION + 1),
        lambda document, _: first_run(document).update(method=99),
    ],
)
def test_a_newer_file_is_explained_and_left_alone(file, change):
    rewrite(file, change)
    before = file.read_bytes()
    with pytest.raises(InputError, match=r"work\.ncviewer was saved by a newer ncviewer"):
        finish(open_project(file))
    assert file.read_bytes() == before


def dictionaries(node):
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node[:1] if isinstance(node, list) else ():
        yield from dictionaries(child)


@pytest.mark.parametrize("task", TASK_NAMES)
def test_an_unknown_key_is_named_wherever_it_is(projects, tmp_path, task):
    finish(save_project(projects[task], file := tmp_path / "a.ncviewer"))
    original, count = file.read_bytes(), len(list(dictionaries(read_document(file))))
    assert count > 10
    for place in range(count):
        file.write_bytes(original)
        rewrite(file, lambda document, _, place=place: list(dictionaries(document))[place].update(surprise=1))
        with pytest.raises(InputError, match=r"a\.ncviewer holds 'surprise'"):
            finish(open_project(file))


def test_an_array_that_nothing_refers_to_is_named(file):
    rewrite(file, lambda _, entries: entries.update({"arrays/extra.npy": entries["arrays/0.npy"]}))
    with pytest.raises(InputError, match=r"holds 'arrays/extra\.npy'"):
        finish(open_project(file))


@pytest.mark.parametrize(
    "change",
    [
        lambda run: run["result"].pop("warnings"),
        lambda run: run["result"].update(converged="no"),
        lambda run: run["result"].update(labels=run["result"]["points"], points=run["result"]["labels"]),
        lambda run: run["settings"].update(clusters=2.5),
        lambda run: run["settings"].update(clusters=-1),
    ],
)
def test_a_missing_or_impossible_value_is_not_guessed(file, change):
    rewrite(file, lambda document, _: change(first_run(document)))
    with pytest.raises(InputError, match=r"work\.ncviewer is damaged"):
        finish(open_project(file))


def test_a_pickled_array_is_refused(file):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}]), allow_pickle=True)
    rewrite(file, lambda _, entries: entries.update({"arrays/0.npy": pickled.getvalue()}))
    with pytest.raises(InputError, match="damaged"):
        finish(open_project(file))


def test_a_project_beyond_the_limit_is_refused_both_ways(file, projects, monkeypatch):
    monkeypatch.setattr("ncviewer.media.limits.MAX_PROJECT_BYTES", 10_000)
    for work in (open_project(file), save_project(projects["cluster"], file)):
        with pytest.raises(InputError, match="the limit for a project"):
            finish(work)


def test_a_kill_or_cancel_while_saving_keeps_the_earlier_file(file, projects):
    before = file.read_bytes()
    saving = save_project(projects["restore"], file)
    next(saving)
    saving.close()
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, file]).returncode == 9
    assert file.read_bytes() == before
    assert [each.name for each in file.parent.rglob("*.ncviewer")] == [file.name]


@pytest.mark.parametrize("task", TASK_NAMES)
def test_damaged_bytes_give_a_message_or_the_same_project(projects, tmp_path, task):
    finish(save_project(projects[task], file := tmp_path / "a.ncviewer"))
    original, chance, refused = file.read_bytes(), random.Random(0), 0
    for _ in range(120):
        # Half of the changes go to the zip's own directory, at the end.
        start = chance.randrange(chance.choice([0, len(original) - 400]), len(original))
        stop = chance.choice([start, start + 1, start + 1, start + 40, len(original)])
        file.write_bytes(original[:start] + chance.randbytes(chance.choice([0, 1, 1, 40])) + original[stop:])
        try:
            assert_same(projects[task], finish(open_project(file)))
        except InputError as error:
            refused += file.name in str(error)
    assert refused > 60


@pytest.mark.parametrize("task", TASK_NAMES)
def test_a_mutated_document_gives_a_message_or_a_project(projects, tmp_path, task):
    chance, refused = random.Random(1), 0

    def mutate(document, _):
        node = document
        while True:
            key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key] and chance.random() < 0.9):
                break
            node = node[key]
        node[key] = chance.choice([None, -1, 1e308, "x", "arrays/0.npy", [], {}, [[1]], float("nan")])

    finish(save_project(projects[task], file := tmp_path / "a.ncviewer"))
    original = file.read_bytes()
    for _ in range(80):
        file.write_bytes(original)
        rewrite(file, mutate)
        try:
            project = finish(open_project(file))
            assert project.task == task and (project.run is not None or not project.runs)
        except InputError as error:
            refused += file.name in str(error)
    assert refused > 20
