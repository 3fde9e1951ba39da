"""Runs a batch of inputs under a bar, and tells of each as it ends."""

from pathlib import Path
from typing import TYPE_CHECKING

from ncviewer.cli.console import run_with_progress, tell

if TYPE_CHECKING:
    from ncviewer.workflows.progress import Progress, Work
    from ncviewer.workflows.separate.batch import Item


def run_batch(batch: "Work[tuple[Item, ...]]") -> int:
    """Gives the exit status."""
    from ncviewer.workflows.progress import relay
    from ncviewer.workflows.separate.batch import State

    told: set[Path] = set()

    def watch(progress: "Progress") -> "Progress":
        for item in progress.preview:
            if item.state not in (State.WAITING, State.RUNNING) and item.folder not in told:
                told.add(item.folder)
                has_failed = item.state is State.FAILED
                for message in item.messages:
                    tell(f"{'error' if has_failed else 'warning'}: {message}")
                tell(f"{item.source}: {item.summary or item.state.value}{'.' if has_failed else f', in {item.folder}'}")
        return progress

    items = run_with_progress(relay(batch, watch))
    for warning in filter(None, (item.closing for item in items)):
        tell(f"warning: {warning}")
    failed = [item for item in items if item.state is State.FAILED]
    if not failed:
        return 0
    tell(f"{len(failed)} of {len(items)} inputs failed: {', '.join(str(item.source) for item in failed)}")
    return 2 if all(item.unusable for item in failed) else 1
