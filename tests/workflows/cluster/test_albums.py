"""Everyday photos: bystanders, false faces and faces that the user draws."""

import csv

import numpy as np
import pytest
from PIL import Image

from engine.running import finish
from ncviewer.media.pictures import read_picture
from ncviewer.media.tags.library import Library
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.drawn_faces import draw_face, with_drawn_faces
from ncviewer.workflows.cluster.exporting import export
from ncviewer.workflows.cluster.people import new_suggestions, resolve, shared_photos
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings
from tests.album import write_album

BOX = 300, 200, 50, 60


def run(folder, decisions=NO_DECISIONS, *earlier):
    return finish(cluster(folder, ClusterSettings(features="faces"), decisions, earlier))


def files(result, faces):
    return "".join(sorted(result.faces.file(each)[0] for each in faces))


def with_cy(album, result, name):
    photo = result.faces.photos.index(name)
    decisions, key = draw_face(result, NO_DECISIONS, photo, BOX, read_picture(album / name).pixels)
    laid = with_drawn_faces(result, decisions.drawn)
    face = np.flatnonzero(laid.faces.keys == np.uint64(key))
    decisions = edits.split_off(laid, decisions, face)
    return edits.rename(laid, decisions, int(resolve(laid, decisions).person_of[face[0]]), "Cy")


def test_a_photo_is_an_outlier_only_if_nobody_in_it_has_a_person(album, tmp_path):
    result = run(album)
    people = resolve(result, NO_DECISIONS)
    assert files(result, people.outliers) == "cfg"
    assert files(result, shared_photos(result, [each.faces for each in people.people])) == "aabb"
    finish(export(album, result, NO_DECISIONS, tmp_path / "out", ClusterExport()))
    assert sorted(each.name for each in (tmp_path / "out" / "people" / "outliers").iterdir()) == ["f.png", "g.png"]


def test_new_photos_bring_suggestions_and_a_person_for_a_dismissed_stranger(album):
    first = run(album)
    decisions = edits.dismiss(first, NO_DECISIONS, resolve(first, NO_DECISIONS).queue)
    assert not first.is_new.any() and not len(resolve(first, decisions).queue)
    write_album(album, {"h": (2,), "i": (7,), "j": (7, 4)}, seed=1)
    second = run(album, decisions, first)
    people = resolve(second, decisions)
    assert files(second, people.dismissed) == "c" and "fij" in [files(second, each.faces) for each in people.people]
    suggested = new_suggestions(second, people)
    assert files(second, suggested) == "hijj"
    decisions = edits.keep(second, decisions, suggested[second.faces.photo_numbers[suggested] == 7])
    third = run(album, decisions, second, first)
    assert files(third, new_suggestions(third, resolve(third, decisions))) == "ijj"


@pytest.mark.parametrize(("name", "rows"), [("d.png", 2), ("g.png", 1)])
def test_a_drawn_face_is_exported_and_outlasts_moving_and_saving_its_photo(album, tmp_path, name, rows):
    first = run(album)
    decisions = with_cy(album, first, name)
    with Image.open(album / name) as photo:
        photo.save(album / "0.jpg", quality=95)
    (album / name).unlink()
    second = run(album, decisions, first)
    finish(export(album, second, decisions, tmp_path / "out", ClusterExport(write_xmp=True)))
    with (tmp_path / "out" / "clusters.csv").open(encoding="utf-8-sig") as table:
        own = [row for row in csv.DictReader(table) if row["file"] == "0.jpg"]
    assert len(own) == rows and [own[-1][each] for each in ("name", "x", "y", "width", "height")] == [
        "Cy",
        *map(str, BOX),
    ]
    assert [each.name for each in Library().photo(album / "0.jpg").tags().regions] == ["Cy"]
    third = run(album, decisions, second, first)
    finish(export(album, third, decisions, tmp_path / "again", ClusterExport(write_xmp=True)))
    assert not third.warnings and len(Library().photo(album / "0.jpg").tags().regions) == 1


@pytest.mark.parametrize("name", ["d.png", "g.png"])
def test_a_drawn_face_is_never_laid_on_a_photo_that_was_turned(album, name):
    first = run(album)
    decisions = with_cy(album, first, name)
    with Image.open(album / name) as photo:
        photo.rotate(180).save(album / name)
    second = run(album, decisions, first)
    assert with_drawn_faces(second, decisions.drawn) is second


def test_hubcaps_and_a_mug_are_nobody(real_data, face_models):
    result = finish(cluster(real_data / "cases" / "photos" / "wheels", ClusterSettings()))
    people = resolve(result, NO_DECISIONS)
    assert [files(result, each.faces) for each in people.people] == ["pppp"] * 3 and not len(people.questions)
