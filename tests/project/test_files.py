import dataclasses
import io
import json
import random
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.project.files import open_project, save_project
from ncviewer.project.tasks import TASK_NAMES

KILLED_WHILE_SAVING = """
import os, sys
from pathlib import Path
from engine.running import finish
from ncviewer.project.files import open_project, save_project
file = Path(sys.argv[1])
finish(save_project(finish(open_project(file)), file), lambda progress: os._exit(9))
"""


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second)
        for field in dataclasses.fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    elif isinstance(first, tuple):
        assert isinstance(second, tuple)
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        assert first == second


@pytest.fixture
def file(projects, tmp_path):
    finish(save_project(projects["cluster"], tmp_path / "work.ncviewer"))
    return tmp_path / "work.ncviewer"


def rewrite(file, change):
    with zipfile.ZipFile(file) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(entries.pop("project.json"))
    change(document, entries)
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in ({"project.json": json.dumps(document)} | entries).items():
            archive.writestr(name, data)


@pytest.mark.parametrize("task", TASK_NAMES)
def test_a_project_comes_back_whole(projects, tmp_path, task):
    finish(save_project(projects[task], tmp_path / "a.ncviewer"))
    assert_same(projects[task], finish(open_project(tmp_path / "a.ncviewer")))


def test_a_newer_file_is_explained_and_left_alone(file):
    rewrite(file, lambda document, _: document.update(version=2))
    before = file.read_bytes()
    with pytest.raises(InputError, match=r"work\.ncviewer was saved by a newer ncviewer"):
        finish(open_project(file))
    assert file.read_bytes() == before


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
