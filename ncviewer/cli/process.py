"""Settings of the whole process, for when ncviewer has one to itself."""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SWITCH_SECONDS = 1e-4  # at the usual 5 ms, a thread that imports would hold up each frame that another reads
_BLAS_SPIN = "20"  # idle threads spin for two to this power of cycles; the usual 26 costs a core a tenth of a second
# glibc's M_MMAP_THRESHOLD and M_TRIM_THRESHOLD, in bytes. Left to itself, it holds on to 300 MB of freed 4K frames.
_MALLOC_OPTIONS = {-3: 8_000_000, -1: 32_000_000}
_is_own = False


@contextmanager
def own_process() -> Iterator[None]:
    global _is_own
    _is_own = True
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _BLAS_SPIN)
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            for option in _MALLOC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(*option)
    yield
    gc.freeze()  # or all modules would be searched once more on the way out


def meanwhile(*loads: Callable[[], object]) -> None:
    """Imports are a quarter of a short job, so this starts on them. What fails now fails again later, and is told."""

    def quietly() -> None:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.disable()  # it would search the new modules many times over
        for load in loads:
            with suppress(Exception):
                load()
        gc.freeze()
        gc.enable()
        sys.setswitchinterval(usual)

    if _is_own:
        threading.Thread(target=quietly, name="loading").start()
