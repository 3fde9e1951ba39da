from pathlib import Path

import numpy as np
import pytest

from ncviewer.errors import InputError
from ncviewer.media.tables import match_labels, read_labels, write_table

CLEAN = "file,person\na.jpg,Zoë\nb.jpg,\nday/c.jpg,Zoë\n"
LABELS = {"a.jpg": "Zoë", "b.jpg": "", "day/c.jpg": "Zoë"}
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-be"),
    "semicolons": CLEAN.replace(",", ";").replace("\n", "\r\n").encode(),
    "separator line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "letter case": CLEAN.replace("file,person", "File Name, PERSON ").replace("c.jpg,Zoë", "c.jpg, zoë").encode(),
    "empty rows": CLEAN.replace("\n", "\n,\n\n").encode(),
    "title": ("Holiday; who is who, 2024\n\n" + CLEAN).encode(),
    "backslashes": CLEAN.replace("/", "\\").encode(),
    "more columns": "note,person,file\n,Zoë,a.jpg\nx,,b.jpg\n,Zoe\u0308,day/c.jpg\n".encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_labels_read_the_same_from_a_spreadsheet(tmp_path, form):
    (tmp_path / "a.csv").write_bytes(FORMS[form])
    assert read_labels(tmp_path / "a.csv") == LABELS


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"file,person\n", "no rows"),
        (b"a.jpg,Ann\n", "header row"),
        (b"PK\x03\x04", "workbook"),
        (CLEAN.encode("cp1252"), "line 2.*UTF-8"),
        (b"file,person\na.jpg,Lee, Ann\n", "line 2.*quotes"),
        (b'file,person\na.jpg,"Ann\nb.jpg,Bo\n', "quotation mark"),
        (b"file,person\na.jpg,Ann\na.jpg,Bo\n", "line 3.*Bo.*Ann"),
    ],
)
def test_ambiguous_labels_name_the_cause(tmp_path, data, cause):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_labels(tmp_path / "a.csv")


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    rows = [["=1+1", -2], ["-Ann", np.float32(0.1)], ["@Zoë, B", np.True_], [None, float("nan")]]
    write_table(tmp_path / "a.csv", ["name", "value"], rows)
    expected = "\ufeffname,value\r\n'=1+1,-2\r\n'-Ann,0.1\r\n\"'@Zoë, B\",1\r\n,\r\n"
    assert (tmp_path / "a.csv").read_bytes().decode() == expected


def test_our_own_clusters_read_back(tmp_path):
    rows = [("-a.jpg", "=Ann", 1), ("-a.jpg", "Bo", 2), ("b.jpg", None, 1), ("c.jpg", "'=x", 3), ("d.jpg", '"<b>', 4)]
    write_table(tmp_path / "a.csv", ["file", "cluster", "nearest_cluster"], rows)
    assert read_labels(tmp_path / "a.csv") == {"-a.jpg": "=Ann", "b.jpg": "", "c.jpg": "'=x", "d.jpg": '"<b>'}


def test_labels_find_their_photos():
    labels = {"A.JPG": "Ann", "one/b.jpg": "Bo", "C:/old/two/b.jpg": "Cy", "c": "Di", "d.jpg": ""}
    names = ["a.jpg", "one/b.jpg", "two/b.jpg", "three/b.jpg", "c.png", "d.jpg", "e.jpg"]
    assert match_labels(labels, [Path("/photos", name) for name in names]) == ["Ann", "Bo", "Cy", None, "Di", "", None]


def test_a_label_for_another_folder_does_not_spread():
    assert match_labels({"ann/1.jpg": "Ann"}, [Path("/p/ann/1.jpg"), Path("/p/bo/1.jpg")]) == ["Ann", None]
