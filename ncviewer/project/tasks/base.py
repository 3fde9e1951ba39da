"""What the window and the command line need of a workflow."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from ncviewer.project.model import E, Fingerprint, Project, R, Run, S
from ncviewer.workflows.options import Settings
from ncviewer.workflows.progress import Work

L = TypeVar("L")


class Task(ABC, Generic[L, S, R, E]):
    """L is the opened source, S the settings, R a result, and E a person's edits."""

    name: str
    settings_type: type[S]
    edits_type: type[E]
    export_type: type[Settings]
    output_word: str
    other_marks = "other input or edits"
    # Goes up when the same input would give another result, or a saved result would be drawn in another way.
    method: int
    older_method_effect: str  # what that means for a saved run, as a sentence

    def new_project(self, source: Path) -> Project[S, R, E]:
        return Project(self.name, source, self.settings_type(), self.edits_type())

    def variants(self, settings: S) -> list[S]:
        """The paper's four: convex or nonconvex, with momentum off or on."""
        nonconvex = self.settings_type().surrogate if settings.surrogate == "nuclear" else settings.surrogate
        return [
            replace(settings, surrogate=name, momentum=on) for name in ("nuclear", nonconvex) for on in (False, True)
        ]

    def older_method_notice(self, run: Run[S, R]) -> str | None:
        if run.method >= self.method:
            return None
        return (
            f"Run {run.number} was made by an older method, in ncviewer {run.app_version}. {self.older_method_effect}"
        )

    def fate_of_edits(self, project: Project[S, R, E]) -> tuple[str, bool] | None:
        """What became of the edits in the run on show, and whether that is worth an alert."""
        return None

    def marks_of(self, run: Run[S, R]) -> list[str]:
        """In words, what a run was given besides its settings."""
        return []

    def have_same_marks(self, first: Run[S, R], second: Run[S, R]) -> bool:
        """For runs that those words do not tell apart."""
        return [each.objective for each in first.result.history] == [each.objective for each in second.result.history]

    def news_of_source(self, source: L, project: Project[S, R, E]) -> Work[str | None]:
        """What the source has gained since the run on show."""
        yield from ()
        return None

    def notes_of_export(self, exported: Any) -> Sequence[str]:
        """From what `export` gave."""
        return ()

    def is_stale(self, run: Run[S, R], edits: E | None = None) -> bool:
        """Whether something that was measured from the result no longer agrees with what is drawn from it."""
        return False

    def measure_again(self, source: L, project: Project[S, R, E], run: Run[S, R]) -> Work[Run[S, R]]:
        """The same run, no longer stale."""
        yield from ()
        return run

    def load(self, project: Project[S, R, E]) -> Work[L]:
        """Opens the source, and refuses one that the project's results or edits cannot belong to."""
        source = yield from self.open_source_of(project)
        for run in project.runs:
            self.check_run(source, run)
            yield from self.check_content(source, run)
        self.check_edits(source, project.edits)
        return source

    def open_source_of(self, project: Project[S, R, E]) -> Work[L]:
        """In the form that its runs had."""
        return self.open_source(project.source)

    def fingerprint(self, source: L, result: R) -> Work[Fingerprint | None]:
        """For the run that has just given `result`."""
        yield from ()
        return None

    def with_run(self, source: L, project: Project[S, R, E], result: R) -> Work[Project[S, R, E]]:
        """With the `result` that its settings have just given, on show."""
        return project.with_run(project.settings, result, (yield from self.fingerprint(source, result)))

    def check_content(self, source: L, run: Run[S, R]) -> Work[None]:
        """Refuses a source that passes `check_run`, and yet shows something else."""
        yield from ()

    def prepare(self) -> Work[None]:
        """What has to be done once on a machine, before the first run."""
        yield from ()

    def check_run(self, source: L, run: Run[S, R]) -> None:
        """Refuses a run that does not fit this source's size or length."""

    def check_edits(self, source: L, edits: E) -> None:
        """Refuses edits that do not fit this source."""

    @abstractmethod
    def demo(self, folder: Path) -> Work[Project[S, R, E]]:
        """Generates a source in `folder`."""

    @abstractmethod
    def open_source(self, path: Path) -> Work[L]: ...

    @abstractmethod
    def solve(self, source: L, settings: S, edits: E, earlier: Sequence[R] = ()) -> Work[R]:
        """`earlier` are the project's results, for what a new one should keep from them."""

    @abstractmethod
    def score(self, source: L, project: Project[S, R, E], run: Run[S, R], truth: Path) -> Work[str]: ...

    @abstractmethod
    def check_export(
        self, source: L, project: Project[S, R, E], choices: Any, out: Path, overwrite: bool
    ) -> list[Path]:
        """Refuses what `export` would, before the long work. Gives the files and folders that it would replace."""

    @abstractmethod
    def export(self, source: L, project: Project[S, R, E], choices: Any, out: Path, overwrite: bool) -> Work[object]:
        """Of the run on show."""

    def suggested_output(self, project: Project[S, R, E]) -> Path:
        """With a suffix if the export is one file."""
        return project.source.with_name(f"{project.source.stem} {self.output_word}".replace(".", " "))
