import csv
import shutil
from itertools import islice

import numpy as np
import pytest

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.exporting import export, export_targets
from ncviewer.workflows.cluster.grouping import Faces
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings
from ncviewer.workflows.cluster.sheets import contact_sheets

EVERYTHING = ClusterExport()


def table(out):
    with (out / "clusters.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_export_follows_the_decisions(grouping, drawn_faces, tmp_path):
    people = resolve(grouping, NO_DECISIONS)
    kept, rejected = people.queue[0], people.by_id[2].faces[0]
    decisions = edits.assign(grouping, edits.rename(grouping, NO_DECISIONS, 1, "Ann"), [kept], 1)
    decisions = edits.reject(grouping, decisions, [rejected])
    finish(export(drawn_faces.photos, grouping, decisions, tmp_path, EVERYTHING))
    assert sorted(export_targets(tmp_path, EVERYTHING)) == sorted(tmp_path.glob("[!.]*"))

    rows = table(tmp_path)
    assert [rows[kept][column] for column in ("cluster", "name", "outlier")] == ["1", "Ann", "0"]
    assert [rows[rejected][column] for column in ("cluster", "nearest_cluster", "outlier")] == ["", "2", "1"]
    for row in rows:
        album = "outliers" if row["outlier"] == "1" else row["name"] or f"Person {row['cluster']}"
        copy = tmp_path / "people" / album / row["file"]
        assert copy.read_bytes() == (drawn_faces.photos / row["file"]).read_bytes()
        assert (tmp_path / "sheets" / f"{album}.jpg").exists()
    with np.load(tmp_path / "affinity.npz") as arrays:
        assert arrays["affinity"].shape == (120, 120)
        np.testing.assert_allclose(arrays["affinity"], (arrays["points"] @ arrays["points"].T) ** 4, atol=0.01)


def test_awkward_names_are_harmless(grouping, drawn_faces, tmp_path):
    decisions = NO_DECISIONS
    for person, name in enumerate(["../x", "CON", "<b>\0\n李", "=1+1", "Outliers", "con"], 1):
        decisions = edits.rename(grouping, decisions, person, name)
    out = tmp_path / "deep" / "out"
    finish(export(drawn_faces.photos, grouping, decisions, out, EVERYTHING))
    assert len(list(out.glob("people/*/*.png"))) == len(list(tmp_path.rglob("photo*.png"))) == 120
    assert len({path.name.casefold() for path in out.glob("people/*/")}) == len(list(out.glob("sheets/*.jpg"))) == 7
    assert {"'=1+1", "../x"} <= {row["name"] for row in table(out)}


def test_equal_file_names_are_all_copied(photos, tmp_path):
    for number, path in enumerate(list(photos.iterdir())):
        (photos / str(number)).mkdir()
        path.rename(photos / str(number) / ("IMG.png" if number % 2 else "img.PNG"))
    result = finish(cluster(photos, ClusterSettings(features="lighting")))
    finish(export(photos, result, NO_DECISIONS, tmp_path / "out", EVERYTHING))
    copies = list(tmp_path.glob("out/people/*/*"))
    assert len({path.read_bytes() for path in copies}) == len({str(path).casefold() for path in copies}) == 120


def test_an_export_among_the_photos_is_left_out_of_the_next_run(grouping, photos):
    for out in (photos, photos / "sorted"):
        finish(export(photos, grouping, NO_DECISIONS, out, EVERYTHING))
    again = finish(cluster(photos, ClusterSettings(features="lighting")))
    assert again.faces.photos == grouping.faces.photos
    finish(export(photos, again, NO_DECISIONS, photos, EVERYTHING, overwrite=True))


def test_only_an_earlier_export_is_replaced_and_only_on_request(grouping, drawn_faces, tmp_path):
    arguments = drawn_faces.photos, grouping, NO_DECISIONS, tmp_path, EVERYTHING
    finish(export(*arguments))
    with pytest.raises(InputError, match="already exists"):
        finish(export(*arguments))
    shutil.rmtree(tmp_path / "people")
    shutil.copytree(drawn_faces.photos, tmp_path / "people")
    with pytest.raises(InputError, match="not from an earlier export"):
        finish(export(*arguments, overwrite=True))
    assert len(list((tmp_path / "people").iterdir())) == 120


@pytest.mark.parametrize("steps", [1, 50, 125, 131])
def test_cancelling_leaves_nothing(grouping, drawn_faces, tmp_path, steps):
    work = export(drawn_faces.photos, grouping, NO_DECISIONS, tmp_path / "out", EVERYTHING)
    assert len(list(islice(work, steps))) == steps
    work.close()
    assert not list(tmp_path.iterdir())


def test_only_copies_need_the_photos(grouping, photos, tmp_path):
    (photos / "photo 060.png").unlink()
    with pytest.raises(InputError, match="photo 060"):
        finish(export(photos, grouping, NO_DECISIONS, tmp_path / "out", EVERYTHING))
    assert not (tmp_path / "out").exists()
    finish(export(photos, grouping, NO_DECISIONS, tmp_path / "out", ClusterExport(copies=False)))
    assert len(table(tmp_path / "out")) == 120


def test_many_faces_take_several_sheets(grouping):
    assert len(list(contact_sheets("Ann", np.arange(200) % 120, grouping.faces))) == 2


@pytest.mark.parametrize(("turns", "left", "top"), [(0, 0, 0), (1, 0, 3 / 13), (2, 3 / 13, 3 / 13)])
def test_a_crop_that_shows_two_faces_marks_its_own(turns, left, top):
    boxes, each = np.array([[0, 0, 100, 100], [95, 10, 100, 100], [500, 300, 100, 100]]), np.zeros(3, int)
    faces = Faces(("a.jpg",), np.array([[800, 600]]), each, boxes, each, each, None, each + turns, ("",) * 3)
    assert faces.outline(0) == pytest.approx((left, top, 10 / 13, 10 / 13)) and faces.outline(2) is None
