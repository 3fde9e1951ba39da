"""Where a region is written, for photos that are stored turned and for a raw file with its JPEG."""

import numpy as np
import pytest
from PIL import Image

from ncviewer.media.pictures.orientation import upright_area, upright_size
from ncviewer.media.tags.drafts import open_shot
from ncviewer.media.tags.library import Library
from ncviewer.media.tags.marks import Basis, Mark
from ncviewer.media.tags.matching import Match
from ncviewer.media.tags.picasa import PicasaFile
from ncviewer.media.tags.xmp import Packet
from tests.media.test_tags import SPELLINGS, STORED, packet, save, write_raw

GUESS = Mark(Basis.GUESSED)


def drafts_of(path, orientation=1, faces=None):
    library = Library()
    faces = faces or [upright_area(STORED, orientation)]
    return open_shot(library.photo(path), library, upright_size((96, 64), orientation), faces)


def written_area(draft, orientation):
    draft.name(Match(upright_area(STORED, orientation), 0), "Ann", GUESS)
    (region,) = Packet(bytes(draft)).regions
    return region.area


def save_turned_heic(path, orientation):
    """As some cameras do: a box in the file turns the picture, and its EXIF says that nothing does."""
    pytest.importorskip("pillow_heif").register_heif_opener()
    content = save(path, orientation).read_bytes()
    stated = b"\x01\x12\0\x03\0\0\0\x01\0"
    assert content.count(stated + bytes([orientation])) == 1
    path.write_bytes(content.replace(stated + bytes([orientation]), stated + b"\1"))
    return path


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("in_sidecar", [None, "applied", "stated"])
def test_a_heic_is_turned_once_and_its_region_is_in_the_stored_picture(tmp_path, orientation, in_sidecar):
    path = save_turned_heic(tmp_path / "a.heic", orientation)
    if in_sidecar:
        stated = orientation if in_sidecar == "applied" else 1
        (tmp_path / "a.heic.xmp").write_bytes(packet("", f'tiff:Orientation="{stated}"'))
    picture = Library().photo(path).read()
    rows, columns = np.nonzero(np.atleast_3d(picture.pixels)[..., 0] > 127)
    corner = np.divide([columns.min(), rows.min()], picture.full_size)
    assert corner == pytest.approx(upright_area(STORED, orientation)[:2], abs=0.02)
    assert written_area(drafts_of(path, orientation).drafts[0], orientation) == pytest.approx(STORED)


def test_a_region_that_was_measured_upright_is_known_for_its_face_beside_our_own(tmp_path):
    path, faces = save(tmp_path / "a.jpg", 6), [STORED, (0.6, 0.7, 0.2, 0.2)]
    (tmp_path / "a.xmp").write_bytes(packet(SPELLINGS["elements"]))
    (draft,) = drafts_of(path, 6, faces).drafts
    draft.name(Match(faces[1], 1), "Bo", Mark(Basis.CONFIRMED))
    (tmp_path / "a.xmp").write_bytes(bytes(draft))
    (again,) = drafts_of(path, 6, faces).drafts
    assert [[each.region.name for each in again.at(face)] for face in (0, 1, None)] == [["Zoë"], ["Bo"], []]
    assert Library().photo(path).tags().names_of(faces) == {0: "Zoë", 1: "Bo"}


@pytest.mark.parametrize(
    ("present", "raw_sidecar"), [(None, "a.xmp"), ("a.dng.xmp", "a.dng.xmp"), ("a.jpg.xmp", "a.xmp")]
)
def test_both_halves_of_a_raw_and_jpeg_pair_get_a_sidecar(tmp_path, present, raw_sidecar):
    write_raw(tmp_path / "a.dng", 6)
    Image.new("L", (64, 96)).save(tmp_path / "a.jpg")  # the camera has turned its pixels
    if present:
        (tmp_path / present).write_bytes(packet(""))
    jpeg, raw = drafts_of(tmp_path / "a.jpg", 6).drafts
    assert (jpeg.path.name, raw.path.name) == ("a.jpg.xmp", raw_sidecar)
    assert written_area(jpeg, 6) == pytest.approx(upright_area(STORED, 6))
    assert written_area(raw, 6) == pytest.approx(STORED)


def test_a_raw_file_gets_no_boxes_from_a_jpeg_of_another_shape(tmp_path):
    write_raw(tmp_path / "a.dng")
    Image.new("L", (64, 64)).save(tmp_path / "a.jpg")
    library = Library()
    files = open_shot(library.photo(tmp_path / "a.jpg"), library, (64, 64), [STORED])
    assert [each.path.name for each in files.drafts] == ["a.jpg.xmp"] and files.cropped_from == [tmp_path / "a.dng"]


def test_a_jpeg_s_extended_xmp_is_read_and_goes_into_a_new_sidecar(tmp_path):
    key, extended = b"A1" * 16, packet(SPELLINGS["elements"], 'xmp:Label="Red"')
    note = f'xmlns:note="http://ns.adobe.com/xmp/note/" note:HasExtendedXMP="{key.decode()}"'
    path, segments = save(tmp_path / "a.jpg", xmp=packet("", note)), b""
    for start, stop in ((200, None), (0, 200)):
        part = key + len(extended).to_bytes(4) + start.to_bytes(4) + extended[start:stop]
        part = b"http://ns.adobe.com/xmp/extension/\0" + part
        segments += b"\xff\xe1" + (len(part) + 2).to_bytes(2) + part
    content = path.read_bytes()
    path.write_bytes(content[:2] + segments + content[2:])
    assert Library().photo(path).tags().names_of([STORED]) == {0: "Zoë"}
    written = bytes(drafts_of(path).drafts[0])
    assert b'Label="Red"' in written and "Zoë".encode() in written and b"HasExtendedXMP" not in written


def test_a_mark_holds_when_a_program_turns_the_photo_and_its_regions(tmp_path):
    (draft,) = drafts_of(save(tmp_path / "a.jpg")).drafts
    written_area(draft, 1)
    turned = bytes(draft).replace(b":x>0.250000", b":x>0.75").replace(b":y>0.312500", b":y>0.6875")
    (region,) = Packet(turned).regions
    assert region.area == pytest.approx(upright_area(STORED, 3)) and not region.is_tag


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig"])
def test_picasa_s_names_in_either_encoding(encoding):
    assert PicasaFile.parsed("[Contacts2]\r\nab=José Müller;;\r\n".encode(encoding)).contacts == {"ab": "José Müller"}
