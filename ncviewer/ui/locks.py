"""Tells the autosave of a window that is still open from one that a crash left behind."""

import contextlib

from PySide6.QtCore import QLockFile

from ncviewer.project.recovery import Autosave


def hold(autosave: Autosave) -> QLockFile | None:
    """None if a living process holds it."""
    with contextlib.suppress(OSError):  # writing the autosave reports this
        autosave.lock_path.parent.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(autosave.lock_path))
    lock.setStaleLockTime(0)  # only its owner's death makes it stale
    return lock if lock.tryLock(0) else None


def abandoned_autosaves() -> list[Autosave]:
    found = []
    for autosave in Autosave.on_disk():
        if (lock := hold(autosave)) is not None:
            lock.unlock()
            found.append(autosave)
    return found
