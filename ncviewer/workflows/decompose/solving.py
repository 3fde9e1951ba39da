"""Runs one of the paper's three solvers on a matrix, and gives the result in the matrix's own units."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from engine.grouping import affinity_points, spectral_groups
from engine.solvers import (
    Iteration,
    ProblemError,
    RobustPCAResult,
    Step,
    complete_matrix_steps,
    low_rank_representation_steps,
    robust_pca_steps,
)
from ncviewer.errors import InputError
from ncviewer.media.limits import memory_available
from ncviewer.media.matrices.matrix import Matrix
from ncviewer.workflows.decompose.entries import Factored, PackedSparse
from ncviewer.workflows.decompose.measures import measuring
from ncviewer.workflows.decompose.result import MatrixSplit, SampleGroups
from ncviewer.workflows.decompose.settings import METHOD_NAMES, DecomposeSettings
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, during, solving

T = TypeVar("T")

SEEMS_NOISY = (
    "L is not of low rank, or E is not sparse, as happens when every entry has a little noise. "
    "“Allow for noise” (--noisy) may give a cleaner result."
)
_FITS_POORLY = "L is not of low rank, or E is not sparse, so the split says little. Rescaling or a rank limit may help."
_FINE_TOLERANCE = 1e-7  # that of Lin, Chen and Ma's code, which most results in the literature come from
_MOST_ADDED_RANK = 50  # in refining; more is the data's rounding, and following it would take long
_MOST_REFINED = 20_000_000  # entries; refining triples the time, which for a larger matrix is minutes
_ROUNDING_MARGIN = 2  # times the residual at which the rounding began to show
_MOST_PARAMETERS = 0.7  # of L and E, for each known entry; an exact split of noise needs about one
_DENSE_SHARE = 0.3  # of the entries; an E that uses more holds noise, since so many errors cannot be told from L
_OUTLYING = 0.5  # of a sample's length; LRR has written off a sample of which E takes more
_NOISE_MARGIN = 1.2  # times the largest singular value that noise is expected to have, which it may well exceed
# Copies of the matrix that each solver holds at its peak. Completion and LRR work in float64.
_COPIES = {"rpca": 7, "completion": 13, "lrr": 12}


@dataclass(frozen=True, eq=False)
class _Problem:
    """The matrix as the solver gets it, which is the data divided by `units`."""

    data: np.ndarray
    observed: np.ndarray | None
    units: np.ndarray | None  # a row or a column of them
    settings: DecomposeSettings

    def in_data_units(self, left: np.ndarray, right: np.ndarray) -> Factored:
        if self.units is not None:
            left, right = (left, right * self.units) if len(self.units) == 1 else (left * self.units, right)
        return Factored(left.astype(self.data.dtype, copy=False), right.astype(self.data.dtype, copy=False))

    def watched(self, stage: str, steps: Generator[Step, None, T]) -> Work[T]:
        return solving(stage, steps, lambda step: self.in_data_units(step.left, step.right))


@dataclass(frozen=True, eq=False)
class _Solved:
    """In the problem's units."""

    report: Any  # the solver's result
    left: np.ndarray
    right: np.ndarray
    sparse: np.ndarray
    noise: float = 0.0
    groups: SampleGroups | None = None
    warnings: tuple[str, ...] = ()


def decompose(matrix: Matrix, settings: DecomposeSettings) -> Work[MatrixSplit]:
    """A `Progress` has the L so far as its preview."""
    yield Progress("Preparing")
    _check_memory(matrix, settings.method)
    units = _units(matrix.values, settings.rescale)
    observed = ~np.isnan(matrix.values) if matrix.missing_count else None
    problem = _Problem(matrix.values if units is None else matrix.values / units, observed, units, settings)
    try:
        solved = yield from _SOLVERS[settings.method](problem)
    except ProblemError as error:
        raise InputError(f"{matrix.path} cannot be decomposed: {error}") from None
    errors = (solved.sparse if units is None else solved.sparse * units).astype(matrix.values.dtype, copy=False)
    low_rank, report = problem.in_data_units(solved.left, solved.right), solved.report
    sparse = PackedSparse.of(errors if observed is None else np.where(observed, errors, 0))
    return MatrixSplit(
        history=report.history,
        spectrum=report.spectrum,
        converged=report.converged,
        warnings=(
            *convergence_warnings(report.converged, report.history),
            *solved.warnings,
            *_gap_warnings(observed),
        ),
        low_rank=low_rank,
        sparse=sparse,
        measures=(yield from measuring(matrix.values, low_rank, sparse)),
        noise=solved.noise,
        groups=solved.groups,
    )


def _robust_pca(problem: _Problem) -> Work[_Solved]:
    settings = problem.settings
    noise: Any = "auto" if settings.noisy and settings.noise is None else settings.noise
    arguments = settings.solver_arguments()
    arguments.update(observed=problem.observed, max_rank=settings.max_rank)
    result = yield from problem.watched("Solving", robust_pca_steps(problem.data, noise=noise, **arguments))
    warnings = _misfit_warnings(problem, result) if result.converged else []
    may_refine = settings.tol is None and result.stopped == "tolerance" and problem.data.size <= _MOST_REFINED
    if may_refine and not warnings:
        result = yield from _refined(problem, result, arguments)
    return _Solved(result, result.left, result.right, result.sparse, result.noise, None, tuple(warnings))


def _refined(problem: _Problem, rough: RobustPCAResult, arguments: dict[str, Any]) -> Work[RobustPCAResult]:
    """Exact data allows a finer tolerance. Rounded data allows only so much, before L or E takes the rounding."""
    before, history = rough.history[-1], list[Iteration]()
    most_rank = min(min(problem.data.shape) // 2, before.rank + _MOST_ADDED_RANK)

    def attempt(tolerance: float) -> Work[RobustPCAResult | None]:
        with closing(problem.watched("Refining", robust_pca_steps(problem.data, tol=tolerance, **arguments))) as work:
            while True:
                try:
                    progress = next(work)
                except StopIteration as stop:
                    is_good = stop.value.stopped in ("tolerance", "precision")
                    return stop.value if is_good and not _misfit_warnings(problem, stop.value) else None
                assert progress.iteration is not None
                history.append(progress.iteration)
                if progress.iteration.rank > most_rank:
                    return None
                yield progress

    if (fine := (yield from attempt(_FINE_TOLERANCE))) is not None:
        return fine
    unharmed = (each for each in history if each.rank == before.rank and each.sparsity <= _DENSE_SHARE)
    tolerance = _ROUNDING_MARGIN * min((each.residual for each in unharmed), default=math.inf)
    if _ROUNDING_MARGIN * tolerance > before.residual:
        return rough
    between = yield from attempt(tolerance)
    return between if between is not None and len(between.right) == before.rank else rough


def _misfit_warnings(problem: _Problem, result: Any) -> list[str]:
    """If L and E take nearly as many numbers to write down as D has, they say little about it."""
    (height, width), last = problem.data.shape, result.history[-1]
    known = problem.data.size if problem.observed is None else np.count_nonzero(problem.observed)
    errors, parameters = last.sparsity * problem.data.size, last.rank * (height + width - last.rank)
    if errors <= _DENSE_SHARE * known and errors + parameters <= _MOST_PARAMETERS * known:
        return []
    return [_FITS_POORLY if problem.settings.noisy or problem.settings.noise else SEEMS_NOISY]


def _completion(problem: _Problem) -> Work[_Solved]:
    settings, data = problem.settings, problem.data
    observed = np.ones(data.shape, bool) if problem.observed is None else problem.observed
    arguments, noise = settings.solver_arguments(), settings.noise or 0.0
    arguments.update(max_rank=settings.max_rank)
    if settings.noisy and settings.noise is None:
        steps = robust_pca_steps(data, observed=problem.observed, noise="auto")
        noise = (yield from during(Progress("Measuring the noise"), steps)).noise
    largest_of_noise = noise * sum(map(math.sqrt, data.shape)) * math.sqrt(observed.mean())
    if noise:
        arguments.setdefault("lam", _NOISE_MARGIN * largest_of_noise / arguments["surrogate"].strength)
    result = yield from problem.watched("Solving", complete_matrix_steps(data, observed, **arguments))
    warnings = ["No entry is missing, so there was nothing to complete."] * (problem.observed is None)
    warnings += _misfit_warnings(problem, result) if result.converged else []
    misfit = np.where(observed, data - result.low_rank, 0)
    misfit[np.abs(misfit) < _FINE_TOLERANCE * np.abs(result.left).max(initial=0) / math.sqrt(data.shape[1])] = 0
    return _Solved(result, result.left, result.right, misfit, noise, None, tuple(warnings))


def _representation(problem: _Problem) -> Work[_Solved]:
    settings, data, warnings = problem.settings, problem.data, []
    are_rows = settings.samples == "rows"
    if (settings.groups or 0) > (count := data.shape[0 if are_rows else 1]):
        raise ProblemError(f"{settings.groups} groups were asked for, but it has only {count} {settings.samples}.")
    if problem.observed is not None:
        filled = yield from during(Progress("Filling the gaps"), complete_matrix_steps(data, problem.observed))
        data = np.where(problem.observed, data, filled.low_rank)
        warnings.append("Low-rank representation needs every entry, so the missing ones were first completed.")
    data = data.T if are_rows else data
    steps = low_rank_representation_steps(data, error_norm=settings.error_norm, **settings.solver_arguments())
    result = yield from solving("Solving", steps)
    points = affinity_points(result.left).astype(np.float32)
    is_outlier = np.linalg.norm(result.sparse, axis=0) > _OUTLYING * np.linalg.norm(data, axis=0)
    grouping = spectral_groups(points * ~is_outlier[:, None], settings.groups)
    groups = SampleGroups(are_rows, (yield from during(Progress("Finding groups"), grouping)) + 1, points)
    if groups.count < (settings.groups or 1):
        warnings.append("Too few samples are explained by the others to form the groups. Try a higher error weight.")
    solved = _Solved(result, data @ result.left, result.right, result.sparse, 0.0, groups, tuple(warnings))
    return replace(solved, left=solved.right.T, right=solved.left.T, sparse=solved.sparse.T) if are_rows else solved


_SOLVERS: dict[str, Callable[[_Problem], Work[_Solved]]] = {
    "rpca": _robust_pca,
    "completion": _completion,
    "lrr": _representation,
}


def _units(values: np.ndarray, rescale: str) -> np.ndarray | None:
    """The median size of each column's or row's entries other than zero, which a few wrong ones do not move."""
    if rescale == "none":
        return None
    lines = values.T if rescale == "columns" else values
    sizes = (np.abs(line[np.abs(line) > 0]) for line in lines)
    units = np.array([np.median(each) if len(each) else 1 for each in sizes], values.dtype)
    return units[None] if rescale == "columns" else units[:, None]


def _check_memory(matrix: Matrix, method: str) -> None:
    needed = _COPIES[method] * matrix.values.size * (matrix.values.itemsize if method == "rpca" else 8)
    if needed > (free := memory_available()):
        raise InputError(
            f"{matrix.path}: {METHOD_NAMES[method]} needs about {needed / 1e9:.1f} GB of memory for this matrix, "
            f"and only {free / 1e9:.1f} GB is free."
        )


def _gap_warnings(observed: np.ndarray | None) -> list[str]:
    warnings = []
    for axis, word in ((1, "row"), (0, "column")) if observed is not None else ():
        assert observed is not None
        if len(empty := np.flatnonzero(~observed.any(axis=axis))):
            others = f" and {len(empty) - 1:,} more" * (len(empty) > 1)
            warnings.append(f"Nothing is known of {word} {empty[0] + 1}{others}, so L says nothing there either.")
    return warnings
