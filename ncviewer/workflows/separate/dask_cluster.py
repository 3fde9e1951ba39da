"""Runs windows and spans of frames on a Dask cluster. Workers read the inputs; only this process writes.

Every task is a pure function of its arguments, so the scheduler can run it again when a worker is lost.
"""

import contextlib
import itertools
import time
import uuid
import warnings
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from engine.running import finish
from ncviewer.errors import InputError, UserError
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.machines import J, Machines, T, WindowSolver
from ncviewer.workflows.separate.rendering import Rendered, Request, render_frames
from ncviewer.workflows.separate.separation import Scene, Separation
from ncviewer.workflows.separate.spill import release

CONNECT_SECONDS = 10
MOST_INPUTS_AT_ONCE = 8
SPAN_FRAMES, SPAN_BYTES = 200, 100_000_000  # the most that one task renders

_Packed = tuple[bytes, tuple[int, ...], str]


@contextlib.contextmanager
def connect(address: str) -> Iterator[Machines]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield DaskCluster(client)


class DaskCluster(Machines):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._slots = max(sum(client.nthreads().values()), 2)

    def inputs_at_once(self) -> int:
        return min(self._slots, MOST_INPUTS_AT_ONCE)

    def solve(
        self, solver: WindowSolver, task: WindowJob, windows: Sequence[range]
    ) -> Generator[Work[list[Solved]], None, None]:
        return self.run(partial(solver, task), windows, task.footage)

    def run(
        self, function: Callable[[J], Work[T]], jobs: Iterable[J], footage: Footage
    ) -> Generator[Work[T], None, None]:
        for future in self._ahead(self._submit(_solve, function, job) for job in jobs):
            yield relay(self._result(future, footage), lambda _: Progress("Solving on the cluster"))

    def render(
        self, footage: Footage, separation: Separation, request: Request
    ) -> Generator[Rendered | None, None, None]:
        for future in self._ahead(self._render_tasks(footage, separation, request)):
            for pictures, frame in (yield from self._result(future, footage)):
                yield replace(frame, pictures=tuple(map(_unpacked, pictures)))

    def _render_tasks(self, footage: Footage, separation: Separation, request: Request) -> Iterator[Any]:
        selection = separation.selection
        values = sum(1 if layer == "mask" else 4 for layer in request.layers) * np.dtype(footage.dtype).itemsize
        length = int(np.clip(SPAN_BYTES // max(values * selection.size[0] * selection.size[1], 1), 1, SPAN_FRAMES))
        # Sent once, as tasks: scattered data would be lost with its worker.
        shared = self._submit(_held, (footage, replace(separation, scenes=()), request))
        sent: dict[Scene, Any] = {}
        for start in range(0, len(request.positions), length):
            span = request.positions[start : start + length]
            needed = [scene for scene in separation.scenes if scene.start <= span[-1] and scene.stop > span[0]]
            sent = {scene: sent.get(scene) or self._send(scene) for scene in needed}
            yield self._submit(_render, shared, list(sent.values()), span)

    def _send(self, scene: Scene) -> Any:
        future = self._submit(_held, scene)
        release(scene.model)
        return future

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, key=f"ncviewer{function.__name__}-{uuid.uuid4().hex}")

    def _ahead(self, futures: Iterable[Any]) -> Iterator[Any]:
        """Keeps the workers busy, and no more results waiting than that takes. Dropping a future cancels it."""
        upcoming = iter(futures)
        waiting = deque(itertools.islice(upcoming, self._slots))
        while waiting:
            waiting.extend(itertools.islice(upcoming, 1))
            yield waiting.popleft()

    def _result(self, future: Any, footage: Footage) -> Generator[None, None, Any]:
        from distributed import KilledWorker

        while not future.done():
            time.sleep(0.01)
            yield
        try:
            return future.result()
        except KilledWorker:
            raise UserError(f"{footage.path}: every worker that took it died. Are they short of memory?") from None
        except CancelledError:
            raise UserError(f"{footage.path}: the connection to the Dask scheduler was lost.") from None


def _held(value: Any) -> Any:
    return value


def _solve(function: Callable[[J], Work[T]], job: J) -> T:
    return finish(function(job))


def _render(
    shared: tuple[Footage, Separation, Request], scenes: list[Scene], span: Sequence[int]
) -> list[tuple[list[_Packed], Rendered]]:
    footage, separation, request = shared
    frames = render_frames(footage, replace(separation, scenes=tuple(scenes)), replace(request, positions=span))
    return [([_packed(picture) for picture in frame.pictures], replace(frame, pictures=())) for frame in frames]


def _packed(picture: np.ndarray) -> _Packed:
    """Masks and cut-outs are mostly zeros; the other layers are not worth compressing."""
    level = 1 if np.count_nonzero(picture[::8]) < picture[::8].size / 2 else 0
    return zlib.compress(picture.tobytes(), level), picture.shape, picture.dtype.str


def _unpacked(packed: _Packed) -> np.ndarray:
    content, shape, dtype = packed
    return np.frombuffer(zlib.decompress(content), dtype).reshape(shape)
