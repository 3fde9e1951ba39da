import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import pytest

from ncviewer.errors import InputError, OutputError
from ncviewer.media import output
from ncviewer.media.exports.record import RECORD, Kind, read_record
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.output import write_bytes
from tests.media.test_output import contents
from tests.test_platforms import fail_one


def export(folder, text, overwrite=True):
    with ExportStaging(folder, Kind.VIDEO, overwrite, (), lambda name, origin: True) as staging:
        write_bytes(staging.file(folder / "a.csv"), text)
        write_bytes(staging.folder(folder / "mask") / f"{text.decode()}.png", text)
        write_bytes(staging.file(folder / f"{text.decode()}.csv"), text)


@pytest.mark.parametrize("is_shared", [False, True])
def test_after_any_one_failure_the_old_state_or_the_new_is_whole(tmp_path, monkeypatch, is_shared):
    def prepared(folder):
        export(folder, b"old")
        if is_shared:
            (folder / "mask" / "notes").write_bytes(b"mine")
        return folder

    def state(folder):
        return {name: held for name, held in contents(folder).items() if not name.startswith(".ncviewer-partial")}

    export(prepared(tmp_path / "new"), b"new")
    new = state(tmp_path / "new")
    for failing in count():
        wanted = state(folder := prepared(tmp_path / str(failing)))
        with monkeypatch.context() as patch, suppress(OutputError):
            failed = fail_one(patch, failing)
            export(folder, b"new")
            wanted = new
        assert state(folder) == wanted, failed
        if not failed:
            break
    assert failing > 10


def test_a_file_that_is_open_elsewhere_is_named_and_nothing_changes(tmp_path, monkeypatch):
    export(tmp_path, b"old")
    before, replace = contents(tmp_path), os.replace

    def refusing(*paths):
        if tmp_path / "mask" / "old.png" in paths:
            raise PermissionError(13, "The process cannot access the file")
        replace(*paths)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(output, "_PAUSES", ())
    with pytest.raises(OutputError, match=r"old\.png cannot be replaced: it is open in another program"):
        export(tmp_path, b"new")
    assert contents(tmp_path) == before


def test_an_edit_that_keeps_size_and_date_and_comes_during_the_export_is_seen(tmp_path):
    export(tmp_path, b"old")
    table, date = tmp_path / "a.csv", (tmp_path / "a.csv").stat().st_mtime_ns
    with pytest.raises(InputError, match="has been changed"), ExportStaging(tmp_path, Kind.VIDEO, True, ()) as staging:
        write_bytes(staging.file(table), b"new")
        renamed = table.stat().st_ctime_ns
        while table.stat().st_ctime_ns == renamed:  # the disk's clock has steps
            table.write_bytes(b"own")
            os.utime(table, ns=(date, date))
    assert table.read_bytes() == b"own"


def test_what_was_private_stays_private(tmp_path):
    export(tmp_path, b"old")
    (tmp_path / "a.csv").chmod(0o600)
    (tmp_path / "mask").chmod(0o700)
    export(tmp_path, b"new")
    assert [(tmp_path / name).stat().st_mode & 0o777 for name in ("a.csv", "mask")] == [0o600, 0o700]


def test_a_record_vouches_for_nothing_outside_its_folder(tmp_path):
    export(tmp_path / "other", b"old")
    export(out := tmp_path / "out", b"old")
    (out / "link").symlink_to(tmp_path / "other")
    record, before = json.loads((out / RECORD).read_bytes()), contents(tmp_path / "other")
    for name in ("../other/a.csv", "link/a.csv", str(tmp_path / "other" / "a.csv")):
        record["files"][name] = record["files"]["a.csv"]
    (out / RECORD).write_text(json.dumps(record))
    export(out, b"new")
    assert contents(tmp_path / "other") == before


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"files": {"a.csv": 1}}', b"\xff"])
def test_with_a_damaged_record_nothing_is_replaced_on_trust(tmp_path, damage):
    export(tmp_path, b"old")
    (tmp_path / RECORD).write_bytes(damage)
    with pytest.raises(InputError, match=r"a\.csv already exists and is not from an earlier export"):
        export(tmp_path, b"new")


def test_another_user_s_record_in_a_shared_folder_stops_no_export(tmp_path, monkeypatch):
    export(tmp_path, b"old")
    record = (tmp_path / RECORD).read_bytes()
    tmp_path.chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
    with ExportStaging(tmp_path, Kind.RESTORED, False, ()) as staging:
        write_bytes(staging.file(tmp_path / "a.png"), b"picture")
    assert (tmp_path / "a.png").exists() and (tmp_path / RECORD).read_bytes() == record


def test_exports_side_by_side_are_all_recorded(tmp_path):
    def restore(number):
        with ExportStaging(tmp_path, Kind.RESTORED, False, ()) as staging:
            write_bytes(staging.file(tmp_path / f"{number}.png"), b"picture")

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(restore, range(24)))
    assert len(read_record(tmp_path)) == 24
