"""The folder that a video export or a scan goes into: what is spared there, and which earlier files are stale."""

import hashlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np

from ncviewer.media.exports.record import Kind
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.receipts import RECEIPT
from ncviewer.workflows.separate.reports import EVENTS
from ncviewer.workflows.separate.separation import Separation

CLIPS = "clips"
_OF_THE_RUN = "background", "residual", "clean_background", "history"  # no review changes these
_OF_THE_MASKS = "foreground", "mask"
_DIGITS = 6  # of the solver's objective, which stands for the run; the later ones depend on the machine


class Origins:
    """Says what each file is made from, so that earlier files stay only if this export would have made them too."""

    def __init__(self, footage: Footage, separation: Separation, sensitivity: float, review: Review) -> None:
        objectives = [f"{each.objective:.{_DIGITS}g}" for each in separation.history]
        run, source = (separation.selection, objectives, sensitivity, review.span), _source_of(footage)
        self._plain, self._reviewed = f"{source} {_digest(run)}", f"{source} {_digest((run, review))}"
        self._plain_stems = _OF_THE_RUN + (() if review.changes_masks else _OF_THE_MASKS)

    def of(self, name: str) -> str:
        """`name` is a path from the export's folder."""
        return self._plain if name.partition("/")[0].partition(".")[0] in self._plain_stems else self._reviewed


def check_targets(
    footage: Footage, folder: Path, targets: Iterable[Path], overwrite: bool, spared: Iterable[Path]
) -> None:
    staging = ExportStaging(folder, Kind.VIDEO, overwrite, (footage.path, *spared))
    for target in targets:
        staging.check(target)


def staging_for(
    footage: Footage,
    folder: Path,
    targets: dict[str, Path],
    overwrite: bool,
    spared: Iterable[Path],
    origins: Origins | None = None,
) -> ExportStaging:
    """A scan has no `origins`, and leaves the layers of the same footage alone."""
    source = _source_of(footage)

    def is_stale(name: str, origin: str) -> bool:
        # A receipt vouches for files that are now others, and clips are the rows of their own table.
        if name == RECEIPT or (name.startswith(f"{CLIPS}/") and EVENTS in targets):
            return True
        return origin != origins.of(name) if origins else origin.partition(" ")[0] not in ("", source)

    staging = ExportStaging(folder, Kind.VIDEO, overwrite, (footage.path, *spared), is_stale)
    for target in targets.values():
        staging.label(target, origins.of(target.name) if origins else source)
    return staging


def _source_of(footage: Footage) -> str:
    return _digest(footage.stamp)


def _digest(value: object) -> str:
    return hashlib.sha256(_spelled(value)).hexdigest()[:12]


def _spelled(value: object) -> bytes:
    """Alike for equal numbers of any type, since saving a project may change the type."""
    if is_dataclass(value):
        value = [getattr(value, each.name) for each in fields(value)]
    if isinstance(value, tuple | list):
        return b"(" + b",".join(map(_spelled, value)) + b")"
    return ascii(value).encode() if value is None or isinstance(value, str) else np.asarray(value, np.float32).tobytes()
