"""Compiles and caches the kernels by doing a tiny job of each kind, so that no real one has to wait for that."""

import compileall
import sys
import tempfile
from pathlib import Path

import numpy as np

from engine import robust_pca
from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.media.output import write_array
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.restore.restoring import restore
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import open_source
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import separate


def compile_kernels(workflow: str | None = None) -> None:
    """Those that a workflow always needs; or all, as run.py does after installing."""
    # pip does this for a wheel, but not for a checkout.
    for package in () if getattr(sys, "frozen", False) else ("engine", "ncviewer"):
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=2)
    frames = np.random.default_rng(0).integers(100, 110, (12, 48, 64, 3), np.uint8)
    frames[3, 10:30, 10:30] = frames[0, ::7, ::5] = 255
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        robust_pca(np.ones((8, 4)))
        if workflow == "decompose":
            return
        write_array(folder / "frames.npy", frames)
        if workflow != "restore":
            # Only frames that are reduced have their mattes enlarged.
            write_array(folder / "large.npy", frames[1:5].repeat(10, axis=1).repeat(10, axis=2))
            large = open_footage(folder / "large.npy")
            separation = finish(separate(large, SeparateSettings(quality="fast")))
            list(render_frames(large, separation, Request(("foreground",), SeparateSettings().sensitivity, range(4))))
            finish(separate(open_footage(folder / "frames.npy"), SeparateSettings(quality="fast")))
        if workflow is None:
            # Only a run on a larger matrix ends by pruning.
            robust_pca(np.random.default_rng(0).random((400, 400), np.float32))
            finish(separate(open_footage(folder / "frames.npy"), SeparateSettings(camera="walking", quality="fast")))
        if workflow != "separate":
            frames[0, 22:26, 31:35] = 240  # a speck, for the search for dust to measure
            write_picture(folder / "picture.png", frames[0])
            source = finish(open_source(folder / "picture.png"))
            for missing in (None, frames[0, ..., 0] == 255):
                finish(restore(source, RestoreSettings(), missing))
