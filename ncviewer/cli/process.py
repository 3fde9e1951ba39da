"""Settings of the whole process, for a command that has one to itself. Imports are a quarter of a short job."""

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SWITCH_SECONDS = 1e-4  # at the usual 5 ms, a thread that imports would hold up each frame that another reads
_is_own = False


@contextmanager
def own_process() -> Iterator[None]:
    global _is_own
    _is_own = True
    yield
    gc.freeze()  # or all modules would be searched once more on the way out


def meanwhile(load: Callable[[], object]) -> None:
    """Starts on what will be needed later. If that fails, it fails again then, and is told there."""

    def quietly() -> None:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.disable()  # it would search the new modules many times over
        with suppress(Exception):
            load()
        gc.freeze()
        gc.enable()
        sys.setswitchinterval(usual)

    if _is_own:
        threading.Thread(target=quietly, name="loading").start()
