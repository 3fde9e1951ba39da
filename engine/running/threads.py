"""A thread a core, with the libraries single-threaded inside so that their threads and ours do not oversubscribe."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """A limit that is the whole process's, so it is counted: the last thread to leave restores it."""

    def __init__(self, impose: Callable[[ExitStack], object]) -> None:
        self._impose, self._lock, self._holders, self._undo = impose, threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._impose(self._undo)
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._undo.close()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@_SharedLimit
def single_threaded_blas(undo: ExitStack) -> None:
    undo.enter_context(_controller().limit(limits=1, user_api="blas"))


@_SharedLimit
def single_threaded_opencv(undo: ExitStack) -> None:
    """Its idle threads spin, on cores that ours need."""
    import cv2

    undo.callback(cv2.setNumThreads, cv2.getNumThreads())
    cv2.setNumThreads(1)


@cache
def _controller() -> ThreadpoolController:
    # scipy brings a BLAS of its own, which numba calls. It must be loaded to be found.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()
