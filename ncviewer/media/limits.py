"""How large an input may be. Each check reads only a header or a count, so a refusal is quick."""

import contextlib
import sys
from pathlib import Path

from ncviewer.errors import InputError

MAX_PIXELS = 250_000_000
MAX_PICTURES = 1_000_000
MAX_PROJECT_BYTES = 8 * 2**30
# For what cannot be read piece by piece: compressed or column-major arrays, and tables.
MAX_ARRAY_BYTES = 4 * 2**30
MAX_TABLE_BYTES = 256 * 2**20
MAX_MATRIX_ENTRIES = 100_000_000
MAX_MATRIX_TEXT_BYTES = 2 * 2**30
_SURELY_FREE_BYTES = 256 * 2**20  # about what the app itself takes


def check_pixels(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise InputError(f"{path} is {width} × {height} pixels; the limit is {MAX_PIXELS // 10**6} megapixels.")


def check_picture_count(path: Path, count: int) -> None:
    if count > MAX_PICTURES:
        raise InputError(f"{path} holds more than {MAX_PICTURES:,} pictures, which is the limit. Choose a sub-folder.")


def check_project_size(path: Path, unpacked_bytes: int) -> None:
    _check_bytes(path, unpacked_bytes, MAX_PROJECT_BYTES, "a project")


def check_project_memory(path: Path, unpacked_bytes: int) -> None:
    if unpacked_bytes > _SURELY_FREE_BYTES and unpacked_bytes > (free := memory_available()):
        raise InputError(
            f"{path} takes {unpacked_bytes / 2**30:.2f} GiB, and only {free / 2**30:.2f} GiB of memory is free."
        )


def check_array_size(path: Path, unpacked_bytes: int) -> None:
    advice = " Save it as a .npy file in C order, which may have any size."
    _check_bytes(path, unpacked_bytes, MAX_ARRAY_BYTES, "an array that must be loaded whole", advice)


def check_table_size(path: Path, size: int) -> None:
    _check_bytes(path, size, MAX_TABLE_BYTES, "a table")


def check_matrix_size(path: Path, shape: tuple[int, ...]) -> None:
    if shape[0] * shape[1] > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"{path} is {shape[0]:,} × {shape[1]:,}; the limit for a matrix is {MAX_MATRIX_ENTRIES:,} entries."
        )


def check_matrix_text_size(path: Path, size: int) -> None:
    _check_bytes(path, size, MAX_MATRIX_TEXT_BYTES, "a matrix as text", " Save it as a .npy or .mat file.")


def _check_bytes(path: Path, size: int, limit: int, what: str, advice: str = "") -> None:
    if size > limit:
        raise InputError(f"{path} takes {size / 2**30:.2f} GiB; the limit for {what} is {limit / 2**30:g} GiB.{advice}")


def memory_available() -> float:
    """The least of the limits that this system tells of."""
    import psutil

    limits = [psutil.virtual_memory().available]
    with contextlib.suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if sys.platform != "win32":
        import resource

        limits += [limit for limit in resource.getrlimit(resource.RLIMIT_AS)[:1] if limit > 0]
    return min(limits)
