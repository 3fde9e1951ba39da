"""The hidden file in which a folder lists what our exports wrote into it."""

import json
import os
import stat
import zlib
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from pathlib import Path, PurePosixPath, PureWindowsPath

RECORD = ".ncviewer-files"
# A sub-folder that holds this is no part of a search for photos, whatever has been moved around in it.
EXPORT_MARK = ".ncviewer-export"
_CHUNK = 2**20  # bytes
_REMEMBERED = 2**16  # checksums, since an export checks before its work and again after it


class Kind(StrEnum):
    VIDEO = "video"
    PEOPLE = "people"
    RESTORED = "restored"
    RESTORE_ERROR = "restore error"
    MATRIX = "matrix"


@dataclass(frozen=True)
class Entry:
    kind: str
    origin: str  # what it was made from, in its kind's own words; empty if unknown
    size: int
    checksum: int

    def describes(self, path: Path) -> bool:
        """By content: a copied folder has new dates, and some programs edit a file and keep its date and size."""
        status = path.lstat()
        if not stat.S_ISREG(status.st_mode) or status.st_size != self.size:
            return False
        return _remembered(path.absolute(), status.st_ino, status.st_mtime_ns, status.st_ctime_ns) == self.checksum


def entry_for(path: Path, kind: str, origin: str = "") -> Entry:
    return Entry(kind, origin, path.stat().st_size, _checksum(path))


def read_record(folder: Path) -> dict[str, Entry]:
    """By path from `folder`, with / between folders. A damaged or forbidden record vouches for nothing."""
    if not (folder / RECORD).is_file():
        return {}
    try:
        files = json.loads((folder / RECORD).read_bytes())["files"]
        return {
            name: Entry(str(kind), str(origin), int(size), int(checksum))
            for name, (kind, origin, size, checksum, *_) in files.items()
            if _stays_inside(name)
        }
    except (PermissionError, ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        return {}


def encode_record(entries: dict[str, Entry]) -> bytes:
    files = {name: [each.kind, each.origin, each.size, each.checksum] for name, each in sorted(entries.items())}
    return json.dumps({"about": "ncviewer wrote these files, and replaces no others.", "files": files}).encode()


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name) if os.name == "nt" else PurePosixPath(name)
    return path.as_posix() == name and bool(path.parts) and not (path.anchor or ".." in path.parts or "\0" in name)


@lru_cache(_REMEMBERED)
def _remembered(path: Path, *state: int) -> int:
    return _checksum(path)


def _checksum(path: Path) -> int:
    """A CRC is enough to notice an edit, and keeps up with a disk."""
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            checksum = zlib.crc32(chunk, checksum)
    return checksum
