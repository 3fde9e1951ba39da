"""The records of a project and its runs. S, R and E are a task's records of settings, a result and edits."""

from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from ncviewer.project.model import AnyProject, AnyRun, Fingerprint, Project, Run
from ncviewer.project.records.common import TaskRecords, all_revived, record, require
from ncviewer.project.tasks import task_named

S = TypeVar("S", bound=Any)
R = TypeVar("R", bound=Any)
E = TypeVar("E", bound=Any)


@record
class FingerprintRecord:
    numbers: tuple[int, ...]
    samples: np.ndarray

    @classmethod
    def of(cls, fingerprint: Fingerprint) -> Self:
        return cls(numbers=fingerprint.numbers, samples=fingerprint.samples)

    def revived(self) -> Fingerprint:
        require(self.samples.ndim > 2 and self.samples.size and len(self.samples) == len(self.numbers), "a sample each")
        return Fingerprint(numbers=self.numbers, samples=self.samples)


@record
class RunRecord(Generic[S, R]):
    number: int
    app_version: str
    method: int
    measured_by: int
    settings: S
    result: R
    fingerprint: FingerprintRecord | None = None

    @classmethod
    def of(cls, run: AnyRun, records: TaskRecords) -> Self:
        return cls(
            number=run.number,
            app_version=run.app_version,
            method=run.method,
            measured_by=run.measured_by,
            settings=records.settings.of(run.settings),
            result=records.result.of(run.result),
            fingerprint=None if run.fingerprint is None else FingerprintRecord.of(run.fingerprint),
        )

    def revived(self) -> AnyRun:
        return Run(
            number=self.number,
            app_version=self.app_version,
            method=self.method,
            measured_by=self.measured_by,
            settings=self.settings.revived(),
            result=self.result.revived(),
            fingerprint=None if self.fingerprint is None else self.fingerprint.revived(),
        )


@record
class ProjectRecord(Generic[S, R, E]):
    task: str
    source: Path
    settings: S
    edits: E
    runs: tuple[RunRecord[S, R], ...]
    shown: int
    truth: Path | None
    position: int
    export_ticks: tuple[tuple[str, bool], ...] = ()

    @classmethod
    def of(cls, project: AnyProject) -> Self:
        records = _records_for(project.task)
        return cls(
            task=project.task,
            source=project.source,
            settings=records.settings.of(project.settings),
            edits=records.edits.of(project.edits),
            runs=tuple(RunRecord.of(run, records) for run in project.runs),
            shown=project.shown,
            truth=project.truth,
            position=project.position,
            export_ticks=project.export_ticks,
        )

    def revived(self) -> AnyProject:
        runs = all_revived(self.runs)
        return Project(
            task=self.task,
            source=self.source,
            settings=self.settings.revived(),
            edits=_records_for(self.task).completed(self.edits.revived(), [each.result for each in runs]),
            runs=runs,
            shown=self.shown,
            truth=self.truth,
            position=self.position,
            export_ticks=self.export_ticks,
        )


@record
class NearbyRecord:
    """The project's paths, relative to its file: they hold when all are moved together."""

    source: str | None = None
    truth: str | None = None


@record
class ContentRecord(Generic[S, R, E]):
    project: ProjectRecord[S, R, E]
    nearby: NearbyRecord


def content_type(task_name: str) -> Any:
    records, generic = _records_for(task_name), ContentRecord
    return generic[records.settings, records.result, records.edits]


def _records_for(task_name: str) -> TaskRecords:
    """By name, so that only the workflow in use is imported."""
    return import_module(f"{__package__}.{task_named(task_name).name}").RECORDS
