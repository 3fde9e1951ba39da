"""Two commands that edit and save one project."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import ExitStack
from dataclasses import replace

import pytest

from engine.running import finish
from ncviewer.cli import main
from ncviewer.cli.outputs import Outputs
from ncviewer.errors import OutputError
from ncviewer.project import locking
from ncviewer.project.files import open_project, save_project
from ncviewer.project.recovery import Autosave
from ncviewer.project.revisions import Revisions, SavedElsewhereError

DIES_WITH_THE_LOCK = """
import os, sys
from contextlib import ExitStack
from pathlib import Path
from ncviewer.project.locking import locking
list(locking(Path(sys.argv[1]), held := ExitStack()))
os._exit(9)
"""


@pytest.fixture
def file(projects, tmp_path):
    finish(save_project(projects["separate"], tmp_path / "work.ncviewer"))
    return tmp_path / "work.ncviewer"


def edited(file, position):
    return replace(finish(open_project(file)), position=position)


def positions_in(folder):
    return {each.name: finish(open_project(each)).position for each in folder.iterdir()}


def test_the_later_command_notices_and_both_edits_are_kept(file, monkeypatch, capsys):
    save = Outputs.save

    def overtaken(*arguments):
        monkeypatch.setattr(Outputs, "save", save)
        assert main(["export", str(file), "--least-size", "7", "--save", str(file)]) == 0
        capsys.readouterr()
        save(*arguments)

    monkeypatch.setattr(Outputs, "save", overtaken)
    later = ["export", str(file), "--least-length", "0.5", "--save", str(file), "--overwrite"]
    assert main(later) == 1
    said, copy = capsys.readouterr().err, file.with_stem("work (2)")
    assert "saved by another command or window" in said and copy.name in said
    assert finish(open_project(file)).edits.review.least_size == 7
    assert finish(open_project(copy)).edits.review.least_length == 0.5
    assert main(later) == 0
    review = finish(open_project(file)).edits.review
    assert (review.least_size, review.least_length) == (7, 0.5)


def test_of_many_at_once_one_wins_and_none_is_lost(file, monkeypatch):
    """Each lingers after its check, until another has passed the check too or is plainly locked out."""
    editors, saved, check, passed = [edited(file, each) for each in range(1, 5)], [], Revisions.check, []
    overtaken = threading.Event()

    def lingering(revisions, path):
        check(revisions, path)
        if path == file:
            passed.append(path)
            overtaken.set() if len(passed) > 1 else overtaken.wait(0.5)

    def save(project):
        try:
            finish(save_project(project, file))
            saved.append(project.position)
        except SavedElsewhereError:
            pass

    monkeypatch.setattr(Revisions, "check", lingering)
    threads = [threading.Thread(target=save, args=[each]) for each in editors]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    positions = positions_in(file.parent)
    assert saved == [positions[file.name]] and sorted(positions.values()) == [1, 2, 3, 4]


def test_one_editor_saves_again_and_again_though_the_file_is_touched_copied_or_removed(file):
    project = edited(file, 0)
    for position, meddle in enumerate(
        (os.utime, lambda path: shutil.move(shutil.copy(path, f"{path}~"), path), os.remove)
    ):
        meddle(file)
        finish(save_project(replace(project, position=position + 1), file))
    assert positions_in(file.parent) == {file.name: 3}


def test_a_file_is_known_under_another_name(file, monkeypatch):
    later = edited(file, 2)
    finish(save_project(edited(file, 1), file))
    monkeypatch.chdir(file.parent)
    with pytest.raises(SavedElsewhereError):
        finish(save_project(later, type(file)("..", file.parent.name, file.name), rescue=False))
    assert positions_in(file.parent) == {file.name: 1}


@pytest.mark.parametrize("is_saved_meanwhile", [False, True])
def test_recovered_work_knows_what_it_was_based_on(file, is_saved_meanwhile):
    finish((autosave := Autosave()).write(edited(file, 2), file.name, file))
    if is_saved_meanwhile:
        finish(save_project(edited(file, 1), file))
    with pytest.raises(SavedElsewhereError) if is_saved_meanwhile else ExitStack():
        finish(save_project(finish(autosave.read()).project, file, rescue=False))
    assert positions_in(file.parent) == {file.name: 1 if is_saved_meanwhile else 2}


def test_a_lock_holds_while_its_owner_lives_and_no_longer(file, monkeypatch):
    monkeypatch.setattr(locking, "_PATIENCE", 0.1)
    with ExitStack() as held, pytest.raises(OutputError, match="still saving"):
        finish(locking.locking(file, held))
        finish(save_project(edited(file, 1), file))
    assert subprocess.run([sys.executable, "-c", DIES_WITH_THE_LOCK, file]).returncode == 9
    finish(save_project(edited(file, 2), file))
    assert positions_in(file.parent) == {file.name: 2}
