"""Pictures that are not faces."""

import shutil

import cv2
import numpy as np
import pytest
from skimage import data

from engine.running import finish
from ncviewer.media.models.catalogue import DINOV2
from ncviewer.media.models.store import FOLDER_VARIABLE, download_folder
from ncviewer.media.networks.runtime import model_folder
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterSettings
from ncviewer.workflows.cluster.wording import worded
from tests import scenes


def write_things(folder, zoom=1):
    """Five parts of each of three photos, and one of a fourth."""
    folder.mkdir()
    random = np.random.default_rng(0)
    for name, count in (("chelsea", 5), ("coffee", 5), ("rocket", 5), ("page", 1)):
        photo = getattr(data, name)()
        for number in range(count):
            side = int(min(photo.shape[:2]) * random.uniform(0.6, 0.9))
            top, left = (random.integers(each - side) for each in photo.shape[:2])
            part = photo[top : top + side, left : left + side][:, :: (-1) ** number]
            write_picture(folder / f"{name} {number}.jpg", cv2.resize(part, (240 * zoom, 240 * zoom)))
    return folder


def run(folder, **choices):
    return finish(cluster(folder, ClusterSettings(**choices)))


def test_the_real_network_sorts_them_with_or_without_the_face_models(vision, face_models, tmp_path, request):
    result = run(write_things(tmp_path / "things"))
    people = resolve(result, NO_DECISIONS)
    kinds = {each.title: {result.faces.file(face).split()[0] for face in each.faces} for each in people.people}
    assert list(kinds) == ["Group 1", "Group 2", "Group 3"] and all(len(each) == 1 for each in kinds.values())
    assert [result.faces.file(each) for each in people.outliers] == ["page 0.jpg"] and not result.warnings
    request.getfixturevalue("no_face_models")
    again = run(tmp_path / "things")
    assert np.array_equal(again.labels, result.labels) and "people in these pictures" in again.warnings[0]


@pytest.mark.parametrize(("features", "zoom"), [("auto", 1), ("auto", 2), ("things", 1)])
def test_without_the_vision_models_it_says_that_they_cannot_be_sorted(face_models, tmp_path, features, zoom):
    result = run(write_things(tmp_path / "things", zoom), features=features)
    assert result.lacked_vision and result.is_of_things
    assert "cannot be sorted without the vision models" in result.warnings[0] and "switched off" in result.warnings[0]


def test_with_no_model_at_all_it_names_both_kinds(no_face_models, tmp_path):
    said = run(write_things(tmp_path / "things")).warnings[0]
    assert "cannot be sorted" in said and "face models" in said and "vision models" in said


def test_it_goes_on_without_a_damaged_network(vision, tmp_path, monkeypatch):
    folder = download_folder(DINOV2)
    folder.mkdir(parents=True)
    shutil.copy(model_folder("dinov2") / "config.json", folder)
    with (folder / "model.safetensors").open("wb") as weights:
        weights.truncate(DINOV2.files[1].size)
    monkeypatch.delenv(FOLDER_VARIABLE)
    result = run(write_things(tmp_path / "things"), features="things")
    assert result.features == "shapes" and result.lacked_vision and "safetensors is damaged" in result.warnings[0]


@pytest.mark.parametrize(("features", "noun"), [("pixels", "person"), ("shapes", "group")])
def test_one_group_of_everything_gets_a_warning(tmp_path, features, noun):
    result = run(scenes.write_people(tmp_path / "one", people=1, strangers=0), features=features)
    assert result.labels.max() == 0 and f"Only one {noun} was found" in result.warnings[-1]


def test_the_words_for_things():
    assert worded("People, faces and a person's surface", True) == "Groups, pictures and a group's surface"
    assert worded("Same person?", False) == "Same person?"
