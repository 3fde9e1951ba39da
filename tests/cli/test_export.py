"""`ncviewer export`, and `--save` on every command."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine.running import finish
from ncviewer.cli import main
from ncviewer.media.exports.record import RECORD
from ncviewer.media.pictures import write_picture
from ncviewer.project.files import open_project, save_project
from ncviewer.project.tasks import task_named
from ncviewer.workflows.cluster import edits
from tests import scenes

SOLVING = {
    "separate": "separate clip.mkv --ignore mask.png --empty-frames 0 --crop 2,4,90,56 --sensitivity 60",
    "cluster": "cluster photos --features lighting",
    "restore": "restore print.png --missing mask.png",
}
EXPORTING = {
    "separate": "-o {}/out --format npy",
    "cluster": "-o {}/out --no-affinity",
    "restore": "-o {}/out.png --save-error",
}


@pytest.fixture(autouse=True)
def sources(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenes.write_clip(tmp_path / "clip.mkv")
    scenes.write_people(tmp_path / "photos", each=6)
    scenes.write_scratched(tmp_path / "print.png")
    write_picture(tmp_path / "mask.png", np.uint8(255) * (np.indices((scenes.HEIGHT, scenes.WIDTH))[0] // 2 == 15))


def command(line):
    return main(shlex.split(line))


def files_in(folder="."):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def opened(name="work"):
    return finish(open_project(Path(f"{name}.ncviewer")))


def saved(task):
    assert command(f"{SOLVING[task]} --save work.ncviewer") == 0
    return opened()


def assert_refused(line, cause, capsys):
    before = files_in(), set(Path().rglob("*"))
    capsys.readouterr()
    assert command(line) == 2
    assert cause in capsys.readouterr().err
    assert (files_in(), set(Path().rglob("*"))) == before


@pytest.mark.parametrize("task", SOLVING)
def test_a_saved_project_exports_what_its_command_did(task, tmp_path, monkeypatch):
    assert command(f"{SOLVING[task]} {EXPORTING[task].format('first')} --save work") == 0
    before, run = Path("work.ncviewer").read_bytes(), opened().run
    assert not task_named(task).is_stale(run)
    monkeypatch.chdir("photos")
    assert command(f"export ../work {EXPORTING[task].format('../second')}") == 0
    assert command(f"export ../work --run {EXPORTING[task].format('../third')}") == 0
    first, second, third = (files_in(tmp_path / each) for each in ("first", "second", "third"))
    assert len(first) > 1 and first == second and (tmp_path / "work.ncviewer").read_bytes() == before
    assert [name for name in first if first[name] != third[name] and name.name not in ("history.csv", RECORD)] == []


def test_a_new_run_takes_in_new_photos_and_keeps_the_names():
    project = saved("cluster")
    named = replace(project, edits=edits.rename(project.result, project.edits, 1, "Ann"))
    finish(save_project(named, Path("work.ncviewer")))
    scenes.write_people(Path("photos"), each=8)
    assert command("export work.ncviewer -o before") == 0
    assert command("export work.ncviewer -o after --run --save work.ncviewer") == 0
    assert [len(list(Path(each, "people", "Ann").iterdir())) for each in ("before", "after")] == [6, 8]
    assert (len(opened().runs), opened().shown) == (2, 2)


def test_an_older_method_is_warned_of_and_its_activity_measured_again(monkeypatch, capsys):
    project, task = saved("separate"), task_named("separate")
    wrong = replace(project.run, result=replace(project.result, activity=np.ones(30, np.float32)))
    finish(save_project(project.with_run_replaced(project.run, wrong), Path("work.ncviewer")))
    monkeypatch.setattr(task, "method", task.method + 1)
    assert command("export work.ncviewer -o old --save old.ncviewer") == 0
    said = capsys.readouterr().err
    assert "warning: Run 1 was made by an older method" in said and "--run" in said
    np.testing.assert_array_equal(opened("old").result.activity, project.result.activity)
    exported = np.loadtxt("old/activity.csv", delimiter=",", skiprows=1, encoding="utf-8-sig")[:, 2]
    np.testing.assert_allclose(exported, project.result.activity, atol=1e-6)
    assert command("export work.ncviewer -o new --run") == 0
    assert "older" not in capsys.readouterr().err


def test_changed_footage_needs_a_new_run(capsys):
    saved("separate")
    Path("clip.mkv").unlink()
    scenes.write_clip(Path("clip.mkv"), frames=40)
    assert_refused("export work.ncviewer -o out", "Add --run", capsys)
    assert command("export work.ncviewer --run --save new.ncviewer") == 0
    assert "run 1 is left out" in capsys.readouterr().err
    assert [run.result.selection.count for run in opened("new").runs] == [40]


@pytest.mark.parametrize("task", SOLVING)
def test_a_missing_source_or_a_damaged_project_writes_nothing(task, capsys):
    source = saved(task).source
    line = f"export work.ncviewer {EXPORTING[task].format('new')} --save copy.ncviewer"
    source.rename("elsewhere")
    for run in ("", " --run"):
        assert_refused(line + run, source.name, capsys)
    Path("work.ncviewer").write_bytes(Path("work.ncviewer").read_bytes()[:-200])
    assert_refused(line, "work.ncviewer is damaged", capsys)


def test_a_wrong_call_is_refused_before_any_work(capsys):
    project = saved("separate")
    finish(save_project(replace(project, runs=()), Path("unsolved.ncviewer")))
    finish(save_project(project, Path("out/mask/000001.png")))
    for line, cause in {
        "export absent.ncviewer -o new": "absent.ncviewer cannot be opened",
        "export clip.mkv -o new": "is not an ncviewer project",
        "export work.ncviewer": "--output",
        "export work.ncviewer -o new --no-copies": "--copies is for a People project",
        "export unsolved.ncviewer -o new": "holds no run yet",
        "export work.ncviewer -o new --save unsolved.ncviewer": "--overwrite",
        "export out/mask/000001.png -o out --format png --overwrite": "is not from an earlier export",
        "separate clip.mkv -o new --save work.ncviewer": "--overwrite",
        "separate clip.mkv -o new.ncviewer --save new.ncviewer": "both",
        "separate clip.mkv -o new --save photos": "is a folder",
        "separate clip.mkv print.png -o new --save new.ncviewer": "one input",
        "cluster photos -o new --save clip.mkv/new.ncviewer": "is a file",
        "restore print.png -o new.png --save work.ncviewer": "--overwrite",
    }.items():
        assert_refused(line, cause, capsys)
