"""`ncviewer.separate`."""

import operator
import threading
import weakref
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self, overload

import numpy as np

from engine.running import single_threaded_blas
from engine.video import Layers
from ncviewer.errors import InputError
from ncviewer.media.arrays import as_mask
from ncviewer.media.footage import Footage, opening_footage
from ncviewer.media.footage.memory import opening_array
from ncviewer.scripting.calls import ARRAY_NAME, AnyPath, PathOrArray, Result, Watcher, path_in, run
from ncviewer.workflows.progress import Progress, relay
from ncviewer.workflows.separate.export import export, export_targets
from ncviewer.workflows.separate.hints import empty_frames_in, frame_spans, hints_from, read_region, whole_region
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.reports import clean_still
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings
from ncviewer.workflows.separate.solving import measure_activity, solve


def separate(
    source: PathOrArray,
    *,
    ignore: PathOrArray | None = None,
    empty_frames: Iterable[int] | str = (),
    progress: Watcher = None,
    **settings: Any,
) -> "SeparatedVideo":
    """Splits footage into background and foreground.

    `source` is a path, or an array of frames × height × width (× RGB), which is neither copied nor changed. `ignore` is
    a mask that is true where nothing is foreground, and `empty_frames` are those that show only the background. The
    `settings` are the flags of `ncviewer separate`, such as `sensitivity=60` or `crop=(8, 8, 64, 48)`.
    """
    chosen, spans = SeparateSettings.from_keywords(settings), _spans(empty_frames)
    opening = opening_footage(path) if (path := path_in(source)) else opening_array(source, ARRAY_NAME)
    footage = run(relay(opening, lambda counts: Progress("Opening", *counts)), progress)
    hints = hints_from(_region(ignore, footage, chosen), empty_frames_in(footage, spans), chosen)
    return SeparatedVideo(footage, run(solve(footage, chosen, hints), progress), chosen.sensitivity)


class FrameLayers:
    """One frame's layers, each made when it is first read. Pictures have the footage's depth and channels."""

    def __init__(self, video: "SeparatedVideo", position: int) -> None:
        self._video, self._position = video, position

    @cached_property
    def input(self) -> np.ndarray:
        return self._layer("input")

    @cached_property
    def background(self) -> np.ndarray:
        return self._layer("background")

    @cached_property
    def foreground(self) -> np.ndarray:
        """The cut-out, on black."""
        return self._layer("foreground")

    @cached_property
    def mask(self) -> np.ndarray:
        """uint8: 255 on the foreground, and 0 elsewhere."""
        return self._layer("mask")

    @cached_property
    def alpha(self) -> np.ndarray:
        """float32, from 0 to 1: the mask with soft edges."""
        return self._layer("alpha")

    @cached_property
    def residual(self) -> np.ndarray:
        """float32: the input less the background, with white at 1."""
        return self._layer("residual")

    def __repr__(self) -> str:
        return f"<FrameLayers of frame {self._video.frame_numbers[self._position]}>"

    def _layer(self, name: str) -> np.ndarray:
        return self._video._layer(self._position, name)


class SeparatedVideo(Result, Sequence[FrameLayers]):
    """A sequence of the selected frames. It holds the model and not the layers, so any length fits in memory."""

    def __init__(self, footage: Footage, separation: Separation, sensitivity: int) -> None:
        super().__init__(separation)
        self.frame_numbers: range = separation.selection.frame_numbers
        self._footage, self._separation, self._sensitivity = footage, separation, sensitivity
        self._lock = threading.Lock()
        self._renderer: Renderer | None = None
        self._latest: tuple[int, Layers] | None = None

    @cached_property
    def clean_background(self) -> np.ndarray:
        """One picture of the empty scene."""
        return clean_still(self._separation).copy()

    @cached_property
    def activity(self) -> np.ndarray:
        """The mask's share of each frame. Unless an export has measured it, reading it goes through all frames."""
        if len(self._separation.activity) < len(self):
            self._keep(run(measure_activity(self._footage, self._separation, self._sensitivity), None))
        return self._separation.activity.copy()

    def export(self, out: AnyPath, *, overwrite: bool = False, progress: Watcher = None, **choices: Any) -> list[Path]:
        """Writes into the folder `out` as the command does, and gives the paths. `choices` are its export flags."""
        folder, chosen = Path(out), ExportSettings.from_keywords(choices)
        writing = export(self._footage, self._separation, folder, chosen, self._sensitivity, overwrite)
        self._keep(run(writing, progress))
        return list(export_targets(folder, chosen).values())

    def close(self) -> None:
        """Lets go of the source's file, until a layer is next read."""
        with self._lock:
            if self._renderer is not None:
                self._close_renderer()
            self._renderer = self._latest = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self.frame_numbers)

    @overload
    def __getitem__(self, index: int) -> FrameLayers: ...
    @overload
    def __getitem__(self, index: slice) -> list[FrameLayers]: ...
    def __getitem__(self, index: int | slice) -> FrameLayers | list[FrameLayers]:
        if isinstance(index, slice):
            return [FrameLayers(self, position) for position in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"There is no frame {index} among {len(self)}.")
        return FrameLayers(self, range(len(self))[index])

    def __repr__(self) -> str:
        width, height = self._separation.selection.size
        return f"<SeparatedVideo: {len(self)} frames of {width}×{height}>"

    def _keep(self, measured: Separation) -> None:
        self._separation, self.warnings = measured, measured.warnings

    def _layer(self, position: int, name: str) -> np.ndarray:
        with self._lock, single_threaded_blas():  # the products are small, and idle BLAS threads spin
            if self._renderer is None:
                self._renderer = Renderer(self._footage, self._separation.selection)
                self._close_renderer = weakref.finalize(self, self._renderer.close)
            if self._latest is None or self._latest[0] != position:
                self._latest = position, self._renderer.render(self._separation, position, self._sensitivity)
            # The other layers are made from this one, and the caller may draw on it.
            return getattr(self._latest[1], name).copy()


def _spans(empty_frames: Iterable[int] | str) -> list[range]:
    if isinstance(empty_frames, str):
        return frame_spans(empty_frames)
    if not isinstance(empty_frames, Iterable):
        raise InputError(f"empty_frames needs a list of frame numbers, not {empty_frames!r}.")
    return frame_spans(",".join(map(str, empty_frames)))


def _region(ignore: PathOrArray | None, footage: Footage, settings: SeparateSettings) -> np.ndarray | None:
    if ignore is None:
        return None
    if path := path_in(ignore):
        return read_region(path, footage, settings)
    name = "The mask to ignore"
    return whole_region(as_mask(ignore, name), name, footage, settings)
