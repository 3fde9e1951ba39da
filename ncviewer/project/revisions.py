"""Notices that someone else has saved a project file since it was read."""

import contextlib
import hashlib
import zipfile
from pathlib import Path

from ncviewer.errors import OutputError

UNKNOWN = "unknown"  # matches no file


class SavedElsewhereError(OutputError):
    """Saving would lose what another command or window has saved."""


class Revisions:
    """What each file held when a project was last read from it or saved to it. All edits of the project share one."""

    def __init__(self) -> None:
        self._seen: dict[Path, str] = {}

    def note(self, file: Path, revision: str) -> None:
        # A new dictionary, since the autosave's thread may be going through the old one.
        seen = self._seen.copy()
        seen.pop(file.absolute(), None)
        self._seen = seen | {file.absolute(): revision}

    def of(self, file: Path) -> str | None:
        """The latest that was noted for this file, under any of its names."""
        for path, revision in reversed(self._seen.items()):
            with contextlib.suppress(OSError):
                if path.samefile(file):
                    return revision
        return None

    def check(self, file: Path) -> None:
        """A file that has gone, or that the project never came from, holds nobody's edits to it."""
        if (seen := self.of(file)) is not None and seen != _revision_on_disk(file):
            raise SavedElsewhereError(f"{file} was saved by another command or window after it was opened here.")


def revision_of(archive: zipfile.ZipFile) -> str:
    """From the checksums in the zip's directory, so it is quick, and touching or copying the file changes nothing."""
    entries = [(each.filename, each.file_size, each.CRC) for each in archive.infolist()]
    return hashlib.sha256(ascii(entries).encode()).hexdigest()


def _revision_on_disk(file: Path) -> str | None:
    try:
        with zipfile.ZipFile(file) as archive:
            return revision_of(archive)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
