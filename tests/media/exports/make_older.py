"""Packs the exports of a release that kept no record: PYTHONPATH=ITS_CHECKOUT python make_older.py release-N.zip"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from ncviewer.cli import main
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.layers import Timing, open_layer
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.separate.settings import ExportSettings
from tests import scenes

if __name__ == "__main__":
    archive = Path(sys.argv[1]).absolute().with_suffix("")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in ("clip.mp4", "clip.mkv"):
            with open_layer(Path(name), name[-3:], Timing.steady(6)) as writer:
                for number in range(6):
                    frame = np.full((24, 48, 3), 90, np.uint8)
                    frame[8:16, 7 * number :][:, :7] = 240
                    writer.write(frame)
        extras = ["--clips", "--tracks", "--paths", "--heat-map"] * hasattr(ExportSettings, "clips")
        for format in LAYER_FORMATS:
            source, more = "clip.mkv" if format == "mkv" else "clip.mp4", extras * (format in ("mp4", "mkv"))
            assert not main(["separate", source, "-o", format, "--format", format, "--layers", "mask,residual", *more])
        scenes.write_people(Path("photos"), people=2, each=3, strangers=0)
        assert not main(["cluster", "photos", "-o", "sorted", "--features", "pixels", "--clusters", "2"])
        write_picture(Path("print.png"), scenes.texture(24, 16))
        for suffix in ("png", "tif", "jpg"):
            assert not main(["restore", "print.png", "-o", f"restored/print.{suffix}", "--save-error"])
        shutil.make_archive(str(archive), "zip")
