"""Lists and adds the pretrained models, for the window, the command line and scripts."""

import importlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ncviewer.errors import UserError
from ncviewer.media.models import vision_extra
from ncviewer.media.models.catalogue import MODELS, VISION_MODELS
from ncviewer.media.models.download import downloading
from ncviewer.media.models.store import find_model
from ncviewer.media.networks.runtime import is_switched_off, vision_missing
from ncviewer.workflows.progress import Progress, Work, relay

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class ModelStatus:
    name: str
    purpose: str
    size: int  # bytes
    state: str  # "ready", "missing", "half-fetched" or "damaged"
    folder: Path | None  # where its checked files are
    problem: str | None  # why it cannot be used, or why its download failed


def listing(names: Sequence[str], folder: Path | None, download: bool) -> Work[tuple[ModelStatus, ...]]:
    """With `download`, it first fetches those that are not ready. Pass that only when the user has asked."""
    failures: dict[str, str] = {}
    yield Progress("Checking the models")
    if download and (wanted := [MODELS[name] for name in names if find_model(name, folder).problem]):
        failures = yield from relay(downloading(wanted), lambda at: Progress("Downloading the models", *at))
    return tuple(_status(name, folder, failures.get(name)) for name in names)


def cannot_add(names: Sequence[str]) -> str | None:
    """Why no download would make these models usable."""
    if not _are_vision(names) or not (is_switched_off() or (_needs_extra(names) and vision_extra.objection())):
        return None
    return vision_missing()


def size_to_add(names: Sequence[str], folder: Path | None = None) -> int:
    """The bytes that `adding` would download, roughly. It reads no file."""
    models = sum(MODELS[name].size for name in names if find_model(name, folder, quickly=True).problem)
    return models + _needs_extra(names) * vision_extra.download_size()


def adding(names: Sequence[str], folder: Path | None = None) -> Work[None]:
    """Makes these models usable, with torch and transformers if they need them, or raises `UserError`."""
    if objection := cannot_add(names):
        raise UserError(objection)
    statuses = yield from listing(names, folder, download=True)
    if problems := [each.problem for each in statuses if each.folder is None and each.problem]:
        raise UserError("\n".join(problems))
    if _needs_extra(names):
        yield from _installing_extra()


def size_in_words(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.{0 if size >= 1e6 else 1}f} MB"


def _status(name: str, folder: Path | None, failure: str | None) -> ModelStatus:
    found = find_model(name, folder)
    place = found.paths[0].parent if found.paths else None
    problem = failure or found.problem or (vision_missing([name], folder) if name in VISION_MODELS else None)
    return ModelStatus(name, found.model.purpose, found.model.size, found.state, place, problem)


def _are_vision(names: Sequence[str]) -> bool:
    return any(name in VISION_MODELS for name in names)


def _needs_extra(names: Sequence[str]) -> bool:
    return _are_vision(names) and not vision_extra.is_installed()


def _installing_extra() -> Work[None]:
    for alternatives in vision_extra.pip_steps():
        for words in alternatives:
            if (complaint := (yield from _running_python(words))) is None:
                break
        else:
            raise UserError(f"pip could not install torch and transformers for {sys.executable}: {complaint}")
    importlib.invalidate_caches()


def _running_python(words: Sequence[str]) -> Work[str | None]:
    """Gives the gist of its output if it fails."""
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(
            [sys.executable, *words], stdin=subprocess.DEVNULL, stdout=output, stderr=output, creationflags=no_console
        ) as process:
            try:
                while process.poll() is None:
                    yield Progress("Installing torch and transformers")
                    time.sleep(_POLL_SECONDS)
            finally:
                process.kill()
        output.seek(0)
        lines = output.read().decode(errors="replace").strip().splitlines() or ["It gave no reason."]
    errors = [line for line in lines if line.lower().startswith("error")]
    return (errors or lines)[-1] if process.returncode else None
