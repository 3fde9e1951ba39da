import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncviewer.media.names import UniqueNames, safe_name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Zoë 李", "Zoë 李"),
        ("../x", "_x"),
        ("..", "unnamed"),
        ("CON", "_CON"),
        ("nul.txt", "_nul.txt"),
        ("Conrad", "Conrad"),
        ("<b>", "_b_"),
        ("C:\\Ann. ", "C__Ann"),
        ("李" * 200, "李" * 40),
    ],
)
def test_safe_name(text, name):
    assert safe_name(text) == name


def test_equal_names_are_numbered():
    names = UniqueNames(reserved=["outliers"])
    assert [names.folder(text) for text in ("Ann", "ann", "Ann (2)", "Outliers")] == [
        "Ann",
        "ann (2)",
        "Ann (2) (2)",
        "Outliers (2)",
    ]
    assert [names.file(name) for name in ("a.jpg", "A.JPG", "a.jpg")] == ["a.jpg", "A (2).JPG", "a (3).jpg"]


@given(st.lists(st.text() | st.sampled_from(["é", "e\u0301", "É", "", ".", "a/b", "a?b"])))
def test_any_names_are_distinct_and_stay_in_their_folder(texts):
    unique = UniqueNames()
    names = [unique.file(text) for text in texts]
    assert len({name.casefold() for name in names}) == len(texts)
    assert all(name and name[0] != "." and not set(name) & set("/\\\0") and len(name.encode()) < 200 for name in names)
