"""What every reader shares: naming the cause of a failed read, and noticing that a source has changed."""

import hashlib
import stat
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

from ncviewer.errors import InputError, UserError

T = TypeVar("T")

# Yields (done, total), where the total may be unknown. Closing it cancels.
Counting: TypeAlias = Generator[tuple[int, int | None], None, T]


@dataclass(frozen=True)
class Skipped:
    path: Path
    reason: str

    @property
    def warning(self) -> str:
        return f"Skipped {self.path.name if self.path.is_absolute() else self.path}, which {self.reason}."

    @classmethod
    def because(cls, path: Path, error: InputError) -> "Skipped":
        return cls(path, str(error).removeprefix(str(path)).strip(" .:"))


def run_to_end(counting: Counting[T]) -> T:
    while True:
        try:
            next(counting)
        except StopIteration as stop:
            return stop.value


@contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Decoders raise all kinds of exception on a damaged file, so all become an InputError."""
    try:
        yield
    except (UserError, MemoryError):
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. It may have been moved or removed.") from None
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission denied.") from None
    except Exception as error:
        is_worded = isinstance(error, OSError | ValueError | RuntimeError | EOFError) and str(error)
        cause = str(getattr(error, "strerror", None) or error).strip().rstrip(".") if is_worded else "it is damaged"
        raise InputError(f"{path} cannot be read as {what}: {cause}.") from error


def read_start(path: Path, count: int = 512) -> bytes:
    """The first bytes of a file, by which its kind is told."""
    with reading(path, "a file"):
        # Opening a named pipe would wait for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path} is not an ordinary file.")
        with path.open("rb") as file:
            start = file.read(count)
    if not start:
        raise InputError(f"{path} is empty.")
    return start


def stamp_of(path: Path) -> str:
    with reading(path, "a file"):
        status = path.stat()
    return f"{status.st_size}-{status.st_mtime_ns}"


def digest_of(path: Path) -> bytes:
    read_start(path)  # which refuses a pipe
    with reading(path, "a file"), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def check_unchanged(path: Path, stamp: str) -> None:
    if stamp_of(path) != stamp:
        raise InputError(f"{path} has changed since it was opened. Open it again.")
