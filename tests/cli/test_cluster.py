import csv
import shutil

import pytest
from PIL import Image

from ncviewer.cli import main
from ncviewer.workflows.cluster.demo import make_demo


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    return make_demo(tmp_path_factory.mktemp("demo")).photos


def run(folder, out, *words):
    assert main(["cluster", str(folder), "-o", str(out), *words]) == 0
    with (out / "clusters.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_table_has_the_fixed_columns(photos, tmp_path, capsys):
    rows = run(photos, tmp_path, "--features", "lighting")
    assert list(rows[0])[:5] == ["file", "cluster", "nearest_cluster", "outlier", "outlier_score"]
    outliers, members = ([row for row in rows if row["outlier"] == flag] for flag in "10")
    assert (len(outliers), len(members)) == (6, 114)
    assert all(not row["cluster"] and row["nearest_cluster"] for row in outliers)
    assert min(float(row["outlier_score"]) for row in outliers) > max(float(row["outlier_score"]) for row in members)
    printed = capsys.readouterr()
    assert not printed.out and "lighting-normalised" in printed.err and "people: 6" in printed.err


def test_a_given_number_and_no_outliers(photos, tmp_path):
    rows = run(photos, tmp_path, "--features", "pixels", "--clusters", "3", "--no-outliers", "--no-copies")
    assert {(row["cluster"], row["outlier"]) for row in rows} == {("1", "0"), ("2", "0"), ("3", "0")}
    assert not (tmp_path / "people").exists()


def test_a_row_a_face_and_one_for_a_photo_with_none(real_data, face_models, tmp_path, capsys):
    folder, pair = tmp_path / "photos", Image.new("RGB", (700, 400))
    folder.mkdir()
    for name, side, left in (("0000.jpg", 250, 0), ("0001.jpg", 400, 250)):
        with Image.open(shutil.copy(real_data / "faces" / "wild30" / name, folder)) as photo:
            pair.paste(photo.resize((side, side)), (left, 0))
    pair.save(folder / "pair.jpg")
    Image.effect_noise((300, 200), 30).save(folder / "wall.png")
    (folder / "notes.txt").write_text("not a picture")
    rows = run(folder, tmp_path / "out")
    assert [row["file"] for row in rows] == ["0000.jpg", "0001.jpg", "pair.jpg", "pair.jpg", "wall.png"]
    assert rows[0]["cluster"] == rows[3]["cluster"] != rows[1]["cluster"] == rows[2]["cluster"]
    assert (rows[4]["cluster"], rows[4]["outlier"], rows[4]["x"]) == ("", "1", "")
    assert "Skipped notes.txt, which" in capsys.readouterr().err


def test_models_are_downloaded_only_when_asked_and_it_goes_on_without_them(photos, tmp_path, face_models, hub, capsys):
    run(photos, tmp_path / "first", "--no-copies")
    assert not hub.asked and "--download-models" in capsys.readouterr().err
    run(photos, tmp_path / "second", "--no-copies", "--download-models")
    assert "warning: The model SFace could not be downloaded" in capsys.readouterr().err
    hub.held = {hub.path(name): content for name, content in face_models.items()}
    run(photos, tmp_path / "third", "--no-copies", "--download-models")
    assert "not installed" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [["--clusters", "0"], ["--clusters", "121", "--features", "pixels"], ["--features", "x"], ["--models", "/absent"]],
)
def test_a_wrong_call_exits_with_2_and_writes_nothing(photos, tmp_path, capsys, words):
    assert main(["cluster", str(photos), "-o", str(tmp_path / "out"), "--features", "auto", *words]) == 2
    assert "error:" in capsys.readouterr().err and not (tmp_path / "out").exists()
