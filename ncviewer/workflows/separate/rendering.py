"""The layers of many frames in order, on a thread a core."""

from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

import cv2
import numpy as np

from engine._threads import core_count, single_threaded_blas
from ncviewer.media.depth import from_float, to_rgb
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.layers import Compositor, FittedFrame, Layers
from ncviewer.workflows.separate.separation import Separation

_PIXELS_IN_FLIGHT = 20_000_000  # bounds the threads, and so the memory, for large frames


@dataclass(frozen=True)
class Request:
    layers: tuple[str, ...]
    sensitivity: float
    with_alpha: bool = False  # the foreground as RGBA rather than on black


@dataclass(frozen=True)
class Rendered:
    pictures: tuple[np.ndarray, ...]  # in the order of the request's layers
    activity: float


def render_frames(
    footage: Footage, separation: Separation, request: Request, positions: Sequence[int], threads: int | None = None
) -> Generator[Rendered, None, None]:
    compositor = Compositor(separation, footage.white)
    width, height = separation.selection.size
    threads = threads or max(min(core_count(), 8, _PIXELS_IN_FLIGHT // (width * height)), 1)

    def render(frame: np.ndarray, position: int) -> Rendered:
        layers = Layers(FittedFrame(compositor, frame, position), request.sensitivity)
        pictures = (
            _cut_out(layers) if name == "foreground" and request.with_alpha else getattr(layers, name)
            for name in request.layers
        )
        return Rendered(tuple(pictures), layers.activity)

    waiting: deque[Future[Rendered]] = deque()
    with (
        single_threaded_blas(),
        closing(separation.selection.read(footage, positions)) as frames,
        ThreadPoolExecutor(threads, "render") as pool,
    ):
        for position, frame in zip(positions, frames, strict=True):
            waiting.append(pool.submit(render, frame, position))
            if len(waiting) > threads + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _cut_out(layers: Layers) -> np.ndarray:
    picture = cv2.cvtColor(to_rgb(layers.colours), cv2.COLOR_RGB2RGBA)
    picture[..., 3] = from_float(layers.alpha, picture.dtype)
    return picture
