"""Names come in from other programs' tags, and go out into sidecars."""

import csv
import shutil

import pytest

import ncviewer
from engine.running import finish
from ncviewer.cli import main
from ncviewer.errors import InputError
from ncviewer.media.tags.library import Library
from ncviewer.media.tags.regions import Region
from ncviewer.media.tags.xmp import EMPTY, Packet
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.exporting import export
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings

LIGHTING = ClusterSettings(features="lighting")
ONLY_NAMES = ClusterExport(copies=False, sheets=False, affinity=False, write_xmp=True)


def tag(photos, grouping, faces, name):
    for face in faces:
        packet = Packet(EMPTY)
        packet.name_faces([Region((0.2, 0.2, 0.6, 0.6), name)], (100, 100))
        (photos / f"{grouping.faces.file(face)}.xmp").write_bytes(bytes(packet))


def named(result, decisions=NO_DECISIONS):
    return {each.name: each.count for each in resolve(result, decisions).people if each.name}


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


def test_a_few_tagged_photos_name_the_rest_and_guide_the_run(grouping, photos):
    now = resolve(grouping, NO_DECISIONS)
    tag(photos, grouping, now.by_id[1].faces[:2], "Ann")
    tag(photos, grouping, now.by_id[2].faces[:1], "Bo")
    tag(photos, grouping, now.by_id[3].faces[:1], "BO")
    tag(photos, grouping, now.queue[:1], "Cy")
    sorted_faces = ncviewer.cluster(photos, features="lighting")
    counts = {name.title(): (sorted_faces.labels == label).sum() for label, name in sorted_faces.names.items()}
    assert counts == {"Ann": 24, "Bo": 42, "Cy": 1} and sorted_faces.warnings == ()


def test_decisions_come_before_tags_and_a_clash_is_told(grouping, photos):
    now = resolve(grouping, NO_DECISIONS)
    tag(photos, grouping, now.by_id[1].faces[:3], "Ann")
    tag(photos, grouping, now.by_id[1].faces[3:4], "Bo")
    decisions = edits.rename(grouping, edits.rename(grouping, NO_DECISIONS, 1, "Anne"), 2, "Bo")
    result = finish(cluster(photos, LIGHTING, decisions))
    assert named(result, decisions) == {"Anne": 24, "Bo": 22}
    assert result.warnings == (
        "1 of the faces are tagged with another name than they have here. Your decisions here hold.",
    )


def test_a_tagged_name_stays_through_edits(grouping, photos):
    tag(photos, grouping, resolve(grouping, NO_DECISIONS).by_id[1].faces[:1], "Ann")
    result = finish(cluster(photos, LIGHTING))
    merged = edits.merge(result, NO_DECISIONS, [1], into=2)
    assert named(result, merged) == {"Ann": 46} and named(result, edits.split_in_two(result, merged, 2)) == {"Ann": 24}
    assert named(result, edits.rename(result, NO_DECISIONS, 1, "Anne")) == {"Anne": 24}


def test_written_names_are_read_back_and_no_photo_changes(grouping, photos, tmp_path):
    before, decisions = contents(photos), edits.rename(grouping, NO_DECISIONS, 1, "Zoë\0<b>")
    decisions = edits.keep(grouping, decisions, resolve(grouping, decisions).by_id[1].faces[:1])
    told = finish(export(photos, grouping, decisions, tmp_path / "out", ONLY_NAMES))
    after = contents(photos)
    assert told == ["Names were written beside 24 of the photos."]
    assert before.items() < after.items() and len(after) == len(before) + 24
    assert named(finish(cluster(photos, LIGHTING))) == {"Zoë <b>": 24}
    assert "24 had them already." in finish(export(photos, grouping, decisions, tmp_path / "again", ONLY_NAMES))
    assert contents(photos) == after


def test_a_broken_sidecar_is_left_alone(grouping, photos, tmp_path):
    first = photos / grouping.faces.file(resolve(grouping, NO_DECISIONS).by_id[1].faces[0])
    first.with_suffix(".xmp").write_text("<half")
    told = finish(
        export(photos, grouping, edits.rename(grouping, NO_DECISIONS, 1, "Ann"), tmp_path / "out", ONLY_NAMES)
    )
    assert "23 of the photos" in told[0] and "is not well-formed XML" in told[1]
    assert first.with_suffix(".xmp").read_text() == "<half" and len(list(photos.glob("*.xmp"))) == 24
    warning = f"Skipped {first.stem}.xmp, which is not well-formed XML."
    assert finish(cluster(photos, LIGHTING)).warnings == (warning,)


def test_a_cancelled_or_refused_export_writes_no_sidecar(grouping, photos, tmp_path):
    before, decisions = contents(photos), edits.rename(grouping, NO_DECISIONS, 1, "Ann")
    work = export(photos, grouping, decisions, tmp_path / "out", ONLY_NAMES)
    next(each for each in work if each.stage == "Finishing")
    work.close()
    (tmp_path / "clusters.csv").touch()
    with pytest.raises(InputError, match="already exists"):
        finish(export(photos, grouping, decisions, tmp_path, ONLY_NAMES))
    assert contents(photos) == before


def test_the_curies_are_named_however_their_photo_is_stored(real_data, tmp_path):
    photos = shutil.copytree(real_data / "cases" / "photos" / "regions", tmp_path / "photos")
    assert main(["cluster", str(photos), "-o", str(tmp_path / "out"), "--write-xmp"]) == 0
    with (tmp_path / "out" / "clusters.csv").open(encoding="utf-8-sig") as table:
        rows = sorted(csv.DictReader(table), key=lambda row: (row["file"], int(row["x"])))
    assert [row["name"] for row in rows] == ["Marie Curie", "Pierre Curie"] * 5
    for path in photos.glob("*.jpg"):
        file = Library().photo(path)
        (sidecar,), orientation = file.sidecars, file.tags().orientation
        upright = sorted((each.turned(orientation).area, each.name) for each in sidecar.regions)
        assert [name for _, name in upright] == ["Marie Curie", "Pierre Curie"]
