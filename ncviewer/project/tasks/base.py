"""What the window needs of a workflow."""

from abc import ABC, abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from ncviewer.project.model import E, Project, R, Run, S
from ncviewer.workflows.options import Settings
from ncviewer.workflows.progress import Work

L = TypeVar("L")


class Task(ABC, Generic[L, S, R, E]):
    """L is the opened source, S the settings, R a result, and E a person's edits."""

    name: str
    settings_type: type[S]
    result_type: type[R]
    edits_type: type[E]
    export_type: type[Settings]
    output_word: str

    def new_project(self, source: Path) -> Project[S, R, E]:
        return Project(self.name, source, self.settings_type(), self.edits_type())

    def variants(self, settings: S) -> list[S]:
        """The paper's four: convex or nonconvex, with momentum off or on."""
        nonconvex = self.settings_type().surrogate if settings.surrogate == "nuclear" else settings.surrogate
        return [
            replace(settings, surrogate=name, momentum=on) for name in ("nuclear", nonconvex) for on in (False, True)
        ]

    @abstractmethod
    def demo(self, folder: Path) -> Work[Project[S, R, E]]:
        """Generates a source in `folder`."""

    @abstractmethod
    def load(self, project: Project[S, R, E]) -> Work[L]:
        """Opens the source, and refuses one that the project's results cannot belong to."""

    @abstractmethod
    def solve(self, source: L, settings: S, edits: E) -> Work[R]: ...

    @abstractmethod
    def score(self, source: L, project: Project[S, R, E], run: Run[S, R], truth: Path) -> Work[str]: ...

    @abstractmethod
    def export(self, source: L, project: Project[S, R, E], choices: Any, out: Path, overwrite: bool) -> Work[object]:
        """Of the run on show."""

    def suggested_output(self, project: Project[S, R, E]) -> Path:
        """With a suffix if the export is one file."""
        return project.source.with_name(f"{project.source.stem} {self.output_word}".replace(".", " "))
