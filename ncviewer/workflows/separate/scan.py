"""From footage to its events, with no layers."""

from dataclasses import dataclass, replace
from pathlib import Path

from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.clips import write_clips
from ncviewer.workflows.separate.destination import CLIPS
from ncviewer.workflows.separate.doubts import measured
from ncviewer.workflows.separate.events import Event, find_events, passed_over_notes
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.reports import ACTIVITY, EVENTS, write_activity, write_events
from ncviewer.workflows.separate.scanning import Scanner
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings
from ncviewer.workflows.separate.solving import solve


@dataclass(frozen=True)
class Scanned:
    events: list[Event]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def scan_targets(folder: Path, choices: ExportSettings) -> dict[str, Path]:
    return {name: folder / name for name in (EVENTS, ACTIVITY, *[CLIPS] * choices.clips)}


def write_scan(
    footage: Footage,
    settings: SeparateSettings,
    hints: Hints,
    limits: Review,
    choices: ExportSettings,
    paths: dict[str, Path],
) -> Work[Scanned]:
    """`paths` are the staged `scan_targets`."""
    selection = select(footage, settings)
    frames, scanner = selection.frame_numbers, Scanner(selection, clock_of(footage), limits)
    separation = yield from solve(footage, replace(settings, quality="fast"), hints, scanner)
    yield Progress("Finishing")
    events = find_events(footage, frames, scanner.activity, scanner.watched, limits)
    write_activity(paths[ACTIVITY], footage, frames, scanner.activity, scanner.doubt)
    write_events(paths[EVENTS], events, footage, limits)
    notes = passed_over_notes(events, scanner.activity, limits)
    notes += (yield from write_clips(paths[CLIPS], footage, events, choices.margin)) if choices.clips else []
    return Scanned(events, measured(separation, scanner.activity, scanner.doubt).warnings, tuple(notes))
