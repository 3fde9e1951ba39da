import errno
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from ncviewer.errors import InputError, OutputError
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.layers import Timing, open_layer
from ncviewer.media.output import Staging, check_target, copy_original, write_array, write_bytes
from ncviewer.media.pictures import write_picture
from ncviewer.media.tables import write_table
from tests.media.samples import noise


def contents(folder):
    return {each.relative_to(folder).as_posix(): each.is_dir() or each.read_bytes() for each in folder.rglob("*")}


def export(folder, text, overwrite=False):
    with Staging(overwrite) as staging:
        write_bytes(staging.file(folder / "a.csv"), text)
        write_bytes(staging.folder(folder / "mask") / f"{text.decode()}.png", text)
        write_bytes(staging.file(folder / "b.csv"), text)


@contextmanager
def room_for(size):
    """Writes beyond `size` really fail, as on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_output_is_replaced_only_on_request(tmp_path):
    (tmp_path / "notes").write_bytes(b"mine")
    export(tmp_path, b"old")
    with pytest.raises(InputError, match=r"a\.csv already exists"):
        export(tmp_path, b"new")
    export(tmp_path, b"new", overwrite=True)
    assert contents(tmp_path) == {
        "notes": b"mine",
        "a.csv": b"new",
        "b.csv": b"new",
        "mask": True,
        "mask/new.png": b"new",
    }


def test_a_private_file_stays_private(tmp_path):
    export(tmp_path, b"old")
    (tmp_path / "a.csv").chmod(0o600)
    export(tmp_path, b"new", overwrite=True)
    assert (tmp_path / "a.csv").stat().st_mode & 0o777 == 0o600


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="already exists"), Staging() as staging:
        write_bytes(staging.file(tmp_path / "a"), b"ours")
        (tmp_path / "a").write_bytes(b"theirs")
    assert contents(tmp_path) == {"a": b"theirs"}


@pytest.mark.parametrize("error", [KeyboardInterrupt, GeneratorExit, RuntimeError])
def test_cancelling_leaves_nothing_not_even_the_folder(tmp_path, error):
    with pytest.raises(error), Staging() as staging:
        write_bytes(staging.file(tmp_path / "out" / "deep" / "a"), b"half")
        raise error
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("has_earlier", [False, True])
@pytest.mark.parametrize("after_moving", [False, True])
@pytest.mark.parametrize("failing", range(3))
def test_an_interrupt_at_any_rename_restores_everything(tmp_path, monkeypatch, failing, after_moving, has_earlier):
    if has_earlier:
        export(tmp_path, b"old")
    before, calls, replace = contents(tmp_path), iter(range(99)), Path.replace

    def interrupted(source, target):
        is_failing = next(calls) == failing
        if after_moving or not is_failing:
            replace(source, target)
        if is_failing:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        export(tmp_path, b"new", overwrite=True)
    assert contents(tmp_path) == before


def test_inputs_are_never_replaced(tmp_path):
    export(tmp_path / "out", b"old")
    (tmp_path / "link").symlink_to(tmp_path / "out")
    for target, source in (("out/a.csv", "link/a.csv"), ("link/mask", "out/mask/old.png"), ("out", "link/mask")):
        with pytest.raises(InputError, match="input"):
            check_target(tmp_path / target, True, [tmp_path / source])
    check_target(tmp_path / "out" / "b.csv", True, [tmp_path / "out" / "a.csv"])


def test_a_picture_in_an_input_folder_is_an_input(tmp_path):
    write_picture(tmp_path / "1.png", noise((4, 4)))
    (tmp_path / "clusters.csv").write_text("file,cluster")
    with pytest.raises(InputError, match="input"):
        check_target(tmp_path / "1.png", True, [tmp_path])
    check_target(tmp_path / "clusters.csv", True, [tmp_path])


def test_files_and_folders_do_not_replace_each_other(tmp_path):
    export(tmp_path, b"old")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="is a folder"), Staging(overwrite=True) as staging:
        write_bytes(staging.file(tmp_path / "mask"), b"new")
    with pytest.raises(InputError, match="not a folder"):
        export(tmp_path / "a.csv", b"new")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", LAYER_FORMATS)
def test_running_out_of_room_in_a_layer(tmp_path, name):
    target = LAYER_FORMATS[name].target(tmp_path, "mask")
    with (
        pytest.raises(OutputError, match=f"^{target}.*too large"),
        room_for(2000),
        Staging() as staging,
        open_layer(staging.file(target), name, Timing.steady(40)) as writer,
    ):
        for frame in noise((40, 64, 64, 3)):
            writer.write(frame)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npy", write_array),
        ("a.mat", write_array),
        ("a.png", write_picture),
        ("a.csv", lambda path, array: write_table(path, ["a"], array)),
        ("a.zip", lambda path, array: path.write_bytes(array.tobytes())),
    ],
)
def test_running_out_of_room_keeps_the_earlier_file(tmp_path, name, write):
    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(OutputError, match=f"^{tmp_path / name} "), room_for(2000), Staging(True) as staging:
        write(staging.file(tmp_path / name), noise((200, 200)))
    assert contents(tmp_path) == {name: b"old"}


@pytest.mark.parametrize(
    ("call", "number", "cause"), [("fsync", errno.ENOSPC, "disk is full"), ("mkdir", errno.EACCES, "read-only")]
)
def test_disk_faults_are_named(tmp_path, monkeypatch, call, number, cause):
    def fail(*_):
        raise OSError(number, "")

    monkeypatch.setattr(os, call, fail)
    with pytest.raises(OutputError, match=rf"a\.csv.*{cause}"):
        export(tmp_path, b"new")
    assert contents(tmp_path) == {}


def test_a_killed_save_is_harmless_and_is_cleared_later(tmp_path):
    export(tmp_path, b"old")
    before = contents(tmp_path)
    code = f"""
import os, pathlib, signal
from ncviewer.media.output import Staging
with Staging(True) as staging:
    staging.file(pathlib.Path({str(tmp_path)!r}) / "a.csv").write_bytes(b"ha")
    os.kill(os.getpid(), signal.SIGKILL)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    (workshop,) = tmp_path.glob(".*")
    assert list(workshop.glob("*.csv")) == []
    assert before.items() <= contents(tmp_path).items()
    export(tmp_path, b"old", overwrite=True)
    assert workshop.exists()  # it might be another export, still running
    for each in (*workshop.iterdir(), workshop):
        os.utime(each, (0, 0))
    export(tmp_path, b"old", overwrite=True)
    assert contents(tmp_path) == before


def test_arrays_and_copies(tmp_path):
    array = noise((4, 5), np.uint16).T
    (tmp_path / "original").write_bytes(b"photo")
    os.utime(tmp_path / "original", (1000, 1000))
    with Staging() as staging:
        write_array(staging.file(tmp_path / "a.npy"), array)
        write_array(staging.file(tmp_path / "a.mat"), array)
        copy_original(tmp_path / "original", staging.file(tmp_path / "copy"))
        with pytest.raises(InputError, match="removed"):
            copy_original(tmp_path / "gone", tmp_path / "never")
    assert np.array_equal(np.load(tmp_path / "a.npy"), array)
    assert np.array_equal(loadmat(tmp_path / "a.mat")["data"], array)
    assert ((tmp_path / "copy").read_bytes(), (tmp_path / "copy").stat().st_mtime) == (b"photo", 1000)
