import dataclasses
import io
import json
import zipfile
from pathlib import Path

import numpy as np

from ncviewer.project.revisions import Revisions


def saved_fields(kind):
    return [each for each in dataclasses.fields(kind) if each.type is not Revisions]


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second)
        for field in saved_fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    elif isinstance(first, tuple):
        assert isinstance(second, tuple)
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        assert first == second


def unpacked(file):
    with zipfile.ZipFile(file) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    return json.loads(entries.pop("project.json")), entries


def rewrite(file, change):
    document, entries = unpacked(file)
    change(document, entries)
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in ({"project.json": json.dumps(document)} | entries).items():
            archive.writestr(name, data)


# A key of a saved file, and the field that holds it now. Keys that are not here have their field's name.
RENAMED = {"misfit": "doubt"}
# Keys whose values only served to draw what is now drawn from others.
DROPPED = {"pixel_fit"}


def assert_holds_all_of(project, file):
    """Every value in the file is in the opened project. The file is read here without any of the app's code."""
    document, entries = unpacked(file)

    def compare(saved, opened):
        if isinstance(saved, dict):
            saved = dict(saved)
            if "plate" in saved:
                saved["noise_sigma"] = saved.pop("noise")
            if flutter := saved.pop("flutter", None):
                np.testing.assert_array_equal(
                    opened.dynamic_background, 255 * (np.load(io.BytesIO(entries[flutter])) > 0)
                )
            if "subjects" in (saved.get("path") or {}):
                saved["path"] = dict(saved["path"])
                saved["cues"] = list(filter(None, [saved["path"].pop("subjects")]))
            for key in saved.keys() - DROPPED - {"source"}:  # which may be found in another place
                compare(saved[key], getattr(opened, RENAMED.get(key, key)))
        elif isinstance(saved, list):
            for pair in zip(saved, opened, strict=True):
                compare(*pair)
        elif saved in entries:
            np.testing.assert_array_equal(opened, np.load(io.BytesIO(entries[saved])), strict=True)
        else:
            assert saved == (opened.as_posix() if isinstance(opened, Path) else opened)

    compare(document["content"]["project"], project)
