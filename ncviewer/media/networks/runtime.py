"""Loads and runs the vision networks, on a GPU where torch has one. The libraries are imported on first use."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from ncviewer.errors import UserError
from ncviewer.media.models import vision_extra
from ncviewer.media.models.catalogue import VISION_MODELS
from ncviewer.media.models.store import find_model

OFF_VARIABLE = "NCVIEWER_NO_VISION"  # set to 1, it makes the app behave as if the networks were absent
_HOW_TO_INSTALL = 'Add them with `python3 run.py --vision`, or with `pip install ".[vision]"` in the checkout.'
_HOW_TO_FETCH = "Run `ncviewer models --download`."
_loading = threading.RLock()  # transformers changes torch's global state while it builds a network


class VisionError(UserError):
    """A network cannot be used. The message says why, and what to do. Work should go on without it where it can."""


def is_switched_off() -> bool:
    return os.environ.get(OFF_VARIABLE, "") not in ("", "0")


def vision_missing(names: Sequence[str] = VISION_MODELS, folder: Path | None = None) -> str | None:
    """Why these networks cannot be used and what to do, or None. It imports nothing and hashes nothing.

    So a damaged file of the right size passes until `model_folder` has refused it.
    """
    if is_switched_off():
        return f"The vision models are switched off by {OFF_VARIABLE}."
    if not vision_extra.is_installed():
        return vision_extra.objection() or f"The vision models need torch and transformers. {_HOW_TO_INSTALL}"
    problems = [problem for name in names if (problem := find_model(name, folder, quickly=True).problem)]
    return " ".join((*problems, _HOW_TO_FETCH)) if problems else None


def model_folder(name: str, folder: Path | None = None) -> Path:
    """The folder of "dinov2" or "sam2", with its hashes checked. `folder` is one that the user named."""
    if missing := vision_missing([name], folder):
        raise VisionError(missing)
    found = find_model(name, folder)
    if found.problem:
        raise VisionError(f"{found.problem} {_HOW_TO_FETCH}")
    return found.paths[0].parent


@cache
def libraries() -> tuple[Any, Any]:
    """torch and transformers. The first call takes seconds."""
    with _loading, _explained("torch and transformers could not be loaded"):
        import torch
        import transformers

        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
    return torch, transformers


@cache
def device() -> Any:
    torch = libraries()[0]
    return torch.device("cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu")


@cache
def has_bfloat16() -> bool:
    """Where the hardware lacks it, torch emulates it, at several times the cost of float32."""
    torch = libraries()[0]
    if device().type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    is_native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return device().type == "cpu" and bool(is_native())


def load_network(class_name: str, checked_folder: Path, **options: Any) -> Any:
    """One of transformers' classes with the weights in a `model_folder`, on the device. `options` go to its loader."""
    torch, transformers = libraries()
    with _loading, _explained(f"The network in {checked_folder} could not be loaded"):
        kind = getattr(transformers, class_name)
        network = kind.from_pretrained(checked_folder, local_files_only=True, dtype=torch.float32, **options)
        return network.to(device()).eval()


@contextmanager
def inference() -> Iterator[None]:
    """Run a network inside this. It holds for one thread, so it must not stay open across a generator's `yield`."""
    torch = libraries()[0]
    kind = "cuda" if device().type == "cuda" else "cpu"
    try:
        with torch.inference_mode(), torch.autocast(kind, torch.bfloat16, enabled=has_bfloat16()):
            yield
    except torch.OutOfMemoryError as error:
        raise VisionError("The GPU has too little free memory for the vision models.") from error


@contextmanager
def _explained(what: str) -> Iterator[None]:
    """A broken install fails in many ways, from a missing library to a clash of versions."""
    try:
        yield
    except Exception as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise VisionError(f"{what} ({type(error).__name__}: {cause}). Try installing the vision extra anew.") from error
