"""The rules of Windows and macOS, imposed here."""

import errno
import itertools
import os
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import ncviewer
from engine.running import finish
from ncviewer import kernel_cache
from ncviewer.cli.flags import expanded
from ncviewer.errors import InputError, OutputError
from ncviewer.media import output
from ncviewer.project.files import open_project, save_project
from ncviewer.project.tasks import task_named
from ncviewer.ui import theme
from ncviewer.ui.application import is_launcher
from ncviewer.workflows import compiling
from tests import scenes
from tests.media.test_output import contents, export

ROOT = Path(__file__).parents[1]
OPERATIONS = [(os, name) for name in ("replace", "mkdir", "fsync", "link", "chmod", "open")] + [(Path, "open")]


def fail_one(patch, failing):
    """Gives a list that is not empty once that operation has come."""
    count, failed, reals = itertools.count(), [], {each: getattr(*each) for each in OPERATIONS}
    for owner, name in OPERATIONS:

        def operation(*arguments, real=reals[owner, name], **keywords):
            if "dir_fd" not in keywords and next(count) == failing:
                failed.append(real)
                raise OSError(errno.EIO, "Input/output error")
            return real(*arguments, **keywords)

        patch.setattr(owner, name, operation)
    return failed


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("job", ["export", "save"])
def test_after_any_one_failure_the_old_state_or_the_new_is_whole(tmp_path, monkeypatch, job, has_links):
    def write(folder, text):
        if job == "export":
            export(folder, text.encode(), overwrite=True)
        else:
            finish(save_project(task_named("restore").new_project(Path(f"/{text}.png")), folder / "a.ncviewer"))

    def state(folder):
        if job == "save":
            return finish(open_project(folder / "a.ncviewer")).source.stem
        return {name: held for name, held in contents(folder).items() if not name.startswith(".")}

    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: os.stat(""))  # noqa: PTH116
    write(tmp_path / "new", "new")
    for failing in itertools.count():
        write(folder := tmp_path / str(failing), "old")
        old = state(folder)
        with monkeypatch.context() as patch:
            failed = fail_one(patch, failing)
            try:
                write(folder, "new")
            except (OutputError, InputError):
                wanted = old
            else:
                wanted = state(tmp_path / "new") if failed else None
        if not failed:
            break
        assert state(folder) == wanted, failed
    assert failing > 5


@pytest.mark.parametrize("held", ["a.csv", "mask/old.png", "b.csv"])
def test_a_file_that_is_open_elsewhere_is_named_and_nothing_changes(tmp_path, monkeypatch, held):
    """On Windows it cannot be renamed or replaced, nor can its folder."""
    export(tmp_path, b"old")
    before, replace = contents(tmp_path), os.replace

    def refusing(*paths):
        if any((tmp_path / held).is_relative_to(each) for each in paths):
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        replace(*paths)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(output, "_PAUSES", ())
    with pytest.raises(OutputError, match=rf"{held.split('/')[0]} cannot be replaced: .* open in another program"):
        export(tmp_path, b"new", overwrite=True)
    assert contents(tmp_path) == before


def test_a_denied_folder_is_refused_though_access_says_yes(tmp_path, monkeypatch):
    def denying(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denying)
    with pytest.raises(OutputError, match="permission is denied"):
        output.check_target(tmp_path / "out" / "a.csv")


def test_no_folder_is_made_with_owner_only_rights(tmp_path, monkeypatch):
    """Windows turns mode 0o700 into rights that a renamed file keeps."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode)))
    export(tmp_path / "out", b"new")
    assert set(modes) == {0o777}


def test_the_memory_guard_needs_no_proc(monkeypatch, tmp_path):
    memory = psutil.virtual_memory()._replace(available=10**8)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    with pytest.raises(InputError, match=r"Only 0\.1 GB is free"):
        ncviewer.separate(scenes.write_clip(tmp_path / "a.mkv"), whole_matrix=48)


def test_wildcards_are_expanded(tmp_path):
    (folder := tmp_path / "day [1]").mkdir()
    for name in ("b.mp4", "a.mp4", "c.txt"):
        (folder / name).touch()
    assert [each.name for each in expanded([folder / "*.mp4", folder / "*.avi"])] == ["a.mp4", "b.mp4", "*.avi"]


def test_ctrl_c_through_the_launcher_leaves_time_to_clean_up(tmp_path):
    child = "import time\ntry:\n print(flush=True); time.sleep(30)\nfinally:\n time.sleep(0.6); open('clean', 'w')"
    launcher = (
        f"import runpy, sys; runpy.run_path({str(ROOT / 'run.py')!r})['wait_for']([sys.executable, '-c', {child!r}])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", launcher], cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True
    ) as run:
        run.stdout.readline()
        os.killpg(run.pid, signal.SIGINT)
    assert (tmp_path / "clean").exists()


def test_no_font_is_installed(qapp, monkeypatch):
    monkeypatch.setattr("qtawesome.IconicFont._install_fonts", lambda *_: pytest.fail("it installs fonts"))
    theme._icon_font.cache_clear()
    assert not theme.icon("play").pixmap(16).isNull()


def test_the_launcher_s_own_path_is_not_opened(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", [str(tmp_path / "ncviewer")])
    assert is_launcher(str(tmp_path / "ncviewer"), time.monotonic()) and not is_launcher("a.mp4", time.monotonic())


def test_a_bundle_keeps_its_kernels_outside_itself(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(os, "environ", {"NCVIEWER_HOME": "/home"})
    kernel_cache.choose_cache()
    assert kernel_cache.kernel_folder() == Path("/home/cache/kernels")


def test_a_first_compile_shows_progress_and_stops_when_cancelled(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    before, work = set(psutil.Process().children()), compiling.compiling("separate")
    assert next(work).total and len(set(psutil.Process().children()) - before) == 1
    work.close()
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize(
    ("system", "advice"),
    [
        (("darwin", "x86_64", (14, 2), 14), "Install Python 3.13"),
        (("darwin", "arm64", (13, 6), 12), "macOS 14 or newer"),
        (("win32", "arm64", (10, 0), 11), "Python 3.12 to 3.14"),
        (("win32", "win32", (10, 0), 12), "64-bit Python"),
        (("linux", "x86_64", (2, 36), 15), None),
    ],
)
def test_a_system_with_no_wheels_is_told_what_to_install(system, advice):
    said = runpy.run_path(str(ROOT / "packaging" / "platforms.py"))["objection"](*system)
    assert said is None if advice is None else advice in said
