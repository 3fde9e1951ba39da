"""Reads a matrix from a .npy, .npz or .mat file. Nothing is ever unpickled."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.footage.array_files import list_arrays
from ncviewer.media.limits import check_array_size, check_matrix_size
from ncviewer.media.matrices.matrix import AmbiguousMatrixError, Matrix
from ncviewer.media.signatures import Content

_MATLAB_OTHERS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")
_MOST_DESCRIBED = 5
Shapes = dict[str, tuple[int, ...]]  # by the variable's name


def read_array(path: Path, content: Content, variable: str | None) -> Matrix:
    shapes = numeric_shapes(path, content)
    name = _chosen(path, shapes, variable)
    check_matrix_size(path, _squeezed(shapes[name]))
    with path.open("rb") as file:
        if content is Content.MAT:
            values = dict(_matlab_values(path, name.partition(".")[0]))[name]
            values = values.toarray() if hasattr(values, "toarray") else values
        else:
            loaded = np.load(file, allow_pickle=False)
            values = loaded[name] if content is Content.ZIP else loaded
    if values.dtype.kind == "c":
        raise InputError(f"{path} holds complex numbers. Save their real part or their magnitude instead.")
    return Matrix(path, values.reshape(_squeezed(shapes[name])), "mat" if content is Content.MAT else "npy", name)


def numeric_shapes(path: Path, content: Content) -> Shapes:
    """From the headers alone, except that a MATLAB structure must be loaded to see its fields."""
    if content is not Content.MAT:
        return {each.name: each.shape for each in list_arrays(path, content) if each.dtype.kind in "buifc"}
    from scipy.io import whosmat

    with path.open("rb") as file:
        listed = whosmat(file)
    shapes = {name: shape for name, shape, kind in listed if kind not in _MATLAB_OTHERS}
    for name in (name for name, _, kind in listed if kind == "struct"):
        check_array_size(path, path.stat().st_size)
        shapes |= {inner: values.shape for inner, values in _matlab_values(path, name)}
    return shapes


def is_matrix(shape: tuple[int, ...]) -> bool:
    """The numbers and vectors that are saved beside a matrix are not."""
    return len(_squeezed(shape)) == 2 and 0 not in shape


def _chosen(path: Path, shapes: Shapes, variable: str | None) -> str:
    matrices = {f"{name} ({_in_words(shape)})": name for name, shape in shapes.items() if is_matrix(shape)}
    if not matrices:
        held = "; ".join(f"{name} of shape {shape}".strip() for name, shape in list(shapes.items())[:_MOST_DESCRIBED])
        raise InputError(
            f"{path} holds no matrix of numbers with at least two rows and two columns."
            + (f" It holds an array {held}." if held else "")
        )
    if variable is not None and variable not in matrices.values():
        held = "Its one matrix has no name" if "" in shapes else f"It holds {', '.join(matrices)}"
        raise InputError(f"{path} holds no matrix called {variable!r}. {held}.")
    if variable is None and len(matrices) > 1:
        raise AmbiguousMatrixError(f"{path} holds several matrices: {', '.join(matrices)}.", "variable", matrices)
    return variable or next(iter(matrices.values()))


def _matlab_values(path: Path, variable: str) -> Iterator[tuple[str, Any]]:
    """The variable itself, or else the fields of a structure, by dotted name."""
    from scipy.io import loadmat
    from scipy.sparse import issparse

    def walk(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict):
            for key, inner in value.items():
                yield from walk(f"{name}.{key}", inner)
        elif issparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "buifc"):
            yield name, value

    with path.open("rb") as file:
        return walk(variable, loadmat(file, variable_names=[variable], simplify_cells=True)[variable])


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(side for side in shape if side != 1)


def _in_words(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, _squeezed(shape)))
