"""Downloads are tried only against a server on loopback, with stand-in files."""

import hashlib
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from ncviewer.errors import InputError, UserError
from ncviewer.media.faces import download, models
from ncviewer.media.sources import run_to_end

CONTENTS = {"detector.onnx": b"d" * 1000, "recogniser.onnx": b"r" * 300_000}


@pytest.fixture
def stand_ins(monkeypatch, tmp_path):
    files = [
        models.ModelFile("zoo", name, len(data), hashlib.sha256(data).hexdigest()) for name, data in CONTENTS.items()
    ]
    monkeypatch.setattr(models, "MODEL_FILES", tuple(files))
    monkeypatch.setattr(models, "carrier_folders", lambda: [tmp_path / "carrier"])


@pytest.fixture
def zoo(monkeypatch, stand_ins):
    """What the server holds, by file name."""
    held = dict(CONTENTS)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            data = held.get(self.path.rpartition("/")[2])
            self.send_response(404 if data is None else 200)
            self.end_headers()
            self.wfile.write(data or b"")

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "ZOO", f"http://127.0.0.1:{server.server_port}/models")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield held
        server.shutdown()
        thread.join()


def fill(folder):
    folder.mkdir(parents=True)
    for name, data in CONTENTS.items():
        (folder / name).write_bytes(data)
    return folder


def test_the_named_folder_comes_before_the_cache_and_the_cache_before_the_carrier(stand_ins, tmp_path):
    named = tmp_path / "named"
    assert not models.find_models().found
    for folder in (tmp_path / "carrier", models.download_folder(), named):
        fill(folder)
        search = models.find_models(named if named.exists() else None)
        assert {path.parent for path in search.paths} == {folder} and not search.warnings


def test_only_the_hash_counts(stand_ins, tmp_path):
    named = fill(tmp_path / "named")
    (named / "detector.onnx").rename(named / "renamed.onnx")
    (named / "recogniser.onnx").write_bytes(b"x" * 300_000)
    search = models.find_models(named)
    assert search.paths == (named / "renamed.onnx", None) and "SHA-256" in search.warnings[0]


def test_a_named_folder_must_exist(tmp_path):
    with pytest.raises(InputError, match="not a folder"):
        models.find_models(tmp_path / "absent")


def test_the_carrier_is_read_but_never_imported():
    if not models.carrier_folders():
        pytest.skip("needs the faces extra")
    assert models.find_models().found and "verifyface" not in sys.modules


def test_a_download_is_found_afterwards_and_not_repeated(zoo):
    assert list(download.downloading_models())[-1] == (301_000, 301_000)
    assert models.find_models().found
    zoo.clear()
    assert run_to_end(download.downloading_models()) == models.download_folder()


@pytest.mark.parametrize(
    "served", [None, b"r" * 100, b"x" * 300_000, b"r" * 300_001], ids=["404", "short", "other", "long"]
)
def test_a_wrong_download_is_not_kept(zoo, served):
    zoo["recogniser.onnx"] = served
    with pytest.raises(UserError, match=r"recogniser\.onnx"):
        run_to_end(download.downloading_models())
    assert [path.name for path in models.download_folder().iterdir()] == ["detector.onnx"]


def test_cancelling_leaves_no_file_and_no_thread(zoo):
    threads, work = threading.active_count(), download.downloading_models()
    next(work)
    work.close()
    assert not list(models.download_folder().glob("*")) and threading.active_count() == threads
