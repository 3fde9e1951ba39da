"""Saves a small project of each kind in the present format: python -m tests.project.make_fixtures [NAME...]

They go into version-N/, each video project with the layers that it drew. Once a release has written a format, its
folder stays as it is. To make `refined`, name the vision models' folder in NCVIEWER_MODELS.
"""

import contextlib
import json
import os
import shutil
import sys
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from engine.running import finish
from ncviewer.project.files import save_project
from ncviewer.project.marks import Stroke
from ncviewer.project.tasks import task_named
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.separate.objects.edited_tracks import edited_tracks
from ncviewer.workflows.separate.objects.edits import choose
from ncviewer.workflows.separate.objects.review import Retouch, Review
from ncviewer.workflows.separate.renderer import Renderer
from tests import scenes
from tests.workflows.separate.cameras import followed, pan
from tests.workflows.separate.scenes import HEIGHT, WIDTH, film, horses, queue, texture, windy

HERE = Path(__file__).parent
STROKES = Stroke(((9.0, 31.0), (81.0, 31.0)), 5), Stroke(((5.0, 30.0),), 3, erases=True)


def _shaking():
    scene, random = texture(width=WIDTH + 20, height=HEIGHT + 20), np.random.default_rng(2)
    centres = random.uniform(-4, 4, (24, 2)) + (np.array([WIDTH, HEIGHT]) + 19) / 2
    return film([cv2.getRectSubPix(scene, (WIDTH, HEIGHT), centre) for centre in centres])


def _dimming():
    return film([texture() * gain for gain in np.linspace(1.1, 0.7, 24)])


def _cut():
    return film([texture(0)] * 30 + [texture(1)] * 20)


def _wind():
    """With a place that is never free."""
    clip = film(windy(24, WIDTH, HEIGHT))
    clip.frames[:, 52:, 66:] = queue(24, np.s_[52:, 66:])[:, 52:, 66:]
    return clip


def _corner():
    mask = np.zeros((scenes.HEIGHT, scenes.WIDTH), bool)
    mask[28:34, 70:] = True
    return {"mask": mask, "mask_file": Path("mask.png")}


def _people(folder):
    scenes.write_people(folder, each=6)
    (folder / "notes.txt").write_text("not a photo")


# By name: the task, the source's name, what writes the source, the settings and the edits.
CASES = {
    "shaking": ("separate", "shaking.npy", lambda path: _shaking().save(path), {}, {}),
    "whole-matrix": ("separate", "dimming.npy", lambda path: _dimming().save(path), {"whole_matrix": 48}, {}),
    "scenes": ("separate", "cut.npy", lambda path: _cut().save(path), {"crop": (2, 4, 90, 60), "first_frame": 2}, {}),
    "wind": ("separate", "wind.npy", lambda path: _wind().save(path), {}, {}),
    "panning": (
        "separate",
        "pan.npy",
        lambda path: pan(14).save(path),
        {},
        {"ignored": (Stroke(((20.0, 90.0),), 9, frame=8),)},
    ),
    "walking": ("separate", "followed.npy", lambda path: followed(14).save(path), {}, {}),
    "refined": ("separate", "horses.npy", lambda path: np.save(path, horses(3)[0]), {"quality": "best"}, {}),
    "pixels": ("cluster", "photos", _people, {"features": "pixels"}, {}),
    "lighting": ("cluster", "photos", _people, {"features": "lighting", "thresholds": (0.5, 1.0, 2.0)}, {}),
    "marked": ("separate", "clip.mkv", scenes.write_clip, {}, {"ignored": STROKES, "empty_frames": (0,)} | _corner()),
    "mended": ("restore", "print.png", scenes.write_scratched, {}, {"strokes": STROKES} | _corner()),
    "table": ("decompose", "table.csv", scenes.write_table, {"rescale": "columns"}, {"decimal": "comma"}),
    "subspaces": ("decompose", "planes.npy", lambda path: np.save(path, scenes.subspaces()), {"method": "lrr"}, {}),
}


def write_source(name, folder):
    _, source, write, *_ = CASES[name]
    write(folder / source)
    return folder / source


def solved(name, folder):
    task_name, _, _, settings, marks = CASES[name]
    task = task_named(task_name)
    project = task.new_project(write_source(name, folder))
    settings = {"quality": "fast"} | settings if task_name == "separate" else settings
    project = replace(project, settings=task.settings_type(**settings), edits=task.edits_type(**marks))
    source = finish(task.load(project))
    result = finish(task.solve(source, project.settings, project.edits))
    if task_name == "cluster":
        project = replace(project, edits=edits.reject(result, edits.rename(result, project.edits, 1, "Zoë"), [19]))
    if name == "marked":
        stroke = Retouch(9, (20.0, 20.0, 30.0, 28.0), np.eye(8, 10) > 0, scenes.texture(10, 8), erases=False)
        review = Review((), (stroke,), True, True, (0, 0, 60, 40), 20, 0.2, (2, 25))
        review = choose(edited_tracks(result, review), review, [1])
        project = replace(project, edits=replace(project.edits, review=review))
    return project.with_run(project.settings, result, finish(task.fingerprint(source, result)))


def drawn(project):
    """Every mask of a video project, and its first and last backgrounds."""
    footage, separation = finish(task_named("separate").load(project)), project.result
    with Renderer(footage, separation.selection) as renderer:
        frames = [renderer.render(separation, each, 50) for each in range(separation.selection.count)]
    return {"masks": [each.mask for each in frames], "backgrounds": [frames[0].background, frames[-1].background]}


def read_document(file):
    with zipfile.ZipFile(file) as archive:
        return json.loads(archive.read("project.json"))


def make(name):
    # In the working folder, so that the file holds relative paths only.
    project, file = solved(name, Path()), Path(f"{name}.ncviewer")
    finish(save_project(project, file))
    folder = HERE / f"version-{read_document(file)['version']}"
    folder.mkdir(exist_ok=True)
    print(shutil.copy(file, folder))
    if project.task == "separate":
        np.savez_compressed(folder / f"{name}.npz", **drawn(project))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["NCVIEWER_HOME"] = scratch
        for each in sys.argv[1:] or CASES:
            make(each)
