"""The records that all kinds of project share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self, TypeVar, dataclass_transform

import numpy as np

from engine.solvers import Iteration, Spectrum
from ncviewer.project.marks import Stroke
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.solver_settings import SolverSettings

T = TypeVar("T")


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
def record(cls: type[T]) -> type[T]:
    return dataclass(frozen=True, kw_only=True, eq=False)(cls)


def require(holds: object, what: str) -> None:
    """Refuses a file whose parts do not fit together, which would otherwise fail in the middle of an export."""
    if not holds:
        raise ValueError(f"expected {what}")


def is_mask(array: np.ndarray | None) -> bool:
    return array is None or (array.ndim == 2 and array.dtype == bool)


@dataclass(frozen=True)
class TaskRecords:
    settings: Any
    result: Any
    edits: Any
    completed: Callable[[Any, list[Any]], Any] = lambda edits, _: edits  # older edits, with what their results tell


@record
class SolverSettingsRecord:
    """Settings are copied by name, since their names are the flags, which never change."""

    surrogate: str
    momentum: bool
    momentum_rule: str
    lam: float | None
    mu: float | None
    kappa: float | None
    tol: float | None
    max_iter: int | None
    thresholds: tuple[float, ...] | None
    percentages: tuple[float, ...] | None
    slopes: tuple[float, ...] | None
    theta: float | None
    surrogate_scale: float | None

    @classmethod
    def of(cls, settings: SolverSettings) -> Self:
        return cls(**vars(settings))


@record
class IterationRecord:
    number: int
    residual: float
    objective: float
    rank: int
    sparsity: float
    seconds: float

    @classmethod
    def of(cls, iteration: Iteration) -> Self:
        return cls(
            number=iteration.number,
            residual=iteration.residual,
            objective=iteration.objective,
            rank=iteration.rank,
            sparsity=iteration.sparsity,
            seconds=iteration.seconds,
        )

    def revived(self) -> Iteration:
        return Iteration(
            number=self.number,
            residual=self.residual,
            objective=self.objective,
            rank=self.rank,
            sparsity=self.sparsity,
            seconds=self.seconds,
        )


@record
class SpectrumRecord:
    values: np.ndarray
    thresholds: tuple[float, ...]

    @classmethod
    def of(cls, spectrum: Spectrum) -> Self:
        return cls(values=spectrum.values, thresholds=spectrum.thresholds)

    def revived(self) -> Spectrum:
        require(self.values.ndim == 1, "a row of singular values")
        return Spectrum(values=self.values, thresholds=self.thresholds)


@record
class OutcomeRecord:
    history: tuple[IterationRecord, ...]
    spectrum: SpectrumRecord | None
    converged: bool
    warnings: tuple[str, ...]

    @staticmethod
    def outcome_of(outcome: Outcome) -> dict[str, Any]:
        return {
            "history": tuple(map(IterationRecord.of, outcome.history)),
            "spectrum": None if outcome.spectrum is None else SpectrumRecord.of(outcome.spectrum),
            "converged": outcome.converged,
            "warnings": outcome.warnings,
        }

    def revived_outcome(self) -> dict[str, Any]:
        return {
            "history": all_revived(self.history),
            "spectrum": None if self.spectrum is None else self.spectrum.revived(),
            "converged": self.converged,
            "warnings": self.warnings,
        }


@record
class StrokeRecord:
    points: tuple[tuple[float, float], ...]
    width: int
    erases: bool
    frame: int | None = None

    @classmethod
    def of(cls, stroke: Stroke) -> Self:
        return cls(points=stroke.points, width=stroke.width, erases=stroke.erases, frame=stroke.frame)

    def revived(self) -> Stroke:
        require(self.points and self.width > 0, "a stroke with a point and a width")
        return Stroke(points=self.points, width=self.width, erases=self.erases, frame=self.frame)


def all_revived(records: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(each.revived() for each in records)
