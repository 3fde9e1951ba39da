"""Separating footage."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ncviewer.errors import InputError
from ncviewer.media.footage import Footage, opening_footage
from ncviewer.project.marks import Stroke, painted
from ncviewer.project.model import Project, Run
from ncviewer.project.tasks.base import Task
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.demo import make_demo
from ncviewer.workflows.separate.export import export
from ncviewer.workflows.separate.scoring import score
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import Hints, Separation
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings
from ncviewer.workflows.separate.solving import separate


@dataclass(frozen=True)
class Marks:
    """In the whole picture's pixels and the footage's own frame numbers, so they outlast a new crop or range."""

    ignored: tuple[Stroke, ...] = ()
    empty_frames: tuple[int, ...] = ()

    def hints(self, footage: Footage, settings: SeparateSettings) -> Hints:
        if not self.ignored:
            return Hints(None, self.empty_frames)
        x, y, width, height = settings.crop or (0, 0, footage.width, footage.height)
        ignored = painted(self.ignored, (footage.height, footage.width))[y : y + height, x : x + width]
        return Hints(ignored.copy() if ignored.any() else None, self.empty_frames)


VideoProject = Project[SeparateSettings, Separation, Marks]


class _Separate(Task[Footage, SeparateSettings, Separation, Marks]):
    name, output_word = "separate", "layers"
    settings_type, result_type, edits_type, export_type = SeparateSettings, Separation, Marks, ExportSettings

    def demo(self, folder: Path) -> Work[VideoProject]:
        yield Progress("Making the demo")
        return self.new_project(make_demo(folder))

    def load(self, project: VideoProject) -> Work[Footage]:
        footage = yield from relay(opening_footage(project.source), lambda counts: Progress("Opening", *counts))
        select(footage, SeparateSettings())
        if any(select(footage, run.settings) != run.result.selection for run in project.runs):
            raise InputError(f"{footage.path} differs in size or length from the footage that this project separated.")
        return footage

    def solve(self, source: Footage, settings: SeparateSettings, edits: Marks) -> Work[Separation]:
        return separate(source, settings, edits.hints(source, settings))

    def score(
        self, source: Footage, project: VideoProject, run: Run[SeparateSettings, Separation], truth: Path
    ) -> Work[str]:
        found = yield from score(source, run.result, truth, project.settings.sensitivity)
        return f"F-measure {found.f_measure:.3f}"

    def export(self, source: Footage, project: VideoProject, choices: Any, out: Path, overwrite: bool) -> Work[object]:
        assert project.result is not None
        return export(source, project.result, out, choices, project.settings.sensitivity, overwrite)


TASK = _Separate()
