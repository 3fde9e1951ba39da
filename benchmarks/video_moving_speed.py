"""Time and memory of `ncviewer separate` on a camera that moves, beside OpenCV's dense flow alone."""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, cycle, islice
from pathlib import Path

import av
import cv2
import numpy as np

from benchmarks.measuring import measure_process, parser_with_data, print_table
from ncviewer.media.footage import open_footage

FLOW = """
import sys, pathlib, cv2
finder, last = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM), None
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    frame = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
    if last is not None:
        finder.calc(last, frame, None), finder.calc(frame, last, None)
    last = frame
"""
LENGTHS = 120, 600  # frames at 1080p
LONG = 3600  # more than one window
PAN = 1 / 100  # of the width, a frame


def written(frames: Iterable[np.ndarray], size: tuple[int, int], target: Path) -> Path:
    with av.open(target, "w") as output:
        stream = output.add_stream("libx264", 25, {"preset": "ultrafast", "g": "50"}, width=size[0], height=size[1])
        for frame in frames:
            output.mux(stream.encode(av.VideoFrame.from_ndarray(cv2.resize(frame, size), "rgb24")))
        output.mux(stream.encode())
    return target


def to_and_fro(folder: Path, count: int) -> Iterator[np.ndarray]:
    frames = list(open_footage(folder).frames())
    return islice(cycle(chain(frames, frames[-2:0:-1])), count)


def endless_pan(clip: Path, count: int) -> Iterator[np.ndarray]:
    """Along the clip and its mirror images, so that every canvas is new."""
    footage = open_footage(clip)
    for time, frame in enumerate(footage.frames([each % footage.frame_count for each in range(count)])):
        shift = np.array([[1, 0, -PAN * footage.width * time], [0, 1, 0]])
        yield cv2.warpAffine(frame, shift, frame.shape[1::-1], borderMode=cv2.BORDER_REFLECT)


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--long", action="store_true", help=f"add {LONG} frames at 1080p, which takes half an hour")
    arguments = parser.parse_args()
    data, lengths = arguments.data, (*LENGTHS, *[LONG] * arguments.long)
    clips = [each / "input" for each in sorted((data / "moving").iterdir()) if each.name != "zoom"]
    with tempfile.TemporaryDirectory() as name:
        folder, traffic, rows = Path(name), data / "clips" / "traffic_camera.mp4", []
        command = [
            sys.executable,
            "-m",
            "ncviewer",
            "separate",
            "--quality",
            "fast",
            "--overwrite",
            "-o",
            folder / "out",
        ]
        for clip in clips:
            ours, peer = (measure_process([*each, clip]).seconds for each in (command, [sys.executable, "-c", FLOW]))
            rows.append((clip.parent.name, len(list(clip.iterdir())), ours, peer))
        rows.append(("**all**", *map(sum, list(zip(*rows, strict=True))[1:])))
        print_table(
            ("640×360, three MP4 layers", "Frames", "Frames a second", "Time against the flow alone"),
            ((title, count, f"{count / ours:.1f}", f"{ours / peer:.1f}×") for title, count, ours, peer in rows),
        )
        runs = [("A pan, 640×360", 300, endless_pan(traffic, 300), (640, 360))]
        runs += [("A pan, 1080p", each, endless_pan(traffic, each), (1920, 1080)) for each in lengths]
        runs += [
            ("A walk, 1080p", each, to_and_fro(data / "moving/parkour/input", each), (1920, 1080)) for each in lengths
        ]
        costs = (
            (title, count, measure_process([*command, written(frames, size, folder / "clip.mp4")]))
            for title, count, frames, size in runs
        )
        print_table(
            ("Three MP4 layers", "Frames", "Frames a second", "Peak MB"),
            (
                (title, count, f"{count / cost.seconds:.1f}", f"{cost.peak_megabytes:.0f}")
                for title, count, cost in costs
            ),
        )
