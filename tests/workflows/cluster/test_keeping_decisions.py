"""Decisions and numbers outlast what other programs do to the photos."""

import csv
import shutil

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from engine.running import finish
from ncviewer.cli import main
from ncviewer.project.files import open_project, save_project
from ncviewer.project.tasks import task_named
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.pairs import are_unlike, likely_pairs
from ncviewer.workflows.cluster.people import resolve, stacked
from ncviewer.workflows.cluster.settings import ClusterSettings

LIGHTING = ClusterSettings(features="lighting")


def retagged(picture, path):
    tags = PngImagePlugin.PngInfo()
    tags.add_text("Rating", "5")
    picture.save(path.with_suffix(".png"), pnginfo=tags)


REWRITES = {
    "tags": retagged,
    "turned": lambda picture, path: picture.transpose(Image.Transpose.ROTATE_270).save(path.with_suffix(".png")),
    "saved again": lambda picture, path: picture.save(path.with_suffix(".jpg"), quality=70),
    "resized": lambda picture, path: picture.resize([3 * each // 5 for each in picture.size]).save(
        path.with_suffix(".png")
    ),
}


def rewrite(folder, how):
    for path in list(folder.iterdir()):
        with Image.open(path) as picture:
            picture.load()
        path.unlink()
        REWRITES[how](picture, path)


def by_stem(result, decisions):
    people = resolve(result, decisions)
    return {result.faces.file(face).rpartition(".")[0]: person for face, person in enumerate(people.person_of.tolist())}


def decided(grouping):
    decisions = edits.rename(grouping, edits.rename(grouping, NO_DECISIONS, 1, "Ann"), 2, "Bo")
    decisions = edits.merge(grouping, decisions, [2], into=1)
    return edits.reject(grouping, decisions, resolve(grouping, decisions).by_id[3].faces[:2])


@pytest.mark.parametrize("how", REWRITES)
def test_decisions_alone_find_their_faces_after_a_rewrite(grouping, photos, how):
    decisions = decided(grouping)
    rewrite(photos, how)
    again = finish(cluster(photos, LIGHTING, decisions))
    np.testing.assert_array_equal(again.faces.keys, grouping.faces.keys)
    people = resolve(again, decisions)
    assert (people.by_id[1].name, people.by_id[1].count, len(people.rejected)) == ("Ann", 46, 2)


@pytest.mark.parametrize("how", REWRITES)
def test_the_first_release_s_decisions_survive_a_rewrite(real_data, tmp_path, how):
    folder = shutil.copytree(real_data / "projects" / "people", tmp_path / "people")
    project = finish(open_project(folder / "people.ncviewer"))
    rewrite(project.source, how)
    again = finish(cluster(project.source, project.settings, project.edits))
    before, after = (by_stem(each, project.edits) for each in (project.result, again))
    assert np.isin(project.edits.keys, again.faces.keys).all()
    assert all(after[name] == person for name, person in before.items() if name != "0013")


def test_the_first_release_s_merge_comes_apart_with_its_names(real_data):
    project = finish(open_project(real_data / "projects" / "people" / "people.ncviewer"))
    cy = next(each for each in resolve(project.result, project.edits).people if each.name == "Cy")
    people = resolve(project.result, edits.split_in_two(project.result, project.edits, cy.id)).people
    assert {each.name: (each.count, each.other_names) for each in people if each.name in ("Cy", "Dee")} == {
        "Cy": (10, ()),
        "Dee": (10, ()),
    }


def test_another_person_s_photo_takes_no_decision(grouping, photos):
    now = resolve(grouping, NO_DECISIONS)
    gone, later = (now.by_id[each].faces for each in (1, 2))
    held = {grouping.faces.file(face): (photos / grouping.faces.file(face)).read_bytes() for face in later}
    for name in held:
        (photos / name).unlink()
    first = finish(cluster(photos, LIGHTING))
    decisions = edits.reject(first, NO_DECISIONS, np.flatnonzero(np.isin(first.faces.keys, grouping.faces.keys[gone])))
    for face, content in zip(gone, held.values(), strict=False):
        (photos / grouping.faces.file(face)).write_bytes(content)
    second = finish(cluster(photos, LIGHTING, decisions, [first]))
    assert len(resolve(second, decisions).rejected) == len(gone) - len(later)


def test_decisions_wait_for_a_photo_through_other_runs_and_saves(grouping, photos, tmp_path):
    task, away = task_named("cluster"), tmp_path / "away"
    away.mkdir()
    decisions = edits.rename(grouping, NO_DECISIONS, 1, "Ann")
    for face in resolve(grouping, decisions).by_id[1].faces:
        (photos / grouping.faces.file(face)).rename(away / grouping.faces.file(face))
    without = finish(cluster(photos, LIGHTING, decisions, [grouping]))
    decisions = edits.reject(without, decisions, [0])
    project = task.new_project(photos).with_run(LIGHTING, without)
    project = type(project)(**vars(project) | {"edits": decisions})
    assert task.fate_of_edits(project)[0].startswith("1 of 25 decisions found their face. The other 24 are kept")
    finish(save_project(project.without_run(1), tmp_path / "a.ncviewer"))
    decisions = finish(open_project(tmp_path / "a.ncviewer")).edits
    rewrite(away, "saved again")
    away.rename(photos / "back")
    assert resolve(finish(cluster(photos, LIGHTING, decisions)), decisions).by_id[1].count == 24


def thin_out(grouping, photos):
    """The largest person becomes the smallest, and the second goes."""
    now = resolve(grouping, NO_DECISIONS)
    for face in (*now.by_id[1].faces[12:], *now.by_id[2].faces):
        (photos / grouping.faces.file(face)).unlink()


def test_unnamed_people_keep_their_numbers(grouping, photos):
    thin_out(grouping, photos)
    rewrite(photos, "tags")
    assert (
        by_stem(finish(cluster(photos, LIGHTING, earlier=[grouping])), NO_DECISIONS).items()
        <= by_stem(grouping, NO_DECISIONS).items()
    )


def test_a_new_person_never_gets_the_number_of_one_who_left(grouping, photos):
    aside = shutil.copytree(photos, photos.with_name("aside"))
    thin_out(grouping, photos)
    first = finish(cluster(photos, LIGHTING))
    for face in resolve(first, NO_DECISIONS).by_id[1].faces:
        (aside / first.faces.file(face)).unlink()
    assert sorted(resolve(finish(cluster(aside, LIGHTING, earlier=[first])), NO_DECISIONS).by_id) == [2, 3, 4, 5, 6]


def test_the_command_keeps_the_numbers_of_the_export_that_it_replaces(grouping, photos, tmp_path):
    def numbers():
        words = ["cluster", str(photos), "-o", str(tmp_path / "out"), "--features", "lighting", "--overwrite"]
        assert main([*words, "--no-copies", "--no-sheets"]) == 0
        with (tmp_path / "out" / "clusters.csv").open(encoding="utf-8-sig") as table:
            return {row["file"]: row["cluster"] for row in csv.DictReader(table)}

    before = numbers()
    thin_out(grouping, photos)
    assert numbers().items() < before.items()


@pytest.mark.parametrize("way", ["cut", "their half", "the other half"])
def test_splitting_a_merged_person_gives_each_half_its_name(grouping, way):
    before, merged = resolve(grouping, NO_DECISIONS).by_id, decided(grouping)
    if way == "cut":
        split = edits.split_in_two(grouping, merged, 1)
    else:
        split = edits.split_off(grouping, merged, before[2 if way == "their half" else 1].faces)
    after = resolve(grouping, split).by_id
    assert [(after[each].name, after[each].other_names) for each in (1, 2)] == [("Ann", ()), ("Bo", ())]
    assert all(set(after[each].faces) == set(before[each].faces) for each in (1, 2))


def test_a_few_faces_that_are_split_off_take_no_name(grouping):
    split = edits.split_off(grouping, decided(grouping), resolve(grouping, NO_DECISIONS).by_id[2].faces[:3])
    people = resolve(grouping, split)
    assert (people.people[-1].name, people.people[-1].count, people.by_id[1].other_names) == ("", 3, ("Bo",))


def test_the_halves_of_one_person_are_the_likeliest_pair_until_that_is_answered(grouping):
    def asked(decisions):
        return [{each.first, each.second} for each in likely_pairs(grouping, resolve(grouping, decisions), decisions)]

    split = edits.split_off(grouping, NO_DECISIONS, resolve(grouping, NO_DECISIONS).by_id[1].faces[::2])
    people, apart = resolve(grouping, split).by_id, edits.tell_apart(grouping, split, 1, 7)
    assert asked(split)[0] == {1, 7} and {1, 7} not in asked(apart)
    assert {1, 2} not in asked(edits.merge(grouping, apart, [7], into=2))
    assert {1, 7} not in asked(edits.rename(grouping, edits.rename(grouping, split, 1, "Ann"), 7, "Bo"))
    assert are_unlike(grouping, [people[1], people[2]]) and not are_unlike(grouping, [people[1], people[7]])


def test_copies_of_a_stranger_are_one_entry_of_the_queue(grouping, photos):
    queue = resolve(grouping, NO_DECISIONS).queue
    stranger = photos / grouping.faces.file(queue[0])
    for number in range(200):
        shutil.copyfile(stranger, photos / f"copy {number}.png")
    result = finish(cluster(photos, LIGHTING))
    assert len(resolve(result, NO_DECISIONS).people) == 6 and not result.warnings
    shown, stacks = stacked(result, resolve(result, NO_DECISIONS).queue)
    assert len(shown) == len(queue) and [len(each) for each in stacks.values()] == [201]
