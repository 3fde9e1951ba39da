"""Projects of the first release export what they did. The files in version-1/ are never made again."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture
from ncviewer.project.marks import Stroke
from ncviewer.project.opening import open_path
from ncviewer.project.tasks import task_named
from tests import scenes
from tests.project.helpers import assert_holds_all_of


def exported(name, folder, out, **choices):
    """Opens the file beside its source, and exports without solving."""
    file = shutil.copy(Path(__file__).parent / "version-1" / f"{name}.ncviewer", folder)
    opened, task = finish(open_path(Path(file))), task_named(name)
    finish(task.export(opened.source, opened.document.project, task.export_type(**choices), folder / out, False))
    return opened.document.project


def test_a_video_project(tmp_path):
    scenes.write_clip(tmp_path / "clip.mkv")
    project = exported("separate", tmp_path, "out", format="png")
    assert project.edits.ignored == (Stroke(((5.0, 5.0),), 6),) and project.edits.empty_frames == (0,)
    assert np.mean(open_footage(tmp_path / "out" / "mask").frame(12) != scenes.true_mask(12)) < 0.02


def test_a_people_project(tmp_path):
    scenes.write_people(tmp_path / "photos", each=6)
    exported("cluster", tmp_path, "out")
    with (tmp_path / "out" / "clusters.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert sum(row["name"] == "Zoë <b>" for row in rows) == 6
    assert [row["file"] for row in rows if row["outlier"] == "1"] == ["stranger3.png", "stranger4.png"]


def test_a_restore_project(tmp_path):
    scenes.write_scratched(tmp_path / "print.png")
    project = exported("restore", tmp_path, "out.png")
    assert len(project.edits.strokes) == 1
    assert np.abs(read_picture(tmp_path / "out.png").pixels.astype(int) - scenes.texture()).max() < 20


@pytest.fixture
def real(real_data, tmp_path):
    """Opens and exports a project that was made in the window, on public data."""

    def export(name, out, **choices):
        file = shutil.copytree(real_data / "projects" / name, tmp_path / name) / f"{name}.ncviewer"
        opened = finish(open_path(file))
        project, task = opened.document.project, task_named(opened.document.project.task)
        assert_holds_all_of(project, file)
        finish(task.export(opened.source, project, task.export_type(**choices), tmp_path / out, False))
        return project

    return export


def test_the_real_video_project(real, tmp_path):
    project = real("video", "out", layers=("background",), format="npy")
    assert (len(project.runs), project.shown, project.result.selection.crop) == (2, 2, (1, 4, 46, 41))
    assert [each.width for each in project.edits.ignored] == [3] and project.edits.empty_frames == (25,)
    then, now = np.load(tmp_path / "video/exported_background.npy"), np.load(tmp_path / "out/background.npy")
    np.testing.assert_allclose(now, then, atol=1)  # another processor may round otherwise


def test_the_real_people_project(real, tmp_path):
    real("people", "out")
    then, now = (
        list(csv.reader((tmp_path / name).read_text(encoding="utf-8-sig").splitlines()))
        for name in ("people/exported_clusters.csv", "out/clusters.csv")
    )
    assert [row[: len(then[0])] for row in now] == then


def test_the_real_restore_project(real, tmp_path):
    project = real("restore", "out.png")
    assert [(each.width, each.erases) for each in project.edits.strokes] == [(5, False), (5, True)]
    then, now = (read_picture(tmp_path / name).pixels for name in ("restore/exported.png", "out.png"))
    np.testing.assert_array_equal(now, then, strict=True)
