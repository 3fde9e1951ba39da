"""Safe output: results are written out of sight, and take their names only when all of them are whole."""

import contextlib
import errno
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

from ncviewer.errors import InputError, OutputError
from ncviewer.media.signatures import PICTURES, content_of
from ncviewer.media.sources import reading

if TYPE_CHECKING:
    import numpy as np

_WORKSHOP = ".ncviewer-partial-"
_PARTIAL = ".partial"
REPLACED = ".replaced"
_ABANDONED_AFTER = 24 * 3600  # seconds without a write
_PAUSES = 0.02, 0.1, 0.4  # seconds, before a refused rename is tried again
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk is full (your quota is used up)",
    errno.EROFS: "the disk is read-only",
    errno.EACCES: "the folder is read-only, or permission is denied",
    errno.EFBIG: "the file is too large for this disk",
}


class Staging:
    """The outputs of one export or save. They appear together on a clean exit, and otherwise not at all."""

    def __init__(self, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
        self._overwrite = overwrite
        self._inputs = tuple(inputs)
        self._staged: dict[Path, Path] = {}  # by target
        self._workshops: dict[Path, Path] = {}  # by the folder that holds them
        self._made: list[Path] = []

    def check(self, target: Path) -> None:
        check_target(target, self._overwrite, self._inputs)

    def file(self, target: Path) -> Path:
        """Where to write what will become `target`. Nothing is there yet."""
        if target in self._staged:
            raise InputError(f"{target} would be written twice.")
        self.check(target)
        with writing(target):
            self._staged[target] = self._workshop(target.parent) / (target.name + _PARTIAL)
        return self._staged[target]

    def folder(self, target: Path) -> Path:
        """An empty folder that will become `target`."""
        staged = self.file(target)
        with writing(target):
            staged.mkdir()
        return staged

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if error is None:
                self._publish()
            elif isinstance(error, OSError) and self._staged and _is_write_fault(error):
                raise failure(Path(error.filename or next(reversed(self._staged))), error) from error
        finally:
            self._tidy()

    def _workshop(self, folder: Path) -> Path:
        # Beside the target, since a rename is atomic only within one disk.
        if folder not in self._workshops:
            self._made += [each for each in (*reversed(folder.parents), folder) if not each.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(folder)
            self._workshops[folder] = _new_workshop(folder)
        return self._workshops[folder]

    def _publish(self) -> None:
        for target, staged in self._staged.items():
            with writing(target):
                flush_tree(staged)
        for target in self._staged:
            _check_free(target, self._overwrite)
        begun: list[tuple[Path, Path]] = []
        try:
            for target, staged in self._staged.items():
                begun.append((staged, target))
                _move_in(staged, target)
        except BaseException as error:
            # Should the way back fail too, the earlier output must not be tidied away.
            workshops, self._workshops = self._workshops, {}
            if stuck := [each for each in reversed(begun) if not _moved_back(*each)]:
                raise OutputError(
                    f"{target} cannot be written, and {stuck[0][1]} cannot be put back as it was. "
                    f"What was there is kept in {stuck[0][0].parent}."
                ) from error
            self._workshops = workshops
            if isinstance(error, OSError):
                raise failure(target, error, os.path.lexists(target)) from error
            raise
        self._settle()

    def _settle(self) -> None:
        self._made.clear()
        for folder in self._workshops:
            with contextlib.suppress(OSError):  # Windows cannot flush a folder
                _flush(folder)

    def _tidy(self) -> None:
        for workshop in self._workshops.values():
            shutil.rmtree(workshop, ignore_errors=True)
        for folder in reversed(self._made):
            with contextlib.suppress(OSError):
                folder.rmdir()


def check_target(target: Path, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
    """Refuses what `Staging` would, so that it can be done before long work."""
    with writing(target):
        if target.exists():
            _check_spares(target, inputs)
        _check_free(target, overwrite)
    check_place(target)


def check_place(target: Path) -> None:
    """Refuses a target whose folder cannot be made or written to."""
    with writing(target):
        folder = next(each for each in target.absolute().parents if each.exists())
        if not folder.is_dir():
            raise InputError(f"{target} cannot be written: {folder} is a file, not a folder.")
        check_writable(folder)


def check_writable(folder: Path) -> None:
    """Raises an OSError if not. On Windows `os.access` says yes to every folder, and `tempfile` then tries for ever."""
    probe = _new_workshop(folder)
    with contextlib.suppress(OSError):
        probe.rmdir()


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise failure(path, error) from error


def final_path(path: Path) -> Path:
    """The name that a staged path will have."""
    parts = list(path.parts)
    for place in reversed(range(len(parts) - 1)):
        if parts[place].startswith(_WORKSHOP):
            parts[place : place + 2] = [parts[place + 1].removesuffix(_PARTIAL)]
    return Path(*parts)


def write_bytes(path: Path, data: bytes | memoryview) -> None:
    with writing(path):
        path.write_bytes(data)


def write_array(path: Path, array: "np.ndarray") -> None:
    """As .mat, in a variable called `data`, or else as .npy."""
    import numpy as np

    with writing(path), path.open("wb") as file:
        if final_path(path).suffix.lower() == ".mat":
            from scipy.io import savemat

            savemat(file, {"data": array})
        else:
            # np.save would hide the cause of a failed write.
            array = np.asarray(array, order="C")
            np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
            file.write(array.reshape(-1).view(np.uint8).data)


def copy_original(source: Path, path: Path) -> None:
    """Keeps the bytes and the date, but not a read-only flag."""
    with reading(source, "a file"):
        status = source.stat()
        original = source.open("rb")
    with original, writing(path):
        with path.open("xb") as copy:
            shutil.copyfileobj(original, copy)
        with contextlib.suppress(PermissionError):  # some network drives refuse
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _new_workshop(folder: Path) -> Path:
    """Not by `mkdtemp`: on Windows, its owner-only rights would go along with what is renamed out of it."""
    workshop = folder / f"{_WORKSHOP}{uuid.uuid4().hex[:12]}"
    workshop.mkdir()
    return workshop


def failure(path: Path, error: OSError, was_replacing: bool = False) -> OutputError:
    if was_replacing and error.errno in (errno.EACCES, errno.EBUSY):  # the folder took the new file, so it is not that
        what = "a file in it is" if path.is_dir() else "it is"
        return OutputError(
            f"{path} cannot be replaced: {what} open in another program, or protected. Nothing was changed."
        )
    cause = _CAUSES.get(error.errno or 0) or error.strerror or str(error)
    return OutputError(f"{final_path(path)} cannot be written: {cause}.")


def _is_write_fault(error: OSError) -> bool:
    return _WORKSHOP in str(error.filename) if error.filename else error.errno in _CAUSES


def _check_free(target: Path, overwrite: bool) -> None:
    is_empty_folder = target.is_dir() and not any(target.iterdir())
    if os.path.lexists(target) and not overwrite and not is_empty_folder:
        raise InputError(f"{target} already exists. Choose another place, or allow overwriting (--overwrite).")
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise InputError(f"{target} is not an ordinary file, so it is never replaced.")


def _check_spares(target: Path, inputs: Iterable[Path]) -> None:
    """Compares files rather than names, which sees through links and letter case."""
    seen: set[Path] = set()
    is_picture = target.is_file() and target.stat().st_size > 0 and content_of(target) in PICTURES
    for source in inputs:
        if is_picture and source.is_dir() and source.samefile(target.parent):
            raise InputError(
                f"{target} is a picture of the input folder, so it is never replaced. Choose another place."
            )
        for form in (Path(os.path.realpath(source)), Path(os.path.realpath(source.parent)) / source.name):
            for each in (form, *form.parents):
                if each in seen:
                    break
                seen.add(each)
                if each.exists() and each.samefile(target):
                    relation = "is an input" if each == form else f"holds the input {source}"
                    raise InputError(f"{target} {relation}, so it is never replaced. Choose another place.")


def _move_in(staged: Path, target: Path) -> None:
    """What is there is kept beside `staged`. Wherever this stops, `_moved_back` can tell from the files."""
    kept = staged.with_suffix(REPLACED)
    if target.is_dir() and staged.is_file() and any(target.iterdir()):
        raise InputError(f"{target} is a folder, so a file cannot replace it. Choose another name.")
    if target.is_file() and staged.is_file():
        with contextlib.suppress(OSError):
            shutil.copymode(target, staged)  # a private file stays private
        # With a link the name is never vacant. But on Windows, a link to an open file could not be removed again.
        with contextlib.suppress(OSError):
            if os.name != "nt":
                kept.hardlink_to(target)
    if os.path.lexists(target) and not os.path.lexists(kept):
        rename(target, kept)
    rename(staged, target)


def _moved_back(staged: Path, target: Path) -> bool:
    kept = staged.with_suffix(REPLACED)
    try:
        if not os.path.lexists(staged) and not (kept.is_file() and target.is_file()):
            rename(target, staged)
        if os.path.lexists(kept) and not (os.path.lexists(staged) and os.path.lexists(target)):
            rename(kept, target)
    except OSError:
        return False
    return True


def rename(path: Path, new: Path) -> None:
    """On Windows, a virus scanner holds a new file for a moment."""
    for pause in _PAUSES:
        try:
            path.replace(new)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    path.replace(new)


def flush_tree(path: Path) -> None:
    files = (each for each in path.rglob("*") if each.is_file()) if path.is_dir() else iter([path])
    # Flushes that wait together share one commit, which is ten times as fast for a folder of frames.
    with ThreadPoolExecutor(32) as pool:
        while batch := list(islice(files, 1024)):
            list(pool.map(_flush, batch))


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network drives cannot
            raise
    finally:
        os.close(descriptor)


def _remove_abandoned(folder: Path) -> None:
    """Clears what a killed process left, unless it holds earlier output that was being replaced."""
    for workshop in folder.glob(_WORKSHOP + "*"):
        with contextlib.suppress(OSError):
            contents = list(workshop.iterdir())
            idle = time.time() - max(each.stat().st_mtime for each in (workshop, *contents))
            if idle > _ABANDONED_AFTER and all(each.suffix == _PARTIAL for each in contents):
                shutil.rmtree(workshop)
