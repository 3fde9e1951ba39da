"""Compiles and caches every kernel by doing a tiny job of each kind, so that no real one has to wait for that.

run.py does this after installing.
"""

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
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import separate


def compile_kernels(folder: Path) -> None:
    robust_pca(np.ones((8, 4)))
    frames = np.random.default_rng(0).integers(100, 110, (12, 48, 64, 3), np.uint8)
    frames[3, 10:30, 10:30] = frames[0, ::7, ::5] = 255
    write_array(folder / "frames.npy", frames)
    finish(separate(open_footage(folder / "frames.npy"), SeparateSettings()))
    finish(separate(open_footage(folder / "frames.npy"), SeparateSettings(camera="walking")))
    # Only frames that are reduced are searched for specks.
    write_array(folder / "large.npy", frames[1:5].repeat(10, axis=1).repeat(10, axis=2))
    finish(separate(open_footage(folder / "large.npy"), SeparateSettings()))
    write_picture(folder / "picture.png", frames[0])
    source = finish(open_source(folder / "picture.png"))
    for missing in (None, frames[0, ..., 0] == 255):
        finish(restore(source, RestoreSettings(), missing))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        compile_kernels(Path(name))
