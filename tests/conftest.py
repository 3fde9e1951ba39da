import os
from pathlib import Path

import pytest
from hypothesis import settings

from ncviewer.folders import cache_folder
from ncviewer.media.models.catalogue import FACE_MODELS
from ncviewer.media.models.store import FOLDER_VARIABLE, carrier_folders, find_model
from ncviewer.media.networks.runtime import OFF_VARIABLE, vision_missing
from tests.hub import serving

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# The workers fill the cores already, and the libraries' idle threads would spin on them.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENCV_FOR_THREADS_NUM="1")
# Only the tests that ask for `vision` see the networks that are on this machine.
REAL_MODELS = os.environ.get(FOLDER_VARIABLE) or str(cache_folder() / "models")
os.environ[OFF_VARIABLE] = "1"

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def app_home(tmp_path_factory, monkeypatch):
    """Keeps caches, preferences and autosaves out of the real user's folders."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("NCVIEWER_HOME", str(home))
    monkeypatch.delenv(FOLDER_VARIABLE, raising=False)
    return home


@pytest.fixture
def vision(app_home, monkeypatch):
    """Lets a test run the real networks. `run.py --test` installs them, so in CI their absence is a failure."""
    monkeypatch.delenv(OFF_VARIABLE)
    monkeypatch.setenv(FOLDER_VARIABLE, REAL_MODELS)
    if missing := vision_missing():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)


@pytest.fixture
def no_face_models(monkeypatch):
    monkeypatch.setattr("ncviewer.media.models.store.carrier_folders", list)


@pytest.fixture
def hub(no_face_models, monkeypatch):
    """Downloads go to a server on loopback. At first it holds nothing, and no model is installed."""
    with serving(monkeypatch) as hub:
        yield hub


@pytest.fixture(scope="session")
def face_models():
    """The real files' contents, by the model's name."""
    if not carrier_folders():
        pytest.skip("needs the faces extra")
    return {name: find_model(name).paths[0].read_bytes() for name in FACE_MODELS}


@pytest.fixture(scope="session")
def real_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the measuring data in ../shared/data")
    return folder


@pytest.fixture
def album(tmp_path, monkeypatch):
    from tests.album import SquareReader, write_album

    monkeypatch.setattr("ncviewer.workflows.cluster.clustering.find_face_reader", lambda _: (SquareReader(), []))
    return write_album(tmp_path / "album")
