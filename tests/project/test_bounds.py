"""Small files that would take much memory are refused at once, and large honest projects open."""

import io
import json
import shutil
import struct
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from engine.running import finish
from ncviewer.errors import InputError
from ncviewer.media.sources import Skipped
from ncviewer.project.files import open_project, save_project
from ncviewer.project.migrations import FORMAT_VERSION
from ncviewer.project.tasks.restore import MissingPixels
from tests.project.helpers import assert_same, rewrite, unpacked
from tests.project.make_fixtures import HERE

LARGE, LITTLE = 160 * 2**20, 16 * 2**20  # bytes: what a file would take, and what refusing it may


def fixture(name, folder):
    return Path(shutil.copy(HERE / f"version-{FORMAT_VERSION}" / f"{name}.ncviewer", folder))


def result_in(document):
    return document["content"]["project"]["runs"][0]["result"]


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def repack(file, change, method=zipfile.ZIP_DEFLATED, level=1):
    document, entries = unpacked(file)
    change(document, entries)
    with zipfile.ZipFile(file, "w", method, compresslevel=level) as archive:
        for name, data in ({"project.json": json.dumps(document)} | entries).items():
            archive.writestr(name, data)


def assert_refused_at_once(file, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause) as refusal:
            finish(open_project(file))
        assert tracemalloc.get_traced_memory()[1] < LITTLE and file.name in str(refusal.value)
    finally:
        tracemalloc.stop()


@pytest.fixture(autouse=True)
def imported():
    """So that the imports do not count as memory taken by a file."""
    for name in ("pixels", "walking", "mended"):
        finish(open_project(HERE / f"version-{FORMAT_VERSION}" / f"{name}.ncviewer"))


@pytest.mark.parametrize(
    ("method", "cause"),
    [(zipfile.ZIP_BZIP2, "method"), (zipfile.ZIP_LZMA, "method"), (zipfile.ZIP_DEFLATED, "damaged")],
)
def test_an_entry_that_is_larger_than_it_declares(tmp_path, method, cause):
    with zipfile.ZipFile(file := tmp_path / "a.ncviewer", "w", method) as archive:
        archive.writestr("project.json", bytes(2 * LITTLE))
        archive.getinfo("project.json").file_size = 100
    assert_refused_at_once(file, cause)


@pytest.mark.parametrize(("packed", "cause"), [(None, "would unpack to 4,096 MiB"), (2**30, "larger than the whole")])
def test_an_entry_that_declares_more_than_the_file_can_hold(tmp_path, packed, cause):
    with zipfile.ZipFile(file := fixture("mended", tmp_path), "a") as archive:
        archive.writestr("arrays/more.npy", b"")
        listed = archive.getinfo("arrays/more.npy")
        listed.file_size, listed.compress_size = 2**32, packed or 0
    assert_refused_at_once(file, cause)


def test_a_document_of_nothing_but_brackets(tmp_path):
    repack(file := fixture("mended", tmp_path), lambda document, _: document.update(content=[{}] * 3_000_000))
    assert_refused_at_once(file, r"project\.json would unpack")


@pytest.mark.parametrize(
    ("key", "shape", "level", "cause"),
    [
        ("scores", (LARGE,), 1, "would unpack"),
        ("points", (LARGE // 4096, 4096), 1, "would unpack"),
        ("scores", (LARGE,), 9, "would unpack"),
        (None, (LARGE,), 1, "does not know"),
        ("scores", (2**31, 0), 1, "impossible shape"),
    ],
)
def test_an_array_of_zeros(tmp_path, key, shape, level, cause):
    def swell(document, entries):
        entries[result_in(document).get(key, "arrays/more.npy")] = npy(np.zeros(shape, np.uint8))

    repack(file := fixture("pixels", tmp_path), swell, level=level)
    assert_refused_at_once(file, cause)


def test_a_label_to_which_arrays_would_be_made(tmp_path):
    def swell(document, entries):
        result = result_in(document)
        entries[result["labels"]] = npy(np.load(io.BytesIO(entries[result["labels"]])) + LARGE)
        del entries[result.pop("numbers")]

    rewrite(file := fixture("pixels", tmp_path), swell)
    assert_refused_at_once(file, "more clusters than faces")


def declaring(suffix, side):
    data = bytearray(cv2.imencode(suffix, np.zeros((8, 8), np.uint8))[1])
    if suffix == ".png":
        struct.pack_into(">II", data, 16, side, side)
    else:
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, side, side)
    return bytes(data)


PLACES = {
    "crop": ("pixels", lambda document: result_in(document)["faces"]["crops"]),
    "portrait": ("pixels", lambda document: document["content"]["project"]["edits"]["portraits"][0]["crops"]),
    "cue": ("walking", lambda document: result_in(document)["scenes"][0]["cues"][0]),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "picture",
    [
        declaring(".png", 20000),
        declaring(".jpg", 20000),
        b"\xff\xd8\xff\0" + declaring(".jpg", 20000)[2:],
        b"P5 9999 9999",
    ],
    ids=["PNG", "JPEG", "JPEG after junk", "another format"],
)
def test_an_encoded_picture_that_declares_a_huge_size(tmp_path, place, picture):
    name, find = PLACES[place]

    def swell_the_last(document, entries):
        names = list(find(document).values())[:2]
        files, offsets = (np.load(io.BytesIO(entries[each])) for each in names)
        files = np.append(files[: offsets[-2]], np.frombuffer(picture, np.uint8))
        entries.update(zip(names, (npy(files), npy(np.append(offsets[:-1], len(files)))), strict=True))

    rewrite(file := fixture(name, tmp_path), swell_the_last)
    assert_refused_at_once(file, "a small picture in it")


def test_a_project_of_a_large_and_nearly_blank_picture_opens(projects, tmp_path, monkeypatch):
    mask = np.zeros((14_000, 14_000), bool)
    mask[7000, 100:200] = True
    project = replace(projects["restore"], edits=MissingPixels(mask), runs=())
    finish(save_project(project, file := tmp_path / "a.ncviewer"))
    assert file.stat().st_size < mask.size / 100
    assert np.array_equal(finish(open_project(file)).edits.mask, mask)
    monkeypatch.setattr("ncviewer.media.limits._SURELY_FREE_BYTES", 0)
    monkeypatch.setattr("ncviewer.media.limits.memory_available", lambda: 2**27)
    assert_refused_at_once(file, "only 0.12 GiB of memory is free")


def test_a_project_with_a_long_list_of_like_names_opens(projects, tmp_path):
    project = projects["cluster"]
    skipped = tuple(Skipped(Path("holidays " * 20, f"{each}.txt"), "is not a picture") for each in range(40_000))
    project = project.with_run_replaced(
        project.run, replace(project.run, result=replace(project.result, skipped=skipped))
    )
    finish(save_project(project, tmp_path / "a.ncviewer"))
    assert finish(open_project(tmp_path / "a.ncviewer")).result.skipped == skipped


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_project_that_was_zipped_again_opens(tmp_path, method):
    project = finish(open_project(file := fixture("walking", tmp_path)))
    repack(file, lambda *_: None, method, level=9)
    assert_same(project, finish(open_project(file)))
