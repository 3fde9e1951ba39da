"""Turns any exception into a message for a person. Unexpected ones also go to the log."""

import contextlib
import time
import traceback
from pathlib import Path

from ncviewer.errors import UserError
from ncviewer.version import __version__

_LOG_LIMIT = 1_000_000  # bytes; a longer log is set aside as .old


def log_path() -> Path:
    from ncviewer.folders import state_folder

    return state_folder() / "ncviewer.log"


def explain(error: BaseException) -> str:
    from engine.solvers import ProblemError

    if isinstance(error, UserError | ProblemError):
        return str(error)
    _log(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Try a smaller size, range or crop."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return f"Something unexpected went wrong ({type(error).__name__}: {error}). The details are in {log_path()}."


def _log(error: BaseException) -> None:
    path = log_path()
    # A full disk must not hide the failure that is being reported.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LOG_LIMIT:
            path.replace(path.with_suffix(".old"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} ncviewer {__version__}\n")
            traceback.print_exception(error, file=log)
