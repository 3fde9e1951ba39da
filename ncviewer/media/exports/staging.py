"""Puts an export into a folder that may hold anything, and takes out only what an export of ours left there."""

import os
import re
import shutil
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from ncviewer.errors import InputError
from ncviewer.media.exports.ownership import Ownership
from ncviewer.media.exports.record import EXPORT_MARK, RECORD, Entry, Kind, encode_record, entry_for
from ncviewer.media.exports.swap import Swap
from ncviewer.media.output import Staging, check_place, flush_tree, write_bytes, writing

# Among our frames or clips, another file with such a name would pass for one of them, if it were not in the way.
_NUMBERED = re.compile(r"[0-9]{6,}\.(png|tiff)|event-[0-9]{4,}\.(mp4|mov|mkv)", re.IGNORECASE)


class ExportStaging(Staging):
    """Its targets lie directly in `folder`, and one without a suffix is a folder.

    With `overwrite`, our unchanged files go if they are a target, lie in one, or are stale by `is_stale`. That is asked
    of each file of this `kind`, with its path from `folder` and its origin.
    """

    def __init__(
        self,
        folder: Path,
        kind: Kind,
        overwrite: bool,
        inputs: Iterable[Path],
        is_stale: Callable[[str, str], bool] = lambda name, origin: False,
    ) -> None:
        super().__init__(overwrite, inputs)
        self._folder, self._kind, self._is_stale = folder, kind, is_stale
        self._labels: dict[str, tuple[Kind, str]] = {}
        self._renewed: set[str] = set()
        self._outdated: dict[str, Kind] = {}
        self._before: Ownership | None = None

    def check(self, target: Path) -> None:
        """Refuses what could not be written, so that it can be done before long work."""
        with writing(target):
            if self._before is None:
                check_place(target)
                self._before = Ownership(self._folder, self._kind, self._inputs)
            self._check_against(self._before, target)

    def label(self, target: Path, origin: str, kind: Kind | None = None) -> None:
        """Says what the record is to keep of a target."""
        self._labels[target.name] = kind or self._kind, origin

    def renew(self, target: Path) -> None:
        """Lets this target replace our earlier one even without `overwrite`."""
        self._renewed.add(target.name)

    def outdate(self, path: Path, kind: Kind) -> None:
        """With `overwrite`, this file in the folder goes too, if it is ours and of that kind."""
        self._outdated[path.name] = kind

    def _check_against(self, owned: Ownership, target: Path) -> None:
        name = target.name
        if not os.path.lexists(target):
            return
        if not target.suffix and _is_real_folder(target):
            held = sorted(each.name for each in target.iterdir())
            in_the_way = [f"{name}/{each}" for each in held if _NUMBERED.fullmatch(each)]
            if owned.is_input(name):
                raise owned.refusal(name)
        else:
            held = in_the_way = [name]
        for each in in_the_way:
            if not owned.may_replace(each) and not owned.is_placeholder(each):
                raise owned.refusal(each)
        if held and not self._overwrite and name not in self._renewed:
            raise InputError(f"{target} already exists. Choose another place, or allow overwriting (--overwrite).")

    def _publish(self) -> None:
        if not self._staged:
            return
        arriving = self._flushed_entries()
        workshop = self._workshops[self._folder]
        with writing(self._folder / RECORD), _turn_at(self._folder):
            owned = Ownership(self._folder, self._kind, self._inputs)
            for target in self._staged:
                self._check_against(owned, target)
            leaving = self._leaving(owned)
            self._check_room(owned, arriving, leaving)
            record = workshop / f"{RECORD}.partial"
            write_bytes(record, encode_record(owned.entries_without(leaving) | arriving))
            flush_tree(record)
            for target, staged in self._staged.items():
                _keep_modes(staged, target)
            # In this order the record is true of the folder at every moment, should the process be killed.
            with Swap(self._folder, workshop, self._workshops.clear) as swap:
                swap.take_out(sorted(leaving))
                if not _is_another_user_s(self._folder / RECORD):
                    swap.take_out([RECORD] * os.path.lexists(self._folder / RECORD))
                    swap.put_in(record, self._folder / RECORD)
                for target, staged in self._staged.items():
                    swap.put_in(staged, target)
        self._settle()

    def _flushed_entries(self) -> dict[str, Entry]:
        entries = {}
        for target, staged in self._staged.items():
            kind, origin = self._labels.get(target.name, (self._kind, ""))
            with writing(target):
                flush_tree(staged)
                for file in filter(Path.is_file, (staged, *staged.rglob("*"))):
                    entries[(target.name / file.relative_to(staged)).as_posix()] = entry_for(file, kind, origin)
        return entries

    def _leaving(self, owned: Ownership) -> set[str]:
        targets = {each.name for each in self._staged}
        if not self._overwrite:
            return set(filter(owned.may_replace, targets & self._renewed))
        origins = {name: each.origin for name, each in owned.recorded.items() if each.kind == self._kind}
        origins |= dict.fromkeys(owned.unrecorded, "")
        old = {name for name, origin in origins.items() if _top(name) in targets or self._is_stale(name, origin)}
        old |= {name for name, kind in self._outdated.items() if owned.kind_of(name) in (kind, None)}
        leaving = set(filter(owned.may_replace, old | targets)) | set(filter(owned.is_placeholder, targets))
        # A folder that keeps someone's files keeps its mark, so that the next export may use it again.
        marks = (name for name in leaving if name.endswith(EXPORT_MARK) and _top(name) not in targets)
        return leaving - {name for name in marks if not self._is_emptied(_top(name), leaving)}

    def _is_emptied(self, name: str, leaving: set[str]) -> bool:
        files = (each for each in (self._folder / name).rglob("*") if not _is_real_folder(each) or _is_empty(each))
        return all(each.relative_to(self._folder).as_posix() in leaving for each in files)

    def _check_room(self, owned: Ownership, arriving: Iterable[str], leaving: set[str]) -> None:
        vacated = {name.casefold() for name in leaving}
        for name in arriving:
            for part in map(str, reversed(PurePosixPath(name).parents[:-1])):
                if os.path.lexists(self._folder / part) and not _is_real_folder(self._folder / part):
                    raise owned.refusal(part)
            if name.casefold() not in vacated and os.path.lexists(self._folder / name):
                raise owned.refusal(name)
        if _is_real_folder(self._folder / RECORD):
            raise owned.refusal(RECORD)


def _top(name: str) -> str:
    return name.partition("/")[0]


def _is_real_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _is_empty(folder: Path) -> bool:
    return not any(folder.iterdir())


def _is_another_user_s(record: Path) -> bool:
    """In a folder such as /tmp only its owner may replace it. The export then goes unrecorded rather than fail."""
    if sys.platform == "win32" or not os.path.lexists(record):
        return False
    folder = record.parent.stat()
    return bool(folder.st_mode & stat.S_ISVTX) and os.geteuid() not in (0, folder.st_uid, record.lstat().st_uid)


def _keep_modes(staged: Path, target: Path) -> None:
    """What was private stays private."""
    if os.path.lexists(target):
        for each in (*staged.rglob("*"), staged):
            with suppress(OSError):
                shutil.copymode(target / each.relative_to(staged), each)


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    """Exports into one folder take turns, where the system can, so that neither drops the other from the record."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
