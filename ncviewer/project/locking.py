"""Lets one process or thread at a time replace a project file. The system frees the lock if its holder dies."""

import contextlib
import errno
import hashlib
import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from ncviewer.errors import OutputError
from ncviewer.workflows.progress import Progress, Work

_PAUSE = 0.02  # seconds between two tries
_PATIENCE = 120.0  # seconds; the holder only flushes and renames a file
_BUSY = errno.EAGAIN, errno.EACCES


def locking(file: Path, held: ExitStack) -> Work[None]:
    """Waits for the lock, which is kept until `held` closes."""
    # The name is short whatever the project's, and the same in any letter case.
    path = file.with_name(f".ncviewer-lock-{hashlib.sha256(os.fsencode(file.name.lower())).hexdigest()[:12]}")
    deadline = time.monotonic() + _PATIENCE
    while True:
        with ExitStack() as attempt:
            # The lock is on a file of its own, since saving replaces the project's.
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            attempt.callback(os.close, descriptor)
            if _try_lock(descriptor) and _is_named(descriptor, path):
                attempt.pop_all()
                held.callback(_release, descriptor, path)
                return
        if time.monotonic() > deadline:
            raise OutputError(f"{file} cannot be written: another ncviewer is still saving it. Try again later.")
        yield Progress("Waiting for another save")
        time.sleep(_PAUSE)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _BUSY  # some network drives have no locks, and saving must still work there
    return True


def _is_named(descriptor: int, path: Path) -> bool:
    """False if the earlier holder removed the file after it was opened here."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _release(descriptor: int, path: Path) -> None:
    """The file must not be removed under the next holder. Windows sees to that; elsewhere it goes while locked."""
    steps = [path.unlink, lambda: os.close(descriptor)]
    for step in reversed(steps) if sys.platform == "win32" else steps:
        with contextlib.suppress(OSError):
            step()
