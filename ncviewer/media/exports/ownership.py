"""Tells which files in a folder an export may replace, and says why not for the others."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath

from ncviewer.errors import InputError
from ncviewer.media.exports import unrecorded
from ncviewer.media.exports.hallmarks import bears_hallmarks
from ncviewer.media.exports.record import Entry, Kind, entry_for, read_record


class Ownership:
    """The folder as it is at one moment. Names are paths from it, with / between folders."""

    def __init__(self, folder: Path, kind: Kind, inputs: Sequence[Path]) -> None:
        self._folder, self._kind, self._inputs = folder, kind, inputs
        self.recorded = read_record(folder)

    @cached_property
    def unrecorded(self) -> set[str]:
        """What an earlier release exported. Once there is a record of the kind, it lists those files too."""
        is_recorded = any(each.kind == self._kind for each in self.recorded.values())
        if is_recorded or self._kind in (Kind.RESTORED, Kind.MATRIX):
            return set()
        if self._kind is Kind.VIDEO:
            return set(unrecorded.video_files(self._folder)) - self.recorded.keys()
        return set(unrecorded.people_files(self._folder, self._inputs)) - self.recorded.keys()

    def entries_without(self, leaving: set[str]) -> dict[str, Entry]:
        """The record of what stays. A file that has been changed stays listed, so that it never passes for older."""
        staying = (name for name in self.recorded.keys() - leaving if os.path.lexists(self._folder / name))
        adopted = {name: entry_for(self._folder / name, self._kind) for name in self.unrecorded - leaving}
        return {name: self.recorded[name] for name in staying} | adopted

    def kind_of(self, name: str) -> str | None:
        return self.recorded[name].kind if name in self.recorded else None

    def may_replace(self, name: str) -> bool:
        return self.is_ours(name) and not self.is_input(name)

    def is_placeholder(self, name: str) -> bool:
        """A script may reserve a restored picture's name with an empty temporary file."""
        path = self._folder / name
        is_empty = self._kind is Kind.RESTORED and path.is_file() and not path.is_symlink() and not path.stat().st_size
        return is_empty and not self.is_input(name)

    def is_ours(self, name: str) -> bool:
        path = self._folder / name
        if not path.is_file() or any(each.is_symlink() for each in self._way_to(name)):
            return False
        if name in self.recorded:
            with suppress(PermissionError):
                return self.recorded[name].describes(path)
            return False
        # A restored picture has any name, so its traits are all there is to go by.
        return bears_hallmarks(path) if self._kind is Kind.RESTORED else name in self.unrecorded

    def is_input(self, name: str) -> bool:
        """Or lies in an input folder below this one. Comparing files, not names, sees through links and case."""
        return any(_identity(each) in self._input_identities for each in self._way_to(name))

    def refusal(self, name: str) -> InputError:
        path = self._folder / name
        if self.is_input(name):
            return InputError(f"{path} is an input, so it is never replaced. Choose another place.")
        if path.is_symlink():
            cause = "is a link"
        elif path.is_dir():
            cause = "is a folder"
        elif name in self.recorded:
            cause = "has been changed since ncviewer wrote it"
        else:
            cause = "is not from an earlier export, or was changed since"
        return InputError(
            f"{path} already exists and {cause}, so it is never replaced. Move it, or choose another place."
        )

    def _way_to(self, name: str) -> list[Path]:
        return [self._folder / each for each in (PurePosixPath(name), *PurePosixPath(name).parents[:-1])]

    @cached_property
    def _input_identities(self) -> set[object]:
        return {_identity(each) for source in self._inputs for each in (source, *_links_in(source))} - {None}


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives number no file.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def _links_in(folder: Path) -> Iterable[Path]:
    """A folder of frames may hold only links to them."""
    with suppress(OSError), os.scandir(folder) as entries:
        return [Path(each) for each in entries if each.is_symlink()]
    return ()
