import signal
import subprocess
import sys

import pytest

from ncviewer.cli import main
from ncviewer.cli.main import COMMANDS
from ncviewer.failures import log_path
from tests import scenes

HEAVY = {"numpy", "numba", "scipy", "cv2", "av", "PySide6"}


def run(*words, **options):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)


@pytest.mark.parametrize("words", [[], *([name] for name in COMMANDS)])
def test_help_imports_nothing_heavy(words):
    done = run("-X", "importtime", "-m", "ncviewer", *words, "--help")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and done.stdout.startswith("usage: ncviewer")
    assert "argparse" in imported and not imported & HEAVY


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--kappa=0.5", "at least 1.001"),
        ("--tol=soon", "needs a number"),
        ("--lam=nan", "finite"),
        ("--surrogate=log", "must be one of"),
        ("--thresholds=1,2", "needs 3 values"),
        ("--thresholds=3,2,1", "p1 < p2 < p3"),
    ],
)
def test_an_impossible_parameter_exits_with_2(tmp_path, capsys, flag, cause):
    assert main(["separate", "clip.mp4", "-o", str(tmp_path / "out"), flag]) == 2
    said = capsys.readouterr()
    assert cause in said.err and not said.out and not (tmp_path / "out").exists()


def test_a_misspelt_command_is_not_taken_for_a_file(capsys):
    assert main(["seperate"]) == 2
    assert "The commands are separate, scan, cluster, restore" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_window_says_when_there_is_no_display(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main([]) == 1
    assert "no display" in capsys.readouterr().err


def test_an_unexpected_failure_goes_to_the_log(monkeypatch, capsys):
    monkeypatch.setattr("ncviewer.cli.restore.run", lambda arguments: 1 / 0)
    assert main(["restore", "a.png", "-o", "b.png"]) == 1
    said = capsys.readouterr().err
    assert str(log_path()) in said and "Traceback" not in said and "Traceback" in log_path().read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_while_writing_leaves_nothing(tmp_path, stop):
    clip = scenes.write_clip(tmp_path / "clip.mkv", frames=900)
    command = [sys.executable, "-m", "ncviewer", "separate", clip, "-o", tmp_path / "out"]
    # A background job inherits an ignored SIGINT.
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **heeding) as process:
        said = ""
        while "Writing" not in said and process.poll() is None:
            said += process.stderr.read(1)
        process.send_signal(stop)
        said += process.stderr.read()
    assert process.returncode == 1 and "cancelled" in said and "Traceback" not in said
    assert not (tmp_path / "out").exists()
