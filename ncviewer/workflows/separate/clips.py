"""Each event as a clip of the source."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ncviewer.media.excerpts import write_excerpt
from ncviewer.media.footage import Footage
from ncviewer.media.output import writing
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.events import Event


def write_clips(folder: Path, footage: Footage, events: Sequence[Event], margin: float) -> Work[list[str]]:
    """`margin` is in seconds. Gives what there is to tell."""
    with writing(folder):
        folder.mkdir()
    encoded = 0
    for done, event in enumerate(events):
        start, stop = np.searchsorted(
            footage.timestamps, [event.start_seconds - margin - 1e-6, event.end_seconds + margin + 1e-6]
        )
        excerpt = write_excerpt(footage, range(start, stop), folder / f"event-{done + 1:04d}")
        encoded += not (yield from during(Progress("Cutting clips", done, len(events)), excerpt))
    if not events:
        return ["There is no event, so there is no clip."]
    return [f"{encoded} of the {len(events)} clips could not be copied from the source, and were encoded."] * bool(
        encoded
    )
