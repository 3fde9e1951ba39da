import shutil
import threading

import numpy as np
import pytest
from PIL import Image

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.workflows.cluster.affinity import affinity, affinity_picture, arrange
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.decomposition import decompose
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.scoring import ClusteringScore, score, score_labels
from ncviewer.workflows.cluster.settings import ClusterSettings

PERFECT = ClusteringScore(photos=120, accuracy=1, people=6, outlier_auc=1, outlier_f1=1)
ALL_FEATURES = ["auto", "pixels", "lighting", "faces"]


def run(folder, **choices):
    result = finish(cluster(folder, ClusterSettings(**choices)))
    assert np.isfinite(result.scores).all() and np.isfinite(result.points).all()
    return result


def test_the_demo_is_sorted_with_defaults(drawn_faces):
    seen = []
    result = finish(cluster(drawn_faces.photos, ClusterSettings()), seen.append)
    assert score(result, drawn_faces.labels) == PERFECT and result.features == "lighting" and result.converged
    assert tuple(each.iteration for each in seen if each.spectrum) == result.history


@pytest.mark.parametrize("features", ["auto", "faces"])
def test_without_models_it_says_so_and_uses_pixels(drawn_faces, no_face_models, features):
    result = run(drawn_faces.photos, features=features)
    assert result.lacked_models and "not installed" in result.warnings[0]
    assert score(result, drawn_faces.labels) == PERFECT


def test_plain_pixels_with_the_number_given_and_no_outliers(drawn_faces):
    people = resolve(run(drawn_faces.photos, features="pixels", clusters=4, outliers=False), NO_DECISIONS)
    assert len(people.people) == 4 and not len(people.outliers)


def test_not_converging_is_a_warning(drawn_faces):
    result = run(drawn_faces.photos, features="lighting", max_iter=1)
    assert not result.converged and "did not converge" in result.warnings[0]


def test_mixed_sizes_modes_and_folders(photos, drawn_faces):
    (photos / "sub [1]" / "фото").mkdir(parents=True)
    for number, path in enumerate(sorted(photos.glob("*.png"))[:40]):
        with Image.open(path) as picture:
            changed = picture.resize((200 + number, 200 + number)).convert(["L", "RGBA", "P", "RGB"][number % 4])
        path.unlink()
        changed.save(photos / "sub [1]" / "фото" / path.name)
    (photos / "notes.txt").write_text("not a picture")
    (photos / "cut.png").write_bytes((photos / "photo 100.png").read_bytes()[:50])
    Image.new("L", (50, 50)).save(photos / "black.png")
    result = run(photos, features="lighting")
    assert score(result, drawn_faces.labels) == PERFECT
    assert {str(each.path) for each in result.skipped if each.reason} == {"notes.txt", "cut.png"}
    assert [result.faces.file(face) for face in resolve(result, NO_DECISIONS).faceless] == ["black.png"]


@pytest.mark.parametrize("features", ALL_FEATURES)
def test_two_photos(drawn_faces, tmp_path, features):
    for name in ("photo 001.png", "photo 002.png"):
        shutil.copy(drawn_faces.photos / name, tmp_path)
    people = resolve(run(tmp_path, features=features), NO_DECISIONS)
    assert len(people.people) in (1, 2) and not len(people.queue)
    with pytest.raises(InputError, match="3 people were asked for"):
        run(tmp_path, features=features, clusters=3)


@pytest.mark.parametrize("features", ALL_FEATURES)
def test_all_duplicates_are_one_person(drawn_faces, tmp_path, features):
    for number in range(6):
        shutil.copy(drawn_faces.photos / "photo 001.png", tmp_path / f"{number}.png")
    result = run(tmp_path, features=features)
    assert [person.count for person in resolve(result, NO_DECISIONS).people] == [6] and "copies" in result.warnings[-1]
    assert len(set(result.faces.keys)) == 6
    with pytest.raises(InputError, match="only 1 of the faces differ"):
        run(tmp_path, features=features, clusters=2)


@pytest.mark.parametrize("features", ALL_FEATURES)
@pytest.mark.parametrize("size", [(1, 1), (60, 80)])
def test_all_black_is_refused(tmp_path, features, size):
    for number in range(3):
        Image.new("L", size).save(tmp_path / f"{number}.png")
    with pytest.raises(InputError, match="flat colour"):
        run(tmp_path, features=features)


def test_too_little_to_sort(drawn_faces, tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        run(tmp_path / "absent")
    with pytest.raises(InputError, match="no pictures"):
        run(tmp_path)
    good = shutil.copy(drawn_faces.photos / "photo 001.png", tmp_path / "good.png")
    (tmp_path / "cut.png").write_bytes(good.read_bytes()[:50])
    with pytest.raises(InputError, match=r"only one picture.*cut\.png"):
        run(tmp_path)


@pytest.mark.parametrize("stage", ["Looking at the photos", "Reading photos", "Solving", "Finding people"])
def test_cancelling_leaves_no_thread(drawn_faces, no_face_models, stage):
    threads, work = threading.active_count(), cluster(drawn_faces.photos, ClusterSettings())
    assert any(progress.stage == stage for progress in work)
    work.close()
    assert threading.active_count() == threads


def test_a_member_keeps_its_face_without_shadows_and_an_outlier_is_mostly_error(grouping):
    people = resolve(grouping, NO_DECISIONS)
    person = people.people[0].faces
    member, outlier = (decompose(grouping, each, person) for each in (person[0], people.queue[0]))
    assert np.corrcoef(member.photo.ravel(), member.unshadowed.ravel())[0, 1] > 0.8
    assert outlier.error.std() > 1.5 * member.error.std() and decompose(grouping, person[0], person[:2]) is None


def test_the_affinity_shows_a_block_a_person_at_any_zoom(grouping):
    layout = arrange(resolve(grouping, NO_DECISIONS))
    assert sorted(layout.order) == list(range(120))
    inside = np.zeros((120, 120), bool)
    for block in layout.blocks:
        inside[block.start : block.stop, block.start : block.stop] = True
    weights, whole = affinity(grouping, layout.order, layout.order), affinity_picture(grouping, *[layout.order] * 2)
    assert weights[inside].mean() > 50 * weights[~inside].mean()
    part = affinity_picture(grouping, layout.order[:30], layout.order, most=40)
    np.testing.assert_allclose(part, whole[:30, 1::3], atol=1)


def test_scores_of_a_known_mistake():
    truth, found = np.array(["a", "a", "a", "b", "b", "", ""]), np.array([5, 5, -1, 5, 2, -1, 2])
    figures = score_labels(truth, found, np.array([0, 0, 8, 0, 0, 9, 0]))
    assert figures == ClusteringScore(7, 0.6, 2, pytest.approx(0.7), 0.5)


def test_a_run_that_flags_everybody_scores_nothing():
    assert score_labels(np.array(["a", ""]), np.array([-1, -1]), np.ones(2)) == ClusteringScore(2, 0, 0, 0.5, 2 / 3)


def test_labels_of_other_photos_are_refused(grouping, tmp_path):
    (tmp_path / "labels.csv").write_text("file,person\nother.png,Ann\n")
    with pytest.raises(InputError, match="none of these photos"):
        score(grouping, tmp_path / "labels.csv")


@pytest.mark.parametrize(
    ("name", "count", "features"), [("yale10", 200, "lighting"), ("orl", 50, "faces"), ("wild30", 70, "faces")]
)
def test_real_photos(real_data, face_models, tmp_path, name, count, features):
    rows = (real_data / "faces" / f"{name}.csv").read_text().splitlines()[1:]
    for row in sorted(rows, key=lambda row: row.split(",")[1])[-count:]:
        shutil.copy(real_data / "faces" / name / row.split(",")[0], tmp_path)
    result = run(tmp_path)
    figures = score(result, real_data / "faces" / f"{name}.csv")
    assert (
        result.features == features and figures.accuracy >= 0.95 and figures.outlier_f1 in (None, pytest.approx(1, 0.1))
    )
