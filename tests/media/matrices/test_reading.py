import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.media.matrices.matrix import AmbiguousMatrixError, Labels, Matrix, ReadingHints
from ncviewer.media.matrices.reading import holds_matrix, reading_matrix
from ncviewer.media.matrices.writing import writing_csv

NAN = np.nan
PLAIN = [[1.5, -2, 30], [4, 5.25, 6], [7, 0.8, 9]]
BODY = "1.5,-2,30\n4,5.25,6\n7,0.8,9\n"
LABELLED = "p,1.5,-2,30\nq,4,5.25,6\nr,7,0.8,9\n"


def read(path, **hints):
    return finish(reading_matrix(path, ReadingHints(**hints)))


@pytest.fixture
def table(tmp_path):
    def read_text(text, saved_as="utf-8", **hints):
        (tmp_path / "t.csv").write_bytes(text.encode(saved_as))
        return read(tmp_path / "t.csv", **hints)

    return read_text


def names(matrix):
    height, width = matrix.values.shape
    return "|".join(map(matrix.labels.of_row, range(height))), "|".join(map(matrix.labels.of_column, range(width)))


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        (BODY, "||", "||"),
        (BODY.replace("\n", "\r"), "||", "||"),
        (BODY.replace(",", ", ").replace("\n", "\r\n\r\n"), "||", "||"),
        (BODY.replace(",", "\t"), "||", "||"),
        (BODY.replace(",", "|"), "||", "||"),
        (BODY.replace(",", ";"), "||", "||"),
        (BODY.replace("\n", ",\n"), "||", "||"),
        ("   1.5e0  -2.0E+00\t30\n 4 5.25 6\n7 .8 +9.", "||", "||"),
        ("1,5;-2;30\n4;5,25;6\n7;0,8;9", "||", "||"),
        ("1,5 -2,0 30,0\n4,0 5,25 6,0\n7,0 0,8 9,0", "||", "||"),
        ('"1,5",-2,30\n4,"5,25",6\n7,"0,8",9', "||", "||"),
        ("$1.50,(2),30%\n4 €,5.25,6\n7,0.8,9", "||", "||"),
        ("My data\n" + BODY, "||", "||"),
        ("sep=;\na;b;c\n" + BODY.replace(",", ";"), "||", "a|b|c"),
        ("a,b,c\n" + BODY, "||", "a|b|c"),
        ("# made today\n# a,b,c\n" + BODY + "# the end", "||", "a|b|c"),
        ("# a b c\n" + BODY.replace(",", " "), "||", "a|b|c"),
        ("0,1,2\n" + BODY, "||", "0|1|2"),
        (LABELLED, "p|q|r", "||"),
        (LABELLED.replace("q", "# of q"), "p|# of q|r", "||"),
        (",a,b,c\n" + LABELLED, "p|q|r", "a|b|c"),
        ("a,b,c\n" + LABELLED, "p|q|r", "a|b|c"),
        ("Sales, by region\nYear,2024\n\nname,a,b,c\n" + LABELLED + "\nSource: us", "p|q|r", "a|b|c"),
        ("Sales,,,\nYear,2024,,\n,,,\nname,a,b,c\n" + LABELLED + ",,,\nSource: us,,,", "p|q|r", "a|b|c"),
        ("name,a,b,c\n,kg,m,s\n" + LABELLED, "p|q|r", "a kg|b m|c s"),
        ("Country,2019,2020,2021\n" + LABELLED, "p|q|r", "2019|2020|2021"),
        (",400.5,410,433\n" + LABELLED, "p|q|r", "400.5|410|433"),
        (",0,1,2\n0,1.5,-2,30\n1,4,5.25,6\n2,7,0.8,9", "0|1|2", "0|1|2"),
        ("id,a,b,c\n007,1.5,-2,30\n12,4,5.25,6\n9,7,0.8,9", "007|12|9", "a|b|c"),
        ("a,b,kind,c\n1.5,-2,x,30\n4,5.25,y,6\n7,0.8,z,9", "x|y|z", "a|b|c"),
        (",,,,\n,a,b,c,\n,1.5,-2,30,\n,4,5.25,6,\n,7,0.8,9,\n,,,,", "||", "a|b|c"),
        ('d;a;b;c\n1.2.2024;1,5;-2;30\n"x; ""y""";4;5,25;6\nA, B;7;0,8;9', '1.2.2024|x; "y"|A, B', "a|b|c"),
    ],
)
def test_tables_as_people_save_them(table, text, rows, columns):
    matrix = table(text)
    np.testing.assert_array_equal(matrix.values, PLAIN)
    assert names(matrix) == (rows, columns)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (",2,3\n4,NaN,6\n7,#N/A,\n,,\nNA,-,1", [[NAN, 2, 3], [4, NAN, 6], [7, NAN, NAN], [NAN] * 3, [NAN, NAN, 1]]),
        ("nan,nan\n1,2\n3,5\nnan,nan", [[NAN, NAN], [1, 2], [3, 5], [NAN, NAN]]),
        ("1,nan\n3,nan\n4,nan", [[1, NAN], [3, NAN], [4, NAN]]),
        ("\t2\t3\n4\t\t6", [[NAN, 2, 3], [4, NAN, 6]]),
        (
            "u,a,b,c\np,,,5\nq,,,\nr,3,,\ns,,1,\nt,,,",
            [[NAN, NAN, 5], [NAN] * 3, [3, NAN, NAN], [NAN, 1, NAN], [NAN] * 3],
        ),
        ("1.234,5;2\n1 000;−3.000", [[1234.5, 2], [1000, -3000]]),
        ('"1,234.5",2\n"1,000",3', [[1234.5, 2], [1000, 3]]),
        ("1,234;2\n5;3,500", [[1.234, 2], [5, 3.5]]),
        ("1,2,3\n4,5,7", [[1, 2, 3], [4, 5, 7]]),
        ("1,2,3\n2,4,6\n3,6,9", [[1, 2, 3], [2, 4, 6], [3, 6, 9]]),
        ("3\t1\n" * 300 + "1,5\t2", [[3, 1]] * 300 + [[1.5, 2]]),
    ],
)
def test_missing_entries_and_groups_of_thousands(table, text, values):
    matrix = table(text)
    np.testing.assert_array_equal(matrix.values, values)
    assert matrix.missing_count == np.isnan(values).sum()


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        *((each, "Größe Ωμέγα 温度") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Größe Café Año€"),
        ("cp1251", "Температура Давление Влажность"),
        ("cp932", "東京の気温 大阪の気圧 さっぽろの湿度"),
        ("gb18030", "北京的温度 上海的气压 广州的湿度"),
    ],
)
def test_usual_encodings(table, encoding, words):
    matrix = table(words.replace(" ", ",") + "\n" + BODY, encoding)
    assert names(matrix)[1] == words.replace(" ", "|")
    assert bool(matrix.notes) == (not encoding.startswith("utf"))


def test_a_guess_can_be_corrected(table):
    assert names(table("Łódź,b,c\n" + BODY, "cp1250", encoding="cp1250"))[1] == "Łódź|b|c"
    assert table("0,1,2\n" + BODY, header="no").values.shape == (4, 3)
    assert names(table(BODY, header="yes", row_labels="yes")) == ("4|7", "-2|30")
    assert table("time,b,c\n" + BODY, row_labels="no").values.shape == (3, 3)
    assert "“p” was taken for data" in table(LABELLED).notes[0]
    assert "counts evenly" in table("n,b\n1,5\n2,3\n3,8").notes[0]


@pytest.mark.parametrize(
    ("text", "hint", "firsts"),
    [
        ("1,234\t2\n5\t3,500", "decimal", {"point": 1234, "comma": 1.234}),
        ("1.234;2\n5;3.500", "decimal", {"point": 1.234, "comma": 1234}),
        ("1,2,3,5,8,13,21,34\n" + "9,1,5,2,7,3,8,4\n" * 2, "header", {"yes": 9, "no": 1}),
        ("7,2,3\n5,1,4\n9,8,8\nA7,6,6", "row-labels", {"yes": 2}),
    ],
)
def test_a_doubt_is_a_question_whose_every_answer_works(table, text, hint, firsts):
    with pytest.raises(AmbiguousMatrixError, match=rf"t\.csv.*--{hint} ") as raised:
        table(text)
    assert {
        each: table(text, **{raised.value.hint: each}).values[0, 0] for each in raised.value.answers.values()
    } == firsts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BODY + "1,#DIV/0!,3", "line 4, column 2: “#DIV/0!” is not a number"),
        (BODY + "1,1_000,3", "“1_000” is not a number"),
        (BODY + "1,2\n" + BODY, "line 4, has 2 cells, but the other rows have 3"),
        (BODY + "1,2,3,4", "line 4, has 4 cells"),
        ("1,5;2\n3,5;4\n5.5;6", "line 3.*decimal comma"),
        (BODY + "1,inf,3", "inf in row 4, column 2"),
        (BODY + '1,"2,3\n' + BODY, "line"),
        ("1\n2\n3", "at least two rows and two columns"),
        ("a,b\nc,d", "no table of numbers"),
        ("\n \n", "is empty"),
        ("\x01\x02\x03" * 9, "is not a matrix"),
        ("PK\x03\x04[Content_Types].xml", "is a workbook"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, text, cause):
    with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
        table(text)


@given(
    labels=st.lists(
        st.text("ab =+-@'\",;\tü<", max_size=5).map(lambda text: f"{text}z".strip()), min_size=6, max_size=6
    ),
    numbers=st.lists(st.floats(-1e90, 1e90), min_size=8, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,"]),
)
def test_what_is_written_is_read_back(tmp_path_factory, labels, numbers, marks):
    path, values = tmp_path_factory.mktemp("written") / "t.csv", np.reshape([0.5, *numbers], (3, 3))
    written = Labels((("", *labels[:3]),), (0,), (tuple(labels[3:]),))
    finish(writing_csv(path, values, written, Matrix(path, values, delimiter=marks[0], decimal=marks[1])))
    matrix = read(path)
    np.testing.assert_array_equal(matrix.values, values)
    assert matrix.labels == written


def octave_text(path):
    path.write_text("# Created by Octave\n# name: M\n# type: matrix\n# rows: 3\n" + BODY.replace(",", " "))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npy", lambda path: np.save(path, np.asfortranarray(PLAIN, ">f8"))),
        ("a.npz", lambda path: np.savez_compressed(path, M=PLAIN, n=3, names=["a", "b"], v=[1, 2])),
        ("a.mat", lambda path: scipy.io.savemat(path, {"M": PLAIN, "m": 48, "n": 48, "title": ["ab", "cd"]})),
        ("a.mat", lambda path: scipy.io.savemat(path, {"M": scipy.sparse.csc_array(PLAIN)})),
        ("a.mat", lambda path: scipy.io.savemat(path, {"trial": {"M": PLAIN, "rank": 2}})),
        ("a.mat", lambda path: scipy.io.savemat(path, {"M": PLAIN}, format="4")),
        ("a.mat", octave_text),
    ],
)
def test_arrays(tmp_path, name, write):
    write(tmp_path / name)
    assert holds_matrix(tmp_path / name)
    np.testing.assert_array_equal(read(tmp_path / name).values, np.array(PLAIN), strict=True)


def test_several_matrices_are_listed_and_frames_stay_footage(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"M": PLAIN, "mask": np.eye(2, 4, dtype=bool)})
    with pytest.raises(AmbiguousMatrixError, match=r"M \(3 × 3\), mask \(2 × 4\).*--variable M or --variable mask"):
        read(path)
    assert read(path, variable="mask").values.sum() == 2
    with pytest.raises(InputError, match="no matrix called 'X'"):
        read(path, variable="X")
    scipy.io.savemat(path, {"M": PLAIN, "frames": np.zeros((8, 8, 5))})
    assert not holds_matrix(path) and read(path).variable == "M"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.ones((3, 3), complex), "complex"),
        (np.ones((3, 3, 3)), r"no matrix.*\(3, 3, 3\)"),
        (np.array([[{}, {}]] * 2), "no matrix"),
        (np.full((3, 3), NAN), "every entry is missing"),
        (np.full((3, 3), 1e-200), "too small"),
    ],
)
def test_a_bad_array_is_refused_with_its_cause(tmp_path, values, cause):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(InputError, match=rf"a\.npy.*{cause}"):
        read(tmp_path / "a.npy")


def test_the_limit_is_checked_before_the_numbers_are_read(tmp_path, table, monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (200_001, 500)})
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with pytest.raises(InputError, match="200,001 × 500; the limit for a matrix is 100,000,000 entries"):
        read(tmp_path / "a.npy")
    monkeypatch.setattr("ncviewer.media.limits.MAX_MATRIX_ENTRIES", 1000)
    with pytest.raises(InputError, match="the limit for a matrix"):
        table(BODY * 200 + "1,no number,3\n")
    monkeypatch.setattr("ncviewer.media.limits.MAX_MATRIX_TEXT_BYTES", 10)
    with pytest.raises(InputError, match="the limit for a matrix as text"):
        table(BODY)
