"""Separating footage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from engine.video import Painted, resized_mask, working_size
from ncviewer.errors import InputError
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.opening import opening_recording
from ncviewer.project.fingerprints import fingerprint_of_footage, first_other_frame
from ncviewer.project.marks import Stroke, painted
from ncviewer.project.model import Fingerprint, Project, Run
from ncviewer.project.resemblance import could_show
from ncviewer.project.tasks.base import Task
from ncviewer.workflows.compiling import compiling
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.demo import make_demo
from ncviewer.workflows.separate.export import Order, check_export, export
from ncviewer.workflows.separate.hints import hints_from
from ncviewer.workflows.separate.objects.edited_tracks import edited_tracks
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review
from ncviewer.workflows.separate.scoring import score
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import Hints, Separation
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings
from ncviewer.workflows.separate.solving import measure_activity, separate


@dataclass(frozen=True, eq=False)
class Marks:
    """In the whole picture's pixels and the footage's own frame numbers, so they outlast a new crop or range."""

    ignored: tuple[Stroke, ...] = ()
    empty_frames: tuple[int, ...] = ()
    mask: np.ndarray | None = None  # a loaded region to ignore, which the strokes add to and erase from
    mask_file: Path | None = None
    review: Review = NO_REVIEW

    @property
    def ignores(self) -> bool:
        return bool(self.ignored) or self.mask is not None

    def region(self, width: int, height: int) -> np.ndarray:
        """True where nothing is foreground."""
        return painted(self.ignored, (height, width), self.mask)

    def hints(self, footage: Footage, settings: SeparateSettings) -> Hints:
        region = self.region(footage.width, footage.height) if self.ignores else None
        hints = hints_from(region, self.empty_frames, settings)
        select(footage, settings)
        return replace(hints, painted=self.by_frame(footage, settings.crop)) if self.ignored else hints

    def by_frame(self, footage: Footage, crop: tuple[int, ...] | None) -> tuple[Painted, ...]:
        """For a moving camera. What has no frame of its own belongs to the first."""
        x, y, width, height = crop or (0, 0, footage.width, footage.height)

        def part(frame: int | None, region: np.ndarray, erases: bool = False) -> Painted:
            region = region[y : y + height, x : x + width]
            return Painted(frame or 0, resized_mask(region, working_size(region.shape[::-1])), erases)

        parts = [] if self.mask is None else [part(None, self.mask)]
        for (frame, erases), strokes in groupby(self.ignored, lambda each: (each.frame, each.erases)):
            region = painted((replace(each, erases=False) for each in strokes), (footage.height, footage.width))
            parts.append(part(frame, region, erases))
        return tuple(parts)


VideoProject = Project[SeparateSettings, Separation, Marks]
VideoRun = Run[SeparateSettings, Separation]


class _Separate(Task[Footage, SeparateSettings, Separation, Marks]):
    name, output_word = "separate", "layers"
    settings_type, edits_type, export_type = SeparateSettings, Marks, ExportSettings
    other_marks = "other marks"
    method = 3
    older_method_effect = "Its masks may differ from those that you saw then, and a new run may be better."

    def demo(self, folder: Path) -> Work[VideoProject]:
        yield Progress("Making the demo")
        return self.new_project(make_demo(folder))

    def open_source(self, path: Path) -> Work[Footage]:
        footage = yield from relay(opening_recording([path]), lambda counts: Progress("Opening", *counts))
        select(footage, SeparateSettings())
        return footage

    def prepare(self) -> Work[None]:
        return compiling(self.name)

    def check_run(self, source: Footage, run: VideoRun) -> None:
        if select(source, run.settings) != run.result.selection:
            raise InputError(f"{source.path} differs in size or length from the footage that this project separated.")

    def fingerprint(self, source: Footage, result: Separation) -> Work[Fingerprint | None]:
        return fingerprint_of_footage(source, result.selection.frame_numbers, result.activity)

    def check_content(self, source: Footage, run: VideoRun) -> Work[None]:
        differs = f"{source.path} differs from the footage that this project separated"
        if run.fingerprint is None:
            if not (yield from could_show(source, run.result)):
                raise InputError(f"{differs}: it shows something else.")
        elif (number := (yield from first_other_frame(run.fingerprint, source))) is not None:
            raise InputError(f"{differs}: frame {number} has changed.")

    def check_edits(self, source: Footage, edits: Marks) -> None:
        if edits.mask is not None and edits.mask.shape != (source.height, source.width):
            raise InputError(f"{source.path} differs in size from this project's mask of what to ignore.")

    def is_stale(self, run: VideoRun, edits: Marks | None = None) -> bool:
        """Masks are drawn by today's method, whichever made the model. Another count or arena needs other tracks."""
        return run.measured_by != self.method or not run.result.is_linked(
            edits.review.setup if edits else run.result.setup
        )

    def measure_again(self, source: Footage, project: VideoProject, run: VideoRun) -> Work[VideoRun]:
        setup = project.edits.review.setup
        measured = yield from measure_activity(source, run.result, project.settings.sensitivity, setup=setup)
        return replace(run, result=measured, measured_by=self.method)

    def solve(
        self, source: Footage, settings: SeparateSettings, edits: Marks, earlier: Sequence[Separation] = ()
    ) -> Work[Separation]:
        return separate(source, settings, edits.hints(source, settings), edits.review.setup)

    def score(self, source: Footage, project: VideoProject, run: VideoRun, truth: Path) -> Work[str]:
        found = yield from score(source, run.result, truth, project.settings.sensitivity)
        return f"F-measure {found.f_measure:.3f}"

    def check_export(
        self, source: Footage, project: VideoProject, choices: Any, out: Path, overwrite: bool
    ) -> list[Path]:
        return check_export(source, out, choices, overwrite, self.other_inputs(project))

    def export(self, source: Footage, project: VideoProject, choices: Any, out: Path, overwrite: bool) -> Work[object]:
        assert project.result is not None
        order = Order(choices, project.settings.sensitivity, project.edits.review)
        return export(source, project.result, out, order, overwrite, spared=self.other_inputs(project))

    def other_inputs(self, project: VideoProject) -> list[Path]:
        return list(filter(None, (project.truth, project.edits.mask_file)))

    def notes_of_export(self, exported: Any) -> Sequence[str]:
        return exported.notes

    def fate_of_edits(self, project: VideoProject) -> tuple[str, bool] | None:
        claims = project.edits.review.claims
        if project.result is None or not claims:
            return None
        spans = edited_tracks(project.result, project.edits.review).spans
        if not (lost := [str(each.number) for each in claims if each.number not in spans]):
            return None
        return (
            f"Objects that you had decided on were not found in this run: {', '.join(lost)}. The decisions are kept.",
            True,
        )

    def marks_of(self, run: VideoRun) -> list[str]:
        hints = run.result.hints
        words = [] if hints.ignored is None else [f"{np.count_nonzero(hints.ignored) / hints.ignored.size:.1%} ignored"]
        return words + [f"{len(hints.empty_frames)} marked empty"] * bool(hints.empty_frames)

    def have_same_marks(self, first: VideoRun, second: VideoRun) -> bool:
        one, other = first.result.hints, second.result.hints
        are_same = one.empty_frames == other.empty_frames and np.array_equal(one.ignored, other.ignored)  # type: ignore[arg-type]
        return are_same and [each.frame for each in one.painted] == [each.frame for each in other.painted]


TASK = _Separate()
