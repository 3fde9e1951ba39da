import socket
import subprocess
import sys
from pathlib import Path

import pytest

import ncviewer
from ncviewer.media.models import vision_extra
from ncviewer.media.networks import runtime
from ncviewer.media.networks.runtime import VisionError, model_folder, vision_missing


def test_the_tests_see_no_networks_unless_they_ask():
    assert runtime.OFF_VARIABLE in vision_missing()
    with pytest.raises(VisionError, match="switched off"):
        model_folder("dinov2")


def test_each_lack_comes_with_what_to_do(hub, monkeypatch):
    hub.hold_small_files()
    monkeypatch.delenv(runtime.OFF_VARIABLE)
    monkeypatch.setattr(vision_extra, "objection", lambda: None)
    monkeypatch.setattr(vision_extra, "is_installed", lambda: False)
    assert "run.py --vision" in vision_missing()
    monkeypatch.setattr(vision_extra, "is_installed", lambda: True)
    assert "SAM 2 is not installed. Run `ncviewer models --download`" in vision_missing()
    ncviewer.models(download=True)
    assert vision_missing() is None
    weights = model_folder("sam2") / "model.safetensors"
    weights.write_bytes(b"")
    with pytest.raises(VisionError, match=r"model\.safetensors is damaged.*--download"):
        model_folder("sam2")
    assert vision_missing() and vision_missing(["dinov2"]) is None


def test_asking_imports_nothing_slow(vision):
    script = (
        "import sys; from ncviewer.media.networks import runtime; assert runtime.vision_missing() is None;"
        "from ncviewer.media.networks import dino; assert not {'torch', 'huggingface_hub'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(ncviewer.__file__).parents[1])


@pytest.mark.parametrize(("name", "kind"), [("dinov2", "Dinov2Model"), ("sam2", "Sam2VideoModel")])
def test_the_real_networks_load_quietly_and_offline(vision, monkeypatch, capfd, name, kind):
    calls = []
    monkeypatch.setattr(socket.socket, "connect", lambda *address: calls.append(address))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: calls.append(address) or [])
    network = runtime.load_network(kind, model_folder(name))
    assert sum(each.numel() for each in network.parameters()) > 2e7
    assert not calls and capfd.readouterr() == ("", "")


def test_a_network_that_cannot_be_loaded_is_explained(vision, tmp_path):
    with pytest.raises(VisionError, match="could not be loaded"):
        runtime.load_network("Dinov2Model", tmp_path)
