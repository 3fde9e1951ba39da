import shutil

import pytest

from engine.running import finish
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.demo import make_demo
from ncviewer.workflows.cluster.settings import ClusterSettings


@pytest.fixture(scope="session")
def drawn_faces(tmp_path_factory):
    return make_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def grouping(drawn_faces, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NCVIEWER_HOME", str(tmp_path_factory.mktemp("home")))
        return finish(cluster(drawn_faces.photos, ClusterSettings(features="lighting")))


@pytest.fixture
def photos(drawn_faces, tmp_path):
    """A copy that a test may change."""
    return shutil.copytree(drawn_faces.photos, tmp_path / "photos")
