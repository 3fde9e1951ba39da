"""Face regions, read from every place that programs put them, and written back. exiftool is the independent check."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from lxml import etree
from PIL import Image

from ncviewer.media.finding import find_pictures
from ncviewer.media.pictures import read_picture
from ncviewer.media.tags.library import Library
from ncviewer.media.tags.regions import Region
from ncviewer.media.tags.xmp import EMPTY, MOST_BYTES, Packet

STORED = 0.125, 0.25, 0.25, 0.125  # where the stored picture is white
needs_exiftool = pytest.mark.skipif(not shutil.which("exiftool"), reason="needs exiftool")


def packet(body, attributes=""):
    names = {
        "m": "http://www.metadataworkinggroup.com/schemas/regions/",
        "a": "http://ns.adobe.com/xmp/sType/Area#",
        "MP": "http://ns.microsoft.com/photo/1.2/",
        "MPRI": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
        "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
        "tiff": "http://ns.adobe.com/tiff/1.0/",
        "xmp": "http://ns.adobe.com/xap/1.0/",
    }
    declared = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in names.items())
    description = f'<rdf:Description rdf:about="" {declared} {attributes}>{body}</rdf:Description>'
    return EMPTY.replace(b"</rdf:RDF>", description.encode() + b"</rdf:RDF>")


def mwg(*items):
    regions = f"<m:RegionList><rdf:Bag>{''.join(items)}</rdf:Bag></m:RegionList>"
    return f'<m:Regions rdf:parseType="Resource">{regions}</m:Regions>'


AREA = '<m:Area a:x="0.25" a:y="0.3125" a:w="0.25" a:h="0.125"/>'
PET = '<rdf:li><rdf:Description m:Name="Rex" m:Type="Pet">'
PET += '<m:Area a:x=".8" a:y=".8" a:w=".1" a:h=".1"/></rdf:Description></rdf:li>'
SPELLINGS = {
    "Lightroom": mwg(f'<rdf:li><rdf:Description m:Name="Zoë" m:Type="Face">{AREA}</rdf:Description></rdf:li>', PET),
    "elements": mwg(f'<rdf:li rdf:parseType="Resource"><m:Name>Zoë</m:Name>{AREA}</rdf:li>'),
    "Microsoft": '<MP:RegionInfo rdf:parseType="Resource"><MPRI:Regions><rdf:Bag>'
    '<rdf:li MPReg:Rectangle="0.125, 0.25, 0.25, 0.125" MPReg:PersonDisplayName="Zoë"/>'
    "</rdf:Bag></MPRI:Regions></MP:RegionInfo>",
}


def save(path, orientation=1, **more):
    pixels, exif = np.zeros((64, 96), np.uint8), Image.Exif()
    pixels[16:24, 12:36], exif[0x0112] = 255, orientation
    Image.fromarray(pixels).save(path, exif=exif.tobytes(), **more)
    return path


def assert_marks_the_white(path):
    file = Library().photo(path)
    (region,), picture = file.tags().regions, file.read()
    grey = np.atleast_3d(picture.pixels)[..., 0]
    rows, columns = np.nonzero(grey > 127)
    white = np.divide([columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1], 2 * picture.full_size)
    assert region.name == "Zoë" and region.area == pytest.approx(white, abs=0.01) and not file.tags().troubles


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("place", ["embedded", "a.jpg.xmp", "a.XMP", "turned by the sidecar"])
def test_a_region_is_found_under_every_orientation(tmp_path, place, spelling, orientation):
    if place == "embedded":
        save(tmp_path / "a.jpg", orientation, xmp=packet(SPELLINGS[spelling]))
    elif place.startswith("a."):
        save(tmp_path / "a.jpg", orientation)
        (tmp_path / place).write_bytes(packet(SPELLINGS[spelling]))
    else:
        save(tmp_path / "a.jpg", 6)
        (tmp_path / "a.xmp").write_bytes(packet(SPELLINGS[spelling], f'tiff:Orientation="{orientation}"'))
        assert (Library().photo(tmp_path / "a.jpg").read().full_size == (64, 96)) == (orientation > 4)
    assert_marks_the_white(tmp_path / "a.jpg")


@pytest.mark.parametrize("orientation", [1, 6])
def test_picasa_s_faces(tmp_path, orientation):
    (tmp_path / "2009").mkdir()
    (tmp_path / ".picasa.ini").write_text("[Contacts2]\nab12=Zoë;;\n", encoding="utf-8")
    faces = "rect64(2000400060006000),ab12;rect64(a000a000c000),ffffffffffffffff"
    (tmp_path / "2009" / ".picasa.ini").write_text(f"[Picasa]\nname=100%\n[A.JPG]\nstar=yes\nfaces={faces}\n")
    assert_marks_the_white(save(tmp_path / "2009" / "a.jpg", orientation))


@needs_exiftool
@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp", "a.heic"])
@pytest.mark.parametrize(
    "tag",
    [
        "-RegionInfo={RegionList=[{Area={X=0.25,Y=0.3125,W=0.25,H=0.125,Unit=normalized},Name=Zoë,Type=Face}]}",
        "-RegionInfoMP={Regions=[{Rectangle=0.125|, 0.25|, 0.25|, 0.125,PersonDisplayName=Zoë}]}",
    ],
)
def test_what_exiftool_embeds_is_read(tmp_path, name, tag):
    pytest.importorskip("pillow_heif").register_heif_opener()
    subprocess.run(["exiftool", "-q", "-overwrite_original", tag, save(tmp_path / name, 6)], check=True)
    assert_marks_the_white(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "is empty"),
        (packet(SPELLINGS["elements"])[:-60], "is not well-formed XML"),
        (b"<html/>", "is not XMP"),
        (b'<!DOCTYPE x [<!ENTITY a "aaaa">]>' + packet("<xmp:Label>&a;</xmp:Label>"), "is not XMP"),
        (packet(mwg(*[PET] * 2001)), "has more than 2000 regions"),
        (EMPTY + b" " * MOST_BYTES, "is larger than 8 MB"),
    ],
    ids=range(6),
)
def test_a_broken_or_huge_sidecar_is_skipped_and_the_photo_s_own_names_stay(tmp_path, content, reason):
    (tmp_path / "a.xmp").write_bytes(content)
    tags = Library().photo(save(tmp_path / "a.jpg", xmp=packet(SPELLINGS["elements"]))).tags()
    assert [(each.path.name, each.reason) for each in tags.troubles] == [("a.xmp", reason)] and len(tags.regions) == 1


@pytest.mark.parametrize("number", ["nan", "inf", "-3", "wide", "0"])
def test_an_impossible_region_is_passed_over(number):
    assert Packet(packet(SPELLINGS["elements"].replace('w="0.25"', f'w="{number}"'))).regions == []


def test_a_sidecar_that_two_pictures_could_own_is_of_neither(tmp_path):
    (tmp_path / "a.xmp").write_bytes(packet(SPELLINGS["elements"]))
    save(tmp_path / "a.png")
    assert Library().photo(save(tmp_path / "a.jpg")).tags().regions == []


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_naming_keeps_all_else(spelling):
    written = Packet(packet(f"<!--mine--><xmp:Label>Red</xmp:Label>{SPELLINGS[spelling]}", 'xmp:Rating="4"'))
    regions = [Region((0.13, 0.24, 0.24, 0.14), "<Ann> & 李"), Region((0.5, 0.5, 0.125, 0.125), "Bo")]
    assert written.name_faces(regions, (96, 64))
    again = Packet(bytes(written))
    assert [each.name for each in again.regions] == ["<Ann> & 李", "Bo"] and not again.name_faces(regions, (96, 64))
    assert all(each in bytes(again) for each in (b"<!--mine-->", b">Red<", b'xmp:Rating="4"', b"<?xpacket end"))
    assert (b"Rex" in bytes(again)) == (spelling == "Lightroom")
    assert len(list(etree.fromstring(bytes(again)).iter("{*}RegionList"))) == 1


@needs_exiftool
@pytest.mark.parametrize("start", [EMPTY, packet(SPELLINGS["Lightroom"])], ids=["new", "Lightroom"])
def test_exiftool_reads_what_is_written(tmp_path, start):
    written = Packet(start)
    written.name_faces([Region((0.5, 0.25, 0.125, 0.25), "李 <Bo>")], (96, 64))
    (tmp_path / "a.xmp").write_bytes(bytes(written))
    words = ["exiftool", "-j", "-struct", "-validate", "-warning", "-RegionInfo", tmp_path / "a.xmp"]
    (said,) = json.loads(subprocess.run(words, check=True, capture_output=True).stdout)
    area = {"X": 0.5625, "Y": 0.375, "W": 0.125, "H": 0.25, "Unit": "normalized"}
    assert said["RegionInfo"]["RegionList"][-1] == {"Area": area, "Name": "李 <Bo>", "Type": "Face"}
    assert said["RegionInfo"]["AppliedToDimensions"] == {"W": 96, "H": 64, "Unit": "pixel"}
    assert said["Validate"] == "OK"


def write_raw(path, orientation=1):
    """A DNG whose sensor saw white where `save` puts it."""
    import tifffile

    values = np.full((64, 96), 500, np.uint16)
    values[16:24, 12:36] = 60000
    tags = [
        (274, "H", 1, orientation),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
    ]
    tifffile.imwrite(path, values, photometric=32803, extratags=tags, metadata=None)
    return path


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_raw_file_is_developed_upright(tmp_path, orientation):
    (tmp_path / "a.xmp").write_bytes(packet(SPELLINGS["elements"]))
    file = Library().photo(write_raw(tmp_path / "a.dng", orientation))
    left, top, width, height = np.multiply(file.tags().regions[0].area, 2 * file.read().full_size).astype(int)
    assert file.read().pixels[top + 2 : top + height - 2, left + 2 : left + width - 2].min() > 40000
    assert np.median(file.read().pixels) < 15000


def test_a_camera_s_raw_file_is_not_its_thumbnail(real_data):
    assert min(read_picture(real_data / "cases" / "files" / "Nikon_uncompressed.nef").full_size) > 580


def test_a_raw_with_its_jpeg_and_a_live_photo_with_its_clip_count_once(tmp_path):
    for name in ("a.JPG", "b.jpg"):
        save(tmp_path / name, format="JPEG")
    for name in ("a.dng", "c.dng"):
        write_raw(tmp_path / name)
    for name in ("b.MOV", "d.mov"):
        (tmp_path / name).write_bytes(b"\0\0\0\x14ftypqt  " + bytes(40))
    found = find_pictures(tmp_path)
    assert [each.name for each in found.paths] == ["a.JPG", "b.jpg", "c.dng"]
    assert [each.path.name for each in found.skipped] == ["d.mov"]
