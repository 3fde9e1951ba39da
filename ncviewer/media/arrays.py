"""Pictures and masks that come as arrays instead of files. `name` is what a message calls the array."""

from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import LARGEST_FLOAT, as_depth, depth_for, guess_white, white_of
from ncviewer.media.limits import check_pixels
from ncviewer.media.pictures import Picture

CHANNEL_COUNTS = (1, 3, 4)


def as_numbers(values: object, name: str) -> np.ndarray:
    """An array is not copied, so it may be a memory map of any length."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is not a regular array: its parts differ in size.") from None
    if array.dtype.kind not in "buif":
        held = f"an array of {array.dtype.name}" if array.ndim else f"of the type {type(values).__name__}"
        raise InputError(f"{name} must be one path, or an array of real numbers. It is {held}.")
    if array.size == 0:
        raise InputError(f"{name} is empty: its shape is {array.shape}.")
    return array


def is_one_picture(array: np.ndarray) -> bool:
    return array.ndim == 2 or (array.ndim == 3 and array.shape[2] in CHANNEL_COUNTS)


def check_series(array: np.ndarray, name: str, items: str) -> None:
    """`items` says what lies along the first axis."""
    if is_one_picture(array) or array.ndim < 3 or not is_one_picture(array[0]):
        mistake = ", which is one picture" if is_one_picture(array) else ""
        raise InputError(f"{name} must be {items} × height × width (× RGB), but its shape is {array.shape}{mistake}.")


def as_mask(values: object, name: str) -> np.ndarray:
    """True where it is true, or above half of its largest value."""
    array = as_numbers(values, name)
    if array.ndim != 2:
        raise InputError(f"{name} must be height × width, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinite values.")
    return np.ascontiguousarray(array > max(array.max() / 2, 0))


def as_pictures(arrays: list[np.ndarray], name: str) -> tuple[Picture, ...]:
    """Copies that share one depth and one white."""
    for array in arrays:
        if not is_one_picture(array):
            raise InputError(f"{name} holds an array of shape {array.shape}. A picture is height × width (× RGB).")
        check_pixels(Path(name), array.shape[1], array.shape[0])
        if not -LARGEST_FLOAT < float(array.min()) <= float(array.max()) < LARGEST_FLOAT:
            raise InputError(f"{name} holds NaN or infinite values.")
    colours = [np.atleast_3d(each)[..., :3] for each in arrays]
    darkest, brightest = min(float(each.min()) for each in colours), max(float(each.max()) for each in colours)
    dtype = depth_for(np.result_type(*{each.dtype for each in arrays}), darkest, brightest)
    white = guess_white(dtype, max(brightest, -darkest))

    def picture(array: np.ndarray, colour: np.ndarray) -> Picture:
        pixels = as_depth(colour[..., 0] if colour.shape[2] == 1 else colour, dtype)
        alpha = as_depth(array[..., 3], dtype) if array.shape[2:] == (4,) else None
        is_opaque = alpha is None or alpha.min() >= white_of(dtype)
        return Picture(pixels, None if is_opaque else alpha, white, (array.shape[1], array.shape[0]))

    return tuple(map(picture, arrays, colours))
