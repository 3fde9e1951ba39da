"""A batch leaves a receipt in each finished folder. It says whose the folder is, and what was done."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from ncviewer.media.exports.record import Kind
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.footage import Footage
from ncviewer.media.names import UniqueNames
from ncviewer.media.networks.runtime import vision_missing
from ncviewer.media.output import write_bytes
from ncviewer.workflows.options import Settings
from ncviewer.workflows.separate.separation import Hints, Separation
from ncviewer.workflows.separate.settings import ExportSettings, ReviewSettings, SeparateSettings

RECEIPT = "finished.json"
# Settings that the first release did not have.
_LATER = {"camera", "quality", "tracks", "heat_map", "paths", "clips", "margin", "measures"}


def receipt_for(
    footage: Footage,
    settings: SeparateSettings,
    choices: ExportSettings,
    hints: Hints,
    flags: ReviewSettings,
    kind: str = "",
) -> bytes:
    words = f"({footage.stamp!r}, {_spelled(settings)}, {_spelled(choices)}, {sorted(hints.empty_frames)})"
    work = hashlib.sha256("".join([words, *flags.flags(), kind]).encode())
    if flags.blur:  # an older release left clips and lingerers sharp, so its work is not this
        work.update(b"clips and doubt")
    if settings.quality == "best" and vision_missing():  # so that it is not taken for done once the models are there
        work.update(b"without the models")
    if hints.ignored is not None:
        work.update(repr(hints.ignored.shape).encode() + np.packbits(hints.ignored != 0).tobytes())
    return json.dumps({"source": os.path.realpath(footage.path), "work": work.hexdigest()}, indent=1).encode()


def with_what_was_used(receipt: bytes, settings: SeparateSettings, separation: Separation) -> bytes:
    """This is a record, and no part of the work's identity: adding the models makes no finished batch start again."""
    used = {"quality": settings.quality, "networks": separation.networks}
    return json.dumps(json.loads(receipt) | used, indent=1).encode()


def is_finished(folder: Path, receipt: bytes, targets: Iterable[Path]) -> bool:
    return json.loads(receipt).items() <= _read(folder).items() and all(target.exists() for target in targets)


def check_receipt(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuses, before the long work, a file of that name that is not ours."""
    ExportStaging(folder, Kind.VIDEO, True, inputs).check(folder / RECEIPT)


def stage_receipt(staging: ExportStaging, folder: Path, receipt: bytes) -> None:
    """It is staged last, so that it appears after the files that it vouches for. One for other work gives way."""
    staging.renew(folder / RECEIPT)
    write_bytes(staging.file(folder / RECEIPT), receipt)


def assign_folders(sources: Sequence[Path], parent: Path) -> list[tuple[Path, Path]]:
    """A folder for each distinct source. One that an earlier run finished keeps its folder, whatever the order."""
    distinct: dict[str, Path] = {}
    for source in sources:
        distinct.setdefault(os.path.realpath(source), source)
    earlier = {receipt.parent: str(_read(receipt.parent).get("source")) for receipt in parent.glob(f"*/{RECEIPT}")}
    owned = {owner: folder for folder, owner in sorted(earlier.items())}
    # Output never goes into an input, even where the inputs are folders under `parent`.
    inputs = (Path(real).name for real in distinct if os.path.realpath(parent) == str(Path(real).parent))
    names = UniqueNames([*(folder.name for folder in earlier), *inputs])
    return [(source, owned.get(real) or parent / names.folder(_name(source))) for real, source in distinct.items()]


def _spelled(settings: Settings) -> str:
    """Its repr, less the later settings that are at their default, so that an older release's receipts still hold."""
    values = ((each, getattr(settings, each.name)) for each in fields(settings))
    kept = (f"{each.name}={value!r}" for each, value in values if each.name not in _LATER or value != each.default)
    return f"{type(settings).__name__}({', '.join(kept)})"


def _name(source: Path) -> str:
    return source.resolve().name if source.is_dir() else source.stem


def _read(folder: Path) -> dict[str, object]:
    try:
        receipt = json.loads((folder / RECEIPT).read_bytes())
    except (OSError, ValueError):
        return {}
    return receipt if isinstance(receipt, dict) else {}
