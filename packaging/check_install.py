"""Installs ncviewer outside the checkout, from a wheel or this repository's git URL, or takes the bundle in dist/.

Then it runs every workflow on the generated demos, and opens the window.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ncviewer.workflows.cluster.demo import make_demo as make_photos
from ncviewer.workflows.restore.demo import make_demo as make_print
from ncviewer.workflows.separate.demo import make_demo as make_clip

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
RESOURCES = """
from importlib.util import find_spec
from ncviewer.ui.application import start
application, window = start()
assert not application.windowIcon().pixmap(32).isNull(), "the icon is missing"
assert "site-packages" in __import__("ncviewer").__file__, "the checkout was imported"
assert find_spec("resources") is None, "a top-level package called resources was installed"
window.close()
"""


def install(kind, scratch):
    """Gives the folder of the new environment's programs."""
    if kind == "wheel":
        # By way of an sdist, so that nothing left in build/ can slip in.
        subprocess.run([sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True, capture_output=True)
        url = next(scratch.glob("*.whl")).as_uri()
    else:
        url = ROOT.as_uri().replace("file://", "git+file://localhost", 1)  # older pips refuse one with no host
    subprocess.run([sys.executable, "-m", "venv", scratch / "venv"], check=True)
    programs = scratch / "venv" / SCRIPTS
    pins = ROOT / "packaging" / "constraints.txt"
    wanted = f"ncviewer-lowrank[faces] @ {url}"
    subprocess.run([programs / "pip", "install", "--quiet", "--no-compile", "-c", pins, wanted], check=True)
    return programs


def try_workflows(program, scratch, environment):
    def run(*words):
        done = subprocess.run([program, *words], cwd=scratch, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        print(f"ncviewer {words[0]} ran")
        return done.stderr

    photos, damaged = make_photos(scratch).photos, make_print(scratch)
    run("separate", make_clip(scratch), "-o", "layers", "--last-frame", "59")
    assert (scratch / "layers" / "mask.mp4").stat().st_size > 0
    assert "model" not in run("cluster", photos, "-o", "sorted", "--features", "faces"), "the face models are missing"
    with (scratch / "sorted" / "clusters.csv").open(encoding="utf-8-sig") as table:
        assert len(list(csv.DictReader(table))) >= len(list(photos.glob("*.png")))
    run("restore", damaged.picture, "-o", "restored.png", "--missing", damaged.mask)
    assert (scratch / "restored.png").stat().st_size > 0
    return photos


def try_window(program, source, scratch, environment):
    """An autosave appears once the window has opened the source, drawn its workspace and solved."""
    state = scratch / "home" / "state"
    with subprocess.Popen([program, source], cwd=scratch, env=environment) as window:
        deadline = time.monotonic() + 120
        while window.poll() is None and time.monotonic() < deadline and not any(state.glob("autosaves/*/runs")):
            time.sleep(0.2)
        window.kill()
    log = state / "ncviewer.log"
    assert not log.exists(), log.read_text(encoding="utf-8")
    assert any(state.glob("autosaves/*/runs")), "the window did not finish a run"
    print("the window ran")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("wheel", "git", "bundle"))
    kind = parser.parse_args().kind
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        # An empty PATH shows that no other Python is used.
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
        environment |= {"PATH": "", "NCVIEWER_HOME": str(scratch / "home"), "QT_QPA_PLATFORM": "offscreen"}
        programs = ROOT / "dist" / "ncviewer" if kind == "bundle" else install(kind, scratch)
        photos = try_workflows(programs / "ncviewer", scratch, environment)
        try_window(programs / "ncviewer", photos, scratch, environment)
        for resource in (ROOT / "resources").iterdir():
            assert any(programs.parent.rglob(f"ncviewer/resources/{resource.name}")), f"{resource.name} is missing"
        if kind != "bundle":
            subprocess.run([programs / "python", "-c", RESOURCES], cwd=scratch, env=environment, check=True)
    print(f"The {kind} install works.")


if __name__ == "__main__":
    main()
