"""`ncviewer.separate`."""

import operator
import threading
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self, overload

import numpy as np

from engine.running import single_threaded_blas
from engine.video import Layers, boxes
from ncviewer.errors import InputError
from ncviewer.media.arrays import as_mask
from ncviewer.media.footage import Footage
from ncviewer.media.footage.memory import opening_array
from ncviewer.media.recordings.opening import opening_recording
from ncviewer.scripting.calls import ARRAY_NAME, AnyPath, PathOrArray, Result, Watcher, path_in, run
from ncviewer.workflows.progress import Progress, relay
from ncviewer.workflows.separate.events import Event, reviewed_activity, reviewed_events
from ncviewer.workflows.separate.export import Order, check_export, export, export_targets
from ncviewer.workflows.separate.hints import empty_frames_in, frame_spans, hints_from, read_region, whole_region
from ncviewer.workflows.separate.objects.blur_warnings import blur_warnings
from ncviewer.workflows.separate.objects.edited_tracks import colour_of, edited_tracks
from ncviewer.workflows.separate.objects.flags import check_flags, reviewed
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.reports import clean_still
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import ExportSettings, ReviewSettings, SeparateSettings
from ncviewer.workflows.separate.solving import measure_activity, solve, with_likely_doubts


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
    flags = _taken_flags(settings)
    chosen, spans = SeparateSettings.from_keywords(settings), _spans(empty_frames)
    opening = opening_recording([path]) if (path := path_in(source)) else opening_array(source, ARRAY_NAME)
    footage = run(relay(opening, lambda counts: Progress("Opening", *counts)), progress)
    hints = hints_from(_region(ignore, footage, chosen), empty_frames_in(footage, spans), chosen)
    check_flags(footage, flags, chosen.crop)
    separation = run(solve(footage, chosen, hints), progress)
    separation, review = run(reviewed(footage, separation, NO_REVIEW, flags, chosen.sensitivity), progress)
    if not len(separation.doubt):
        separation = run(with_likely_doubts(footage, separation, chosen.sensitivity), progress)
    video = SeparatedVideo(footage, separation, chosen.sensitivity, review)
    video._spared = (mask_file.absolute(),) if (mask_file := path_in(ignore)) else ()
    return video


@dataclass(frozen=True, eq=False)
class TrackedObject:
    """The arrays have a row for each frame of its span, as tracks.csv has."""

    number: int
    colour: tuple[int, int, int]
    frames: np.ndarray
    boxes: np.ndarray  # x, y, width and height
    centres: np.ndarray
    areas: np.ndarray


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

    @cached_property
    def edited(self) -> np.ndarray:
        """The input, without the objects that `remove=` or `keep=` leave out."""
        return self._layer("edited")

    def __repr__(self) -> str:
        return f"<FrameLayers of frame {self._video.frame_numbers[self._position]}>"

    def _layer(self, name: str) -> np.ndarray:
        return self._video._layer(self._position, name)


class SeparatedVideo(Result, Sequence[FrameLayers]):
    """A sequence of the selected frames. It holds the model and not the layers, so any length fits in memory."""

    def __init__(self, footage: Footage, separation: Separation, sensitivity: int, review: Review = NO_REVIEW) -> None:
        super().__init__(separation)
        self.notes: tuple[str, ...] = ()  # what the last export had to tell
        self._review = review
        self._spared: tuple[Path, ...] = ()  # inputs besides the footage
        self.frame_numbers: range = separation.selection.frame_numbers
        self._footage, self._sensitivity = footage, sensitivity
        self._keep(separation)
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
            self._link()
        return reviewed_activity(self._separation, self._review).copy()

    @cached_property
    def objects(self) -> tuple[TrackedObject, ...]:
        """In the order of their numbers. The first reading goes through all frames."""
        tracks = edited_tracks(self._link(), self._review)
        paths = {number: tracks.path(number) for number in tracks.reported(self._review)}
        return tuple(
            TrackedObject(
                number,
                colour_of(number),
                path.frames,
                np.hstack([path.boxes[:, :2], boxes.sides(path.boxes)]),
                path.centres,
                path.areas,
            )
            for number, path in paths.items()
        )

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The rows of events.csv. The first reading goes through all frames."""
        return tuple(reviewed_events(self._footage, self._link(), self._review))

    def export(self, out: AnyPath, *, overwrite: bool = False, progress: Watcher = None, **choices: Any) -> list[Path]:
        """Writes into the folder `out` as the command does, and gives the paths. `choices` are its export flags.

        Those on objects and events hold for this export alone.
        """
        flags, folder = _taken_flags(choices), Path(out)
        chosen = flags.with_edited(
            ExportSettings.from_keywords(choices), "layers" in choices, self._review.edits_anything
        )
        check_export(self._footage, folder, chosen, overwrite, self._spared)
        separation, review = run(
            reviewed(self._footage, self._separation, self._review, flags, self._sensitivity), progress
        )
        order = Order(chosen, self._sensitivity, review)
        exported = run(export(self._footage, separation, folder, order, overwrite, spared=self._spared), progress)
        if exported.separation.setup == self._review.setup:
            self._keep(exported.separation)
        self.notes = exported.notes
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
        self._separation = measured
        self.warnings = (*measured.warnings, *blur_warnings(measured, self._review))

    def _link(self) -> Separation:
        if not self._separation.is_linked(setup := self._review.setup):
            self._keep(run(measure_activity(self._footage, self._separation, self._sensitivity, setup=setup), None))
        return self._separation

    def _layer(self, position: int, name: str) -> np.ndarray:
        with self._lock, single_threaded_blas():  # the products are small, and idle BLAS threads spin
            if self._renderer is None:
                self._renderer = Renderer(self._footage, self._separation.selection)
                self._close_renderer = weakref.finalize(self, self._renderer.close)
            if self._latest is None or self._latest[0] != position:
                self._latest = (
                    position,
                    self._renderer.render(self._separation, position, self._sensitivity, review=self._review),
                )
            # The other layers are made from this one, and the caller may draw on it.
            return getattr(self._latest[1], name).copy()


def _taken_flags(keywords: dict[str, Any]) -> ReviewSettings:
    """Takes them out of `keywords`. Zones may be shapes by their names, and a shape may be rows of corners."""
    if isinstance(zones := keywords.get("zone"), Mapping):
        keywords["zone"] = [f"{name}:{_spelled(shape)}" for name, shape in zones.items()]
    if keywords.get("arena") is not None:
        keywords["arena"] = _spelled(keywords["arena"])
    names = [each.name for each in ReviewSettings.options() if each.name in keywords]
    return ReviewSettings.from_keywords({name: keywords.pop(name) for name in names})


def _spelled(shape: object) -> str:
    return ",".join(map(_spelled, shape)) if isinstance(shape, Iterable) and not isinstance(shape, str) else str(shape)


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
