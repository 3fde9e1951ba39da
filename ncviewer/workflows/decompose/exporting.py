"""Writes L and E into a folder, in the data's own shape and units, with its labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from itertools import zip_longest
from pathlib import Path

import numpy as np

from engine.solvers import Iteration
from ncviewer.errors import InputError
from ncviewer.media.exports.record import Kind
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.matrices.matrix import Labels, Matrix
from ncviewer.media.matrices.writing import Entries, write_listing, writing_csv, writing_mat, writing_npy
from ncviewer.workflows.decompose.entries import Affinity, Filled
from ncviewer.workflows.decompose.measures import worst_first
from ncviewer.workflows.decompose.result import Parts
from ncviewer.workflows.decompose.settings import MatrixExport
from ncviewer.workflows.progress import Progress, Work, relay

# In a .mat file. A variable called `sparse` would hide MATLAB's own function.
_VARIABLES = {"data": "D", "low_rank": "L", "sparse": "E", "filled": "F", "affinity": "W"}
_TABLES = ("rows.csv", "columns.csv", "singular_values.csv", "convergence.csv")
_MOST_AFFINITY_SAMPLES = 2000  # W then takes some seconds to write as text, and 50 MB
Listing = tuple[Sequence[str], Iterable[Sequence[object]]]  # a header and rows


@dataclass(frozen=True)
class MatrixExported:
    paths: tuple[Path, ...]
    warnings: tuple[str, ...]


def check_export(
    matrix: Matrix, out: Path, choices: MatrixExport, overwrite: bool, spared: Sequence[Path] = ()
) -> list[Path]:
    """Refuses what `export` would of the files that every run gives, before the long work."""
    names = [f"{name}.{choices.format or matrix.format}" for name in ("low_rank", "sparse")]
    targets = [out / name for name in (*names, *_TABLES * choices.tables)]
    staging = _staging(matrix, out, overwrite, spared)
    for target in targets:
        staging.check(target)
    return targets


def export(
    parts: Parts,
    out: Path,
    choices: MatrixExport,
    overwrite: bool = False,
    spared: Sequence[Path] = (),
    with_data: bool = False,
) -> Work[MatrixExported]:
    """`with_data` also writes D, for one that has no file of its own."""
    matrix, groups, suffix, warnings = parts.matrix, parts.groups, choices.format or parts.matrix.format, []
    matrices: dict[str, Entries] = {"data": matrix.values} if with_data else {}
    matrices |= {"low_rank": parts.low_rank, "sparse": parts.sparse}
    if matrix.missing_count:
        matrices["filled"] = Filled(matrix.values, parts.low_rank)
    if groups is not None and len(groups.points) <= _MOST_AFFINITY_SAMPLES:
        matrices["affinity"] = Affinity(groups.points)
    elif groups is not None:
        warnings.append(f"The affinity is written for up to {_MOST_AFFINITY_SAMPLES:,} samples, so it was left out.")
    listings = dict(_listings(parts)) if choices.tables else {}
    if groups is not None:
        listings["groups.csv"] = _group_listing(parts)
    targets = [out / name for name in (*(f"{each}.{suffix}" for each in matrices), *listings)]
    with _staging(matrix, out, overwrite, spared) as staging:
        staged = {target.name: staging.file(target) for target in targets}
        for name, entries in matrices.items():
            labels = _sample_labels(parts) if name == "affinity" else matrix.labels
            yield from _write(staged[f"{name}.{suffix}"], name, suffix, entries, labels, matrix)
        for name, (header, rows) in listings.items():
            yield Progress(f"Writing {name}")
            write_listing(staged[name], header, rows, matrix)
    return MatrixExported(tuple(targets), tuple(warnings))


def _staging(matrix: Matrix, out: Path, overwrite: bool, spared: Sequence[Path]) -> ExportStaging:
    if out.suffix.lower() in (".npy", ".npz", ".mat", ".csv", ".tsv") and not out.is_dir():
        raise InputError(f"The output is a folder, for L and E; {out} is a file's name. --format chooses their kind.")
    return ExportStaging(out, Kind.MATRIX, overwrite, (matrix.path, *spared), is_stale=lambda name, origin: True)


def _write(path: Path, name: str, suffix: str, entries: Entries, labels: Labels, like: Matrix) -> Work[None]:
    if suffix == "csv":
        steps = writing_csv(path, entries, labels, like)
    else:
        steps = writing_npy(path, entries) if suffix == "npy" else writing_mat(path, entries, _VARIABLES[name], labels)
    return relay(steps, lambda at: Progress(f"Writing {name}.{suffix}", *at))


def _listings(parts: Parts) -> Iterator[tuple[str, Listing]]:
    measures, labels = parts.measures, parts.matrix.labels
    for word, errors, label_of in (
        ("row", measures.row_errors, labels.of_row),
        ("column", measures.column_errors, labels.of_column),
    ):
        ranked = [(place + 1, label_of(place), float(errors[place])) for place in worst_first(errors).tolist()]
        yield f"{word}s.csv", ((word, "label", "error"), ranked)
    pairs = zip_longest(measures.data_values.tolist(), measures.low_rank_values.tolist(), fillvalue=0.0)
    yield "singular_values.csv", (("component", "data", "low_rank"), [(n, *each) for n, each in enumerate(pairs, 1)])
    if parts.history:
        header = ["iteration", *(each.name for each in fields(Iteration)[1:])]
        yield "convergence.csv", (header, map(astuple, parts.history))


def _sample_names(parts: Parts) -> list[str]:
    assert parts.groups is not None
    label_of = parts.matrix.labels.of_row if parts.groups.are_rows else parts.matrix.labels.of_column
    return [label_of(place) for place in range(len(parts.groups.numbers))]


def _sample_labels(parts: Parts) -> Labels:
    names = tuple(_sample_names(parts))
    return Labels((("", *names),), (0,), (names,)) if any(names) else Labels()


def _group_listing(parts: Parts) -> Listing:
    assert parts.groups is not None
    numbers = parts.groups.numbers
    rows = zip(np.arange(1, len(numbers) + 1), _sample_names(parts), numbers, strict=True)
    return ("row" if parts.groups.are_rows else "column", "label", "group"), rows
