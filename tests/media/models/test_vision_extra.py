import runpy
import sys
from pathlib import Path

import pytest

from ncviewer.media.models import vision_extra

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("system", "has_gpu", "builds"), [("linux", False, ["+cpu", ""]), ("linux", True, [""]), ("win32", False, [""])]
)
def test_the_large_build_is_only_for_a_gpu(monkeypatch, system, has_gpu, builds):
    monkeypatch.setattr(vision_extra, "_has_nvidia_driver", lambda: has_gpu)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        steps, size = vision_extra.pip_steps(), vision_extra.download_size()
    for step, build in zip(steps, builds, strict=True):
        assert all(f"torch=={vision_extra.TORCH}{build}" in words for words in step)
    assert (size > 1e9) == has_gpu


def test_the_pins_agree():
    assert f"torch=={vision_extra.TORCH}" in (ROOT / "packaging" / "constraints.txt").read_text().split()


@pytest.mark.parametrize(
    ("words", "steps"),
    [("scan a", ["", "scan a"]), ("--vision scan a", ["", "vision", "scan a"]), ("--vision", ["", "vision", ""])],
)
def test_the_launcher_adds_nothing_unless_asked(monkeypatch, words, steps):
    main, taken = runpy.run_path(str(ROOT / "run.py"))["main"], []
    monkeypatch.setattr("os.execv", lambda _, command: taken.append(" ".join(command[4:])))
    main.__globals__.update(
        install=lambda extras, compiles: taken.append(extras),
        add_vision=lambda: taken.append("vision"),
        install_system_libraries=lambda with_x11: None,
    )
    main(words.split())
    assert taken == steps


def test_a_bundle_never_has_it(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert not vision_extra.is_installed() and "bundle" in vision_extra.objection()
