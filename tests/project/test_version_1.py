"""The files in version-1/ were saved by the first release. They are never made again."""

import csv
import shutil
from pathlib import Path

import numpy as np

from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.media.pictures import read_picture
from ncviewer.project.marks import Stroke
from ncviewer.project.opening import open_path
from ncviewer.project.tasks import task_named
from tests import scenes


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
