"""Runs work off the UI thread. Callbacks always run on the UI thread, and never after a cancel."""

import threading
from collections import deque
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from ncviewer.failures import explain

if TYPE_CHECKING:
    from ncviewer.workflows.progress import Progress

_STACK_BYTES = 16 * 2**20  # macOS gives a thread 512 KB, which OpenBLAS has overflowed
_REPORT_EVERY_MS = 40
AnyWork = Generator["Progress", None, Any]


def start_thread(target: Callable[[], None], name: str) -> threading.Thread:
    previous = threading.stack_size(_STACK_BYTES)
    try:
        thread = threading.Thread(target=target, name=name)
        thread.start()
    finally:
        threading.stack_size(previous)
    return thread


def at_once(function: Callable[..., Any], *arguments: Any) -> AnyWork:
    """A single call as work."""
    yield from ()
    return function(*arguments)


def shut_down_all(owner: QObject) -> None:
    """Ends the work of every runner and fetcher under `owner`, and waits for their threads."""
    runners = owner.findChildren(JobRunner)
    for runner in runners:
        runner.abandon()
    for runner in runners:
        runner.shut_down()
    for fetcher in owner.findChildren(Fetcher):
        fetcher.shut_down()


class _Job:
    def __init__(self, work: AnyWork, after: "_Job | None") -> None:
        self.reports: deque[Progress] = deque()
        self.result: Any = None
        self.failure: str | None = None
        self.cancelled = False
        self.running = threading.Event()
        self.running.set()
        self._work, self._after = work, after
        self.thread = start_thread(self._run, "ncviewer job")

    def _run(self) -> None:
        if self._after is not None:
            self._after.thread.join()  # cancelled work first cleans up what this work may want to write
            self._after = None
        try:
            try:
                while self.running.wait() and not self.cancelled:
                    self.reports.append(next(self._work))
            except StopIteration as stop:
                self.result = stop.value
            finally:
                self._work.close()
        except Exception as error:
            self.failure = explain(error)


class JobRunner(QObject):
    """One job at a time: starting another cancels the one that runs."""

    changed = Signal()  # started, paused, resumed or ended
    progressed = Signal(list)  # the Progress records since last time
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: _Job | None = None
        self._done: Callable[[Any], object] | None = None
        self._timer = QTimer(self, interval=_REPORT_EVERY_MS)
        self._timer.timeout.connect(self._report)

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    @property
    def paused(self) -> bool:
        return self.busy and self._job is not None and not self._job.running.is_set()

    def start(self, work: AnyWork, done: Callable[[Any], object] | None = None) -> None:
        self.abandon()
        self._job, self._done = _Job(work, self._job), done
        self._timer.start()
        self.changed.emit()

    def set_paused(self, paused: bool) -> None:
        if self.busy and self._job is not None:
            (self._job.running.clear if paused else self._job.running.set)()
            self.changed.emit()

    def cancel(self) -> None:
        if self.busy:
            self.abandon()
            self.changed.emit()

    def shut_down(self) -> None:
        """Cancels, and waits for the thread."""
        self.abandon()
        if self._job is not None:
            self._job.thread.join()

    def abandon(self) -> None:
        """Cancels without telling anyone."""
        self._timer.stop()
        self._done = None
        if self._job is not None:
            self._job.cancelled = True
            self._job.running.set()

    def _report(self) -> None:
        job = self._job
        assert job is not None
        ended = not job.thread.is_alive()
        if reports := [job.reports.popleft() for _ in range(len(job.reports))]:
            self.progressed.emit(reports)
        if not ended or job.cancelled:
            return
        self._timer.stop()
        done, self._done, self._job = self._done, None, None
        try:
            if job.failure is not None:
                self.failed.emit(job.failure)
            elif done is not None:
                done(job.result)
        finally:
            self.changed.emit()


class Fetcher(QObject):
    """Computes what a view should show, on one thread. While it is busy, only the newest request waits."""

    ready = Signal(object)
    failed = Signal(str)
    _computed = Signal(int, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted: tuple[int, Callable[[], Any]] | None = None
        self._asked = self._answered = 0
        self._closed = False
        self._wake = threading.Condition()
        self._thread: threading.Thread | None = None
        self._computed.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._answered < self._asked

    def request(self, compute: Callable[[], Any]) -> None:
        if self._closed:
            return
        self._asked += 1
        with self._wake:
            self._wanted = (self._asked, compute)
            self._wake.notify()
        self._thread = self._thread or start_thread(self._serve, "ncviewer view")

    def forget(self) -> None:
        """Drops the answers to all earlier requests."""
        self._answered = self._asked

    def shut_down(self) -> None:
        self.forget()
        with self._wake:
            self._closed = True
            self._wake.notify()
        if self._thread is not None:
            self._thread.join()

    def _serve(self) -> None:
        while (wanted := self._next()) is not None:
            number, compute = wanted
            try:
                self._computed.emit(number, compute(), None)
            except Exception as error:
                self._computed.emit(number, None, explain(error))

    def _next(self) -> tuple[int, Callable[[], Any]] | None:
        with self._wake:
            self._wake.wait_for(lambda: self._closed or self._wanted is not None)
            wanted, self._wanted = self._wanted, None
            return None if self._closed else wanted

    def _deliver(self, number: int, value: Any, failure: str | None) -> None:
        if number <= self._answered:
            return
        self._answered = number
        if failure is None:
            self.ready.emit(value)
        else:
            self.failed.emit(failure)
