"""From footage to its events, with no layers."""

from dataclasses import dataclass
from pathlib import Path

from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.clips import write_clips
from ncviewer.workflows.separate.destination import CLIPS
from ncviewer.workflows.separate.doubts import measured
from ncviewer.workflows.separate.events import Event, find_events
from ncviewer.workflows.separate.reports import ACTIVITY, EVENTS, write_activity, write_events
from ncviewer.workflows.separate.scanning import Scanner
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import Hints
from ncviewer.workflows.separate.settings import EventSettings, ExportSettings, SeparateSettings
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
    limits: EventSettings,
    choices: ExportSettings,
    paths: dict[str, Path],
) -> Work[Scanned]:
    """`paths` are the staged `scan_targets`."""
    frames = select(footage, settings).frame_numbers
    scanner = Scanner(len(frames), limits)
    separation = yield from solve(footage, settings, hints, scanner)
    yield Progress("Finishing")
    events = find_events(scanner.watched, frames, footage.timestamps, limits.least_length or 0)
    write_activity(paths[ACTIVITY], footage, frames, scanner.activity, scanner.doubt)
    write_events(paths[EVENTS], events)
    notes = (yield from write_clips(paths[CLIPS], footage, events, choices.margin)) if choices.clips else []
    return Scanned(events, measured(separation, scanner.activity, scanner.doubt).warnings, tuple(notes))
