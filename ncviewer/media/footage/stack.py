"""A NumPy or MATLAB array as footage."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.arrays import CHANNEL_COUNTS
from ncviewer.media.depth import LARGEST_FLOAT, as_depth, depth_for, guess_white
from ncviewer.media.footage.array_files import ArraySlices, find_stack
from ncviewer.media.footage.base import Footage, FrameReader, Framing, spread_over
from ncviewer.media.limits import check_picture_count, check_pixels
from ncviewer.media.signatures import Content
from ncviewer.media.sources import Counting, check_unchanged, reading, stamp_of
from ncviewer.media.timing import Timing

_CLEARLY_STEADIER = 2.0


@dataclass(frozen=True, kw_only=True, eq=False)
class StackFootage(Footage):
    slices: ArraySlices
    axes: str  # such as "THWC": time, height, width, channel

    def _reader(self, framing: Framing) -> FrameReader:
        return _StackReader(self, framing)


class _StackReader(FrameReader):
    def __init__(self, footage: StackFootage, framing: Framing) -> None:
        super().__init__(footage, framing)
        self._footage = footage

    def _read(self, index: int) -> np.ndarray:
        footage = self._footage
        check_unchanged(footage.path, footage.stamp)
        with reading(footage.path, "an array"):
            return self._framing.apply(as_depth(_frame(footage.slices, footage.axes, index), footage.dtype))


def opening_stack(path: Path, content: Content) -> Counting[Footage]:
    stamp = stamp_of(path)
    with reading(path, "an array"):
        stored = find_stack(path, content)
        if stored.offset is not None and stored.offset + stored.byte_count > path.stat().st_size:
            raise InputError(f"{path} is cut off: it is shorter than its header says. Copy or save it again.")
        slices = ArraySlices(stored)
        axes, warnings = _choose_axes(slices)
        lengths = dict(zip(axes, stored.shape, strict=True))
        described = yield from describing_stack(path, lengths, stored.dtype, lambda index: _frame(slices, axes, index))
    described["warnings"] = (*warnings, *described["warnings"])
    return StackFootage(**described, stamp=stamp, slices=slices, axes=axes)


def describing_stack(
    path: Path, lengths: dict[str, int], stored: np.dtype, frame: Callable[[int], np.ndarray]
) -> Counting[dict[str, Any]]:
    """The fields of `Footage` that follow from an array's values, and from the `lengths` of its axes T, H, W and C."""
    check_pixels(path, lengths["W"], lengths["H"])
    check_picture_count(path, lengths["T"])
    darkest, brightest = yield from _measuring(path, lengths["T"], stored, frame)
    is_signed = darkest < -0.1 * abs(brightest)
    dtype = depth_for(stored, darkest, brightest)
    return {
        "path": path,
        "width": lengths["W"],
        "height": lengths["H"],
        "is_colour": lengths.get("C", 1) > 1,
        "dtype": dtype,
        "white": guess_white(dtype, max(brightest, -darkest)),
        "timestamps": Timing.steady(lengths["T"]).timestamps,
        "warnings": (f"{path.name} holds negative values. They are kept, but shown as black.",) if is_signed else (),
    }


def frame_of(values: np.ndarray) -> np.ndarray:
    """Grey or RGB, from height × width (× channels)."""
    if values.ndim == 2:
        return values
    return values[..., 0] if values.shape[2] == 1 else values[..., :3]


def _frame(slices: ArraySlices, axes: str, index: int) -> np.ndarray:
    values = slices.take(axes.index("T"), index)
    return frame_of(np.moveaxis(values, axes.replace("T", "").index("C"), 2) if "C" in axes else values)


def _choose_axes(slices: ArraySlices) -> tuple[str, tuple[str, ...]]:
    """Time comes first in NumPy and last in MATLAB, unless the array shows that it is the other way."""
    stored = slices.stored
    preference = -1 if stored.content is Content.MAT else 1
    shape = " × ".join(map(str, stored.shape))
    if len(stored.shape) == 4:
        for axes in ("THWC", "TCHW", "HWCT")[::preference]:
            if stored.shape[axes.index("C")] in CHANNEL_COUNTS:
                return axes, ()
        raise InputError(f"{stored.path} is a {shape} array, with no axis of 1, 3 or 4 colour channels.")
    if stored.shape[2] == 3 and stored.content is not Content.MAT:
        raise InputError(f"{stored.path} is a {shape} array, which is one colour picture and not a series of frames.")
    check_pixels(stored.path, *sorted(stored.shape)[:2])
    usual, other = ("THW", "HWT")[::preference]
    sample = _sample(slices)
    # A scene changes far less over time than from one side of the picture to the other.
    change = [float(np.mean(abs(sample - np.median(sample, axis, keepdims=True)))) for axis in range(3)]
    if min(stored.shape) > 1 and _CLEARLY_STEADIER * change[other.index("T")] < min(
        change[usual.index("T")], change[1]
    ):
        order = "frames × height × width" if other == "THW" else "height × width × frames"
        return other, (f"{stored.path.name} ({shape}) is read as {order}, since it changes least along that axis.",)
    return usual, ()


def _sample(slices: ArraySlices) -> np.ndarray:
    axis = slices.outer_axis
    grid = [spread_over(length, 24) for length in slices.stored.shape]
    outer = grid.pop(axis)
    sample = np.stack([slices.take(axis, index)[np.ix_(*grid)] for index in outer], axis)
    return np.nan_to_num(sample.astype(np.float64), posinf=0, neginf=0)


def _measuring(
    path: Path, count: int, stored: np.dtype, frame: Callable[[int], np.ndarray]
) -> Counting[tuple[float, float]]:
    """The darkest and brightest values. Types that could hide a NaN or an overflow are read through."""
    is_plain = stored.kind in "bu" and stored.itemsize <= 2
    darkest, brightest = np.inf, -np.inf
    for index in spread_over(count) if is_plain else range(count):
        values = frame(index)
        low, high = float(values.min()), float(values.max())
        if not -LARGEST_FLOAT < low <= high < LARGEST_FLOAT:
            raise InputError(f"{path} holds NaN or infinite values, first in frame {index} (counting from 0).")
        darkest, brightest = min(darkest, low), max(brightest, high)
        yield index, count
    return darkest, brightest
