"""Writing names never loses or falsifies one. Each photo here is one face, which fills it."""

import random
import re
import shutil

import pytest
from PIL import Image, PngImagePlugin

import ncviewer
from engine.running import finish
from ncviewer.cli import main
from ncviewer.media.output import Staging
from ncviewer.media.tags.regions import Region
from ncviewer.media.tags.xmp import EMPTY, Packet
from ncviewer.workflows.cluster import edits
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS, NOBODY
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings
from ncviewer.workflows.cluster.sidecars import preview_sidecars, stage_sidecars
from tests import scenes
from tests.media.test_tags import PET, mwg, packet

FACE = 0.2, 0.2, 0.6, 0.6
EACH = 6  # photos of a person


def region(name, area=FACE):
    left, top, width, height = area
    place = f'<m:Area a:x="{left + width / 2}" a:y="{top + height / 2}" a:w="{width}" a:h="{height}"/>'
    return f'<rdf:li><rdf:Description m:Name="{name}" m:Type="Face">{place}</rdf:Description></rdf:li>'


def microsoft(name, area=FACE):
    item = f'<rdf:li MPReg:Rectangle="{", ".join(map(str, area))}" MPReg:PersonDisplayName="{name}"/>'
    regions = f"<MPRI:Regions><rdf:Bag>{item}</rdf:Bag></MPRI:Regions>"
    return f'<MP:RegionInfo rdf:parseType="Resource">{regions}</MP:RegionInfo>'


class Album:
    """A project on a folder. Photos 0 to 5 are of one person, and 6 to 11 of another."""

    def __init__(self, folder):
        self.folder, self.decisions, self.result = folder, NO_DECISIONS, None

    def photo(self, number):
        return self.folder / f"p{number // EACH}-{number % EACH}.png"

    def sidecar(self, number):
        return self.folder / f"{self.photo(number).name}.xmp"

    def tag(self, number, name):
        self.sidecar(number).write_bytes(packet(mwg(region(name))))

    def embed(self, number, content):
        text = PngImagePlugin.PngInfo()
        text.add_itxt("XML:com.adobe.xmp", content.decode())
        with Image.open(self.photo(number)) as image:
            image.copy().save(self.photo(number), pnginfo=text)

    def retype(self, number, old, new):
        """As a program does that leaves our marks in place."""
        self.sidecar(number).write_bytes(self.sidecar(number).read_bytes().replace(old.encode(), new.encode()))

    def run(self):
        settings, earlier = ClusterSettings(features="pixels", outliers=False), [self.result] * bool(self.result)
        self.result = finish(cluster(self.folder, settings, self.decisions, earlier))
        return self

    def face(self, number):
        return self.result.faces.photos.index(self.photo(number).name)

    @property
    def people(self):
        return resolve(self.result, self.decisions)

    def person(self, number):
        return int(self.people.person_of[self.face(number)])

    def name(self, number, name):
        self.edit(edits.rename, self.person(number), name)

    def edit(self, change, *arguments):
        self.decisions = change(self.result, self.decisions, *arguments)

    def write(self, confirmed_only=False):
        """Gives the conflicts. Every write does what its preview said, and leaves nothing for a second one to do."""
        given = self.folder, self.result, self.people
        choices, before = ClusterExport(write_xmp=True, confirmed_only=confirmed_only), self.contents()
        report = finish(preview_sidecars(*given, choices))
        assert self.contents() == before
        with Staging(overwrite=True) as staging:
            self.notes = finish(stage_sidecars(*given, staging, choices))
        changed = {path for path, content in self.contents().items() if before.get(path) != content}
        assert changed == {each.path for each in report.changes} and changed - set(before) == report.new_files
        assert finish(preview_sidecars(*given, choices)).changes == []
        return [(each.path.name, each.theirs, each.ours) for each in report.conflicts]

    def contents(self):
        return {each: each.read_bytes() for each in self.folder.iterdir()}

    def says(self, number):
        slots = Packet(self.sidecar(number).read_bytes()).slots if self.sidecar(number).exists() else []
        return [(each.region.name, each.region.basis) for each in slots if each.box is not None]


@pytest.fixture
def album(tmp_path):
    return Album(scenes.write_people(tmp_path / "photos", people=2, each=EACH, strangers=0))


@pytest.fixture
def ann(album):
    """Photo 0 is tagged, 1 is confirmed, and 2 to 5 are guesses; all are written."""
    album.tag(0, "Ann")
    album.run().edit(edits.keep, [album.face(1)])
    assert album.write() == []
    return album


def test_each_name_is_marked_with_what_it_rests_on(ann):
    expected = [[("Ann", None)], [("Ann", "confirmed")], [("Ann", "guessed")], []]
    assert [ann.says(each) for each in (0, 1, 2, 6)] == expected


def test_a_guess_is_never_read_back_as_a_tag(ann):
    fresh = Album(ann.folder).run()
    assert [fresh.result.faces.names[fresh.face(each)] for each in range(3)] == ["Ann", "Ann", ""]


def test_correcting_the_one_tag_corrects_the_guesses(album):
    album.tag(0, "Ann")
    album.run().write()
    album.tag(0, "Zed")
    assert Album(album.folder).run().write() == [] and album.says(5) == [("Zed", "guessed")]
    album.sidecar(0).unlink()
    assert Album(album.folder).run().write() == [] and album.says(5) == []


@pytest.mark.parametrize("runs_again", [False, True])
@pytest.mark.parametrize("number", [1, 2], ids=["confirmed", "guessed"])
def test_our_name_follows_a_face_that_is_moved_or_rejected(ann, number, runs_again):
    ann.name(6, "Bo")
    for change, arguments, expected in (
        (edits.assign, [ann.person(6)], [("Bo", "confirmed")]),
        (edits.split_off, [], []),
        (edits.assign, [ann.person(0)], [("Ann", "confirmed")]),
        (edits.reject, [], []),
    ):
        if runs_again:
            ann.run()
        ann.edit(change, [ann.face(number)], *arguments)
        assert ann.write() == [] and ann.says(number) == expected
    assert b"Ann" not in ann.sidecar(number).read_bytes()


def test_undoing_a_decision_undoes_its_name(ann):
    before = ann.decisions
    ann.name(6, "Bo")
    ann.edit(edits.assign, [ann.face(2)], ann.person(6))
    ann.name(0, "Anne")
    ann.write()
    ann.decisions = before
    assert ann.write() == []
    assert [ann.says(each) for each in (0, 2, 6)] == [[("Ann", "renamed")], [("Ann", "guessed")], []]


@pytest.mark.parametrize("runs_again", [False, True])
@pytest.mark.parametrize("keeps_marks", [False, True])
@pytest.mark.parametrize("number", [0, 1, 2], ids=["tagged", "confirmed", "guessed"])
def test_a_newer_name_from_another_program_stays(ann, number, keeps_marks, runs_again):
    ann.retype(number, "Ann", "Cara") if keeps_marks else ann.tag(number, "Cara")
    newer = ann.sidecar(number).read_bytes()
    if runs_again:
        ann.run()
    assert ann.write() == [(ann.sidecar(number).name, "Cara", "Ann")]
    assert "says Cara for a face that is Ann here" in ann.notes.warnings[0]
    ann.name(3, "Anne")
    ann.write()
    assert ann.sidecar(number).read_bytes() == newer


def test_a_name_that_another_project_confirmed_later_stays(ann):
    other = Album(ann.folder).run()
    other.name(6, "Bo")
    other.edit(edits.assign, [other.face(1)], other.person(6))
    other.write()
    assert ann.write() == [(ann.sidecar(1).name, "Bo", "Ann")] and ann.says(1) == [("Bo", "confirmed")]


@pytest.mark.parametrize("number", [0, 1, 2], ids=["tagged", "confirmed", "guessed"])
def test_a_name_that_someone_removed_is_not_put_back(ann, number):
    text = ann.sidecar(number).read_text("utf-8")
    ann.sidecar(number).write_text(re.sub(r"(?s)<(m|mwg-rs):Regions.*</\1:Regions>", "", text), "utf-8")
    assert ann.write() == [(ann.sidecar(number).name, "", "Ann")] and ann.says(number) == []


def test_a_guess_that_someone_drew_anew_is_their_tag(ann):
    written = Packet(ann.sidecar(2).read_bytes())
    written.slots[0].box.getparent().remove(written.slots[0].box)
    redrawn = Packet(bytes(written))
    redrawn.name_faces([Region(FACE, "Ann")], (100, 100))
    ann.sidecar(2).write_bytes(bytes(redrawn))
    assert ann.write(confirmed_only=True) == [] and ann.says(2) == [("Ann", None)]


def test_a_guess_that_a_program_saved_in_both_schemas_is_still_a_guess(ann):
    description = re.search(rb"(?s)<rdf:Description.*</rdf:Description>", packet(microsoft("Ann", (0, 0, 1, 1))))[0]
    ann.retype(2, "</rdf:RDF>", description.decode() + "</rdf:RDF>")
    assert ann.run().result.faces.names[ann.face(2)] == ""
    assert ann.write(confirmed_only=True) == [] and ann.says(2) == []


@pytest.mark.parametrize("change", [edits.reject, edits.split_off])
def test_another_program_s_tag_is_never_withdrawn(ann, change):
    ann.edit(change, [ann.face(0)])
    assert ann.write() == [(ann.sidecar(0).name, "Ann", "")] and ann.says(0) == [("Ann", None)]


def test_a_box_that_another_program_drew_outlives_our_name(album):
    album.tag(0, "Ann")
    album.tag(1, "")
    album.run().write()
    assert album.says(1) == [("Ann", "guessed")]
    album.write(confirmed_only=True)
    assert album.says(1) == [("", None)]


def test_a_second_sidecar_with_another_name_is_left(album):
    album.tag(0, "Ann")
    second, content = album.photo(0).with_suffix(".xmp"), packet(mwg(region("Annabel")))
    second.write_bytes(content)
    assert album.run().write() == [(second.name, "Annabel", "Ann")] and second.read_bytes() == content


def test_renaming_a_tagged_person_renames_the_tag_in_both_schemas_until_someone_changes_it_back(album):
    album.sidecar(0).write_bytes(packet(mwg(region("Ann")) + microsoft("Ann")))
    album.run().name(0, "Anne")
    assert album.write() == [] and album.says(0) == [("Anne", "renamed")] * 2
    album.run().name(0, "Annie")
    assert album.write() == [] and album.says(0) == [("Annie", "renamed")] * 2
    album.retype(0, "Annie", "Ann")
    assert album.run().write() == [(album.sidecar(0).name, "Ann", "Annie")]


def test_merging_leaves_the_tags_of_both_names(album):
    album.tag(0, "Ann")
    album.tag(6, "Annie")
    album.run().edit(edits.merge, [album.person(6)], album.person(0))
    assert album.write() == [] and (album.says(6), album.says(7)) == ([("Annie", None)], [("Ann", "guessed")])


def test_a_new_sidecar_starts_from_all_the_embedded_xmp(album):
    album.tag(0, "Ann")
    album.embed(1, packet("<xmp:Label>Red</xmp:Label>" + mwg(PET), 'xmp:Rating="4" tiff:Orientation="6"'))
    album.run().write()
    written = album.sidecar(1).read_bytes()
    assert all(each in written for each in (b">Red<", b'Rating="4"', b"Rex")) and b"Orientation" not in written
    assert album.says(1) == [("Ann", "guessed")]


def test_no_sidecar_hides_embedded_xmp_that_cannot_be_read(album):
    album.tag(0, "Ann")
    album.embed(1, packet("<xmp:Label>Red"))
    album.run().write()
    assert not album.sidecar(1).exists() and "p0-1.png's XMP is not well-formed XML" in album.notes.warnings[0]


@pytest.mark.parametrize("own", ["", mwg(region("Ann"))], ids=["no regions", "one of them"])
def test_embedded_regions_are_carried_into_an_existing_sidecar(album, own):
    album.tag(0, "Ann")
    album.embed(1, packet(mwg(region("Ann"), region("Bo", (0.85, 0.85, 0.1, 0.1)))))
    album.sidecar(1).write_bytes(packet(own, 'xmp:Rating="3"'))
    assert album.run().write() == [] and [name for name, _ in album.says(1)] == ["Ann", "Bo"]
    assert b'Rating="3"' in album.sidecar(1).read_bytes()


def test_a_copied_tag_follows_its_original(album):
    album.embed(0, packet(mwg(region("Ann"))))
    assert album.run().write() == [] and album.says(0) == [("Ann", "copied")]
    album.embed(0, packet(mwg(region("Zed"))))
    assert album.run().write() == [] and (album.says(0), album.says(1)) == ([("Zed", "copied")], [("Zed", "guessed")])


def test_a_renamed_tag_holds_over_the_one_in_the_photo(album):
    album.embed(0, packet(mwg(region("Ann"))))
    album.run().name(0, "Anne")
    assert album.write() == album.run().write() == [] and album.says(0) == [("Anne", "renamed")]


def test_our_guess_makes_way_for_a_newer_tag_in_the_photo(ann):
    ann.embed(2, packet(mwg(region("Cara"))))
    assert ann.run().write() == [(ann.photo(2).name, "Cara", "Ann")] and ("Ann", "guessed") not in ann.says(2)


def test_a_run_with_no_project_leaves_a_project_s_guesses(album):
    album.run().name(0, "Ann")
    album.write()
    before = album.contents()
    assert Album(album.folder).run().write() == [] and album.contents() == before


def test_confirmed_only_writes_no_guess_and_withdraws_the_earlier_ones(ann):
    ann.name(6, "Bo")
    ann.write(confirmed_only=True)
    assert [number for number in range(2 * EACH) if ann.says(number)] == [0, 1] and not ann.sidecar(6).exists()
    assert ann.notes[-2:] == [
        "Names that ncviewer wrote earlier, and has now withdrawn: 4.",
        "Guesses left out, since their faces are not confirmed: 10.",
    ]


@pytest.mark.parametrize("way", ["cluster", "export", "python"])
def test_confirmed_only_is_offered_everywhere(album, tmp_path, way):
    album.embed(0, packet(mwg(region("Ann"))))
    sort, flags = ["cluster", str(album.folder), "--features=pixels"], ["--write-xmp", "--confirmed-only"]
    if way == "python":
        ncviewer.cluster(album.folder, features="pixels").export(tmp_path / "out", write_xmp=True, confirmed_only=True)
    elif way == "export":
        assert main([*sort, "--save", str(tmp_path / "a.ncviewer")]) == 0
        assert main(["export", str(tmp_path / "a.ncviewer"), "-o", str(tmp_path / "out"), *flags]) == 0
    else:
        assert main([*sort, "-o", str(tmp_path / "out"), *flags]) == 0
    assert list(album.folder.glob("*.xmp")) == [album.sidecar(0)]


def test_the_command_warns_of_a_conflict(album, tmp_path, capsys):
    album.tag(0, "Ann")
    album.photo(0).with_suffix(".xmp").write_bytes(packet(mwg(region("Annabel"))))
    assert main(["cluster", str(album.folder), "--features=pixels", "-o", str(tmp_path / "out"), "--write-xmp"]) == 0
    assert "warning: Conflict: p0-0.xmp says Annabel" in capsys.readouterr().err


@pytest.mark.parametrize("was_merged", [False, True])
def test_an_automatic_split_confirms_no_face(album, was_merged):
    album.run()
    if was_merged:
        album.edit(edits.merge, [album.person(6)], album.person(0))
    album.edit(edits.split_in_two, album.person(0))
    assert len(album.people.people) == 3 - was_merged and not album.people.confirmed.any()


def test_a_confirmed_face_that_a_split_moves_is_no_longer_confirmed_and_no_outlier(album):
    album.run().edit(edits.merge, [album.person(6)], album.person(0))
    album.edit(edits.keep, [album.face(0), album.face(6)])
    album.edit(edits.split_in_two, album.person(0))
    album.decisions = edits.set_threshold(album.decisions, 0)
    assert album.people.confirmed.nonzero()[0].tolist() == [album.face(0)]
    assert album.person(6) not in (album.person(0), NOBODY)


def test_a_split_by_hand_confirms_only_the_chosen_faces(album):
    album.run().edit(edits.merge, [album.person(6)], album.person(0))
    chosen = [album.face(each) for each in range(EACH)]
    album.edit(edits.split_off, chosen)
    assert album.people.confirmed.nonzero()[0].tolist() == chosen


def test_a_photo_whose_tags_were_rewritten_gets_its_name_but_not_one_that_was_turned(album):
    for path in album.folder.iterdir():  # turning a square would leave its box in place
        with Image.open(path) as image:
            image.resize((64, 80)).save(path)
    album.tag(0, "Ann")
    album.run().embed(1, packet("", 'xmp:Rating="4"'))
    album.sidecar(2).write_bytes(packet("", 'tiff:Orientation="6"'))
    album.write()
    assert (album.says(1), album.says(2)) == ([("Ann", "guessed")], [])
    assert album.notes.warnings == ("1 got none: p0-2.png has changed since this run. Run again first.",)


@pytest.mark.parametrize("seed", range(8))
def test_no_history_of_edits_and_retagging_loses_another_program_s_name(album, seed):
    chance, theirs, names = random.Random(seed), {}, ["Ann", "Bo", "Cy"]
    album.run()
    for _ in range(25):
        number, name = chance.choice([0, 1, 2, 6, 7]), chance.choice(names)
        person = chance.choice(list(album.people.by_id))
        match chance.choice(["tag", "embed", "name", "assign", "reject", "halve", "run", "write", "write"]):
            case "tag":
                album.tag(number, name)
                theirs[number] = name
            case "embed":
                album.embed(number, packet(mwg(region(name))))
            case "name":
                album.edit(edits.rename, person, name)
            case "assign":
                album.edit(edits.assign, [album.face(number)], person)
            case "reject":
                album.edit(edits.reject, [album.face(number)])
            case "halve":
                album.edit(edits.split_in_two, person)
            case "run":
                album.run()
            case _:
                album.write(confirmed_only=chance.random() < 0.3)
        renamed = {tag for each in album.decisions.identities for tag in each.renamed_tags}
        for tagged, tag in theirs.items():
            ((said, basis),) = album.says(tagged)
            assert (said, basis) == (tag, None) or (basis == "renamed" and tag in renamed)
        assert all(len(album.says(each)) <= 1 for each in range(2 * EACH))


def test_a_sidecar_that_two_photos_share_is_written_once(album):
    album.tag(0, "Ann")
    shutil.copyfile(album.photo(1), album.photo(2))
    album.sidecar(1).write_bytes(EMPTY)
    try:
        album.sidecar(2).symlink_to(album.sidecar(1))
    except OSError:
        pytest.skip("needs links")
    with Staging(overwrite=True) as staging:
        finish(stage_sidecars(album.folder, album.run().result, album.people, staging))
    assert album.sidecar(2).is_symlink() and album.says(2) == [("Ann", "guessed")]
