"""Downloads are tried only against a server on loopback."""

import pytest

import ncviewer
from ncviewer.cli import main
from ncviewer.media.models.catalogue import MODELS
from ncviewer.media.models.download import downloading
from ncviewer.media.models.store import download_folder, find_model, partial_path
from ncviewer.media.sources import run_to_end


@pytest.fixture(autouse=True)
def small_files(hub):
    hub.hold_small_files()


def fetch(*names):
    return run_to_end(downloading([MODELS[name] for name in names]))


def states():
    return {each.name: each.state for each in ncviewer.models()}


def test_nothing_goes_online_unasked_or_once_they_are_there(hub, capsys):
    assert main(["models"]) == 0 and capsys.readouterr().out.count("missing") == 4 and not hub.asked
    reports = []
    assert all(each.folder for each in ncviewer.models(download=True, progress=reports.append))
    assert reports[-1].done == reports[-1].total == sum(model.size for model in MODELS.values())
    assert sorted(path for path, _ in hub.asked) == sorted(hub.held)
    hub.asked.clear()
    assert main(["models", "--download"]) == 0 and capsys.readouterr().out.count("ready") == 4 and not hub.asked


@pytest.mark.parametrize("served", [None, b"other"], ids=["refused", "wrong"])
def test_a_face_model_has_a_second_source(hub, served):
    hub.held[hub.second_path("sface")], hub.held[hub.path("sface")] = hub.held[hub.path("sface")], served
    assert fetch("sface") == {} and find_model("sface").paths


def test_one_that_fails_is_named_and_the_others_arrive(hub, capsys):
    del hub.held[hub.path("yunet")]
    assert main(["models", "--download"]) == 1
    said = capsys.readouterr().err
    assert "YuNet could not be downloaded" in said and said.count("answered 403") == 2
    assert states() == {"yunet": "missing", "sface": "ready", "dinov2": "ready", "sam2": "ready"}


@pytest.mark.parametrize("change", [lambda d: d[:99], lambda d: d[::-1], lambda d: d + b"x"], ids=list("sol"))
def test_a_short_other_or_long_file_is_not_kept(hub, change):
    hub.held[hub.path("sam2")] = change(hub.held[hub.path("sam2")])
    assert "SHA-256 differs" in fetch("sam2")["sam2"]
    assert [path.name for path in download_folder(MODELS["sam2"]).iterdir()] == ["config.json"]


def test_a_connection_that_drops_is_taken_up_again(hub):
    hub.cut_after[hub.path("dinov2")] = 50_000
    assert fetch("dinov2") == {}
    assert [first for path, first in hub.asked if path == hub.path("dinov2")] == [0, 50_000, 100_000]


def test_it_gives_up_when_it_gets_no_further(hub):
    hub.cut_after[hub.path("dinov2")], hub.heeds_ranges = 50_000, False
    assert "could not be read" in fetch("dinov2")["dinov2"] and len(hub.asked) == 3


def test_a_silent_server_holds_up_neither_the_others_nor_a_cancel(hub):
    hub.cut_after[hub.path("yunet")] = 1000
    hub.stalled.add(hub.path("yunet"))
    work = downloading(list(MODELS.values()))
    for done, total in work:
        if done == total - MODELS["yunet"].size + 1000 and list(states().values()).count("ready") == 3:
            break
    work.close()
    assert find_model("yunet").problem == "The model YuNet was only partly downloaded."
    hub.released.set()
    assert fetch("yunet") == {} and set(states().values()) == {"ready"}


@pytest.mark.parametrize("is_sound", [True, False])
def test_a_half_fetched_file_is_continued_or_else_fetched_anew(hub, is_sound):
    partial = partial_path(MODELS["sface"], MODELS["sface"].files[0])
    partial.parent.mkdir(parents=True)
    partial.write_bytes(hub.held[hub.path("sface")][:700] if is_sound else b"?" * 700)
    assert states()["sface"] == "half-fetched" and fetch("sface") == {} and not partial.exists()
    assert [first for _, first in hub.asked] == ([700] if is_sound else [700, 0])


def test_a_damaged_download_is_told_and_replaced(capsys):
    fetch("dinov2")
    (download_folder(MODELS["dinov2"]) / "config.json").write_text("{}")
    assert main(["models"]) == 0 and "config.json is damaged" in capsys.readouterr().err
    assert main(["models", "--download"]) == 0 and states()["dinov2"] == "ready"


def test_a_folder_that_cannot_be_made_is_named():
    folder = download_folder(MODELS["sam2"])
    folder.parent.mkdir(parents=True)
    folder.write_text("in the way")
    assert str(folder) in fetch("sam2")["sam2"] and folder.read_text() == "in the way"
