from dataclasses import replace

import pytest

from engine.running import finish
from ncviewer.project.marks import Stroke
from ncviewer.project.tasks import task_named
from ncviewer.project.tasks.restore import MissingPixels
from ncviewer.project.tasks.separate import Marks
from ncviewer.workflows.cluster import edits
from tests import scenes


def solved(name, source, marks=None):
    task = task_named(name)
    project = task.new_project(source)
    project = replace(project, edits=marks or project.edits)
    opened = finish(task.load(project))
    return project.with_run(project.settings, finish(task.solve(opened, project.settings, project.edits)))


def make_projects(folder):
    """One of each kind, solved and edited."""
    stroke = Stroke(((9.0, 31.0), (81.0, 31.0)), 5)
    people = solved("cluster", scenes.write_people(folder / "photos", each=6))
    named = edits.rename(people.result, people.edits, 1, "Zoë <b>")
    return {
        "separate": solved(
            "separate", scenes.write_clip(folder / "clip.mkv"), Marks((Stroke(((5.0, 5.0),), 6),), (0,))
        ),
        "cluster": replace(people, edits=edits.reject(people.result, named, [len(people.result.faces) - 1])),
        "restore": solved("restore", scenes.write_scratched(folder / "print.png"), MissingPixels(strokes=(stroke,))),
        "decompose": solved("decompose", scenes.write_table(folder / "table.csv")),
    }


@pytest.fixture(scope="session")
def projects(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NCVIEWER_HOME", str(tmp_path_factory.mktemp("home")))
        return make_projects(tmp_path_factory.mktemp("sources"))
