"""`ncviewer scan` against DVR-Scan, both at their defaults: speed, and events where the truth is known."""

import csv
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import alternating, parser_with_data, print_table
from benchmarks.video_scale import repeat

SCAN = (sys.executable, "-m", "ncviewer", "scan")
# The first and last frame in which something happens.
SCENES = {
    "black_noise": [],
    "clock_empty": [],
    "exposure_empty": [],
    "dot_5px": [(10, 29)],
    "dot_17px": [(10, 29)],
    "rest": [(251, 299)],
}

Spans = list[tuple[int, int]]


def our_events(clip: Path) -> Spans:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*SCAN, clip, "-o", folder], check=True, capture_output=True)
        with (Path(folder) / "events.csv").open(encoding="utf-8-sig") as file:
            return [(int(row["first_frame"]), int(row["last_frame"])) for row in csv.DictReader(file)]


def peer_events(program: str, clip: Path) -> Spans:
    from ncviewer.media.footage import open_footage

    told = subprocess.run([program, "-i", clip, "--scan-only", "--quiet"], check=True, capture_output=True, text=True)
    times = re.findall(r"(\d+):(\d+):(\d+\.\d+)", told.stdout)
    rate = open_footage(clip).frame_rate
    frames = [round(rate * (3600 * int(hours) + 60 * int(minutes) + float(rest))) for hours, minutes, rest in times]
    return [(first, stop - 1) for first, stop in zip(frames[::2], frames[1::2], strict=True)]


def apart_from(spans: Spans, others: Spans) -> int:
    """How many overlap none of the others."""
    return sum(not any(first <= end and start <= last for start, end in others) for first, last in spans)


def compare_events(program: str, scenes: Path) -> None:
    found = {
        name: (our_events(scenes / f"{name}.mp4"), peer_events(program, scenes / f"{name}.mp4")) for name in SCENES
    }
    rows = [
        (name, *(", ".join(f"{first}–{last}" for first, last in each) or "none" for each in (truth, *found[name])))
        for name, truth in SCENES.items()
    ]
    false = (sum(apart_from(found[name][tool], SCENES[name]) for name in SCENES) for tool in (0, 1))
    missed = (sum(apart_from(SCENES[name], found[name][tool]) for name in SCENES) for tool in (0, 1))
    print_table(
        ("Scene", "Truth", "ncviewer", "DVR-Scan"), [*rows, ("**False**", "", *false), ("**Missed**", "", *missed)]
    )


def compare_speed(program: str, clip: Path, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        long = repeat(clip, Path(folder) / "long.mp4", 8)
        commands = {
            "ncviewer scan": [*SCAN, long, "-o"],
            "DVR-Scan, `--scan-only`": [program, "-i", long, "--scan-only", "--output-dir"],
        }
        costs = alternating(list(commands.values()), repeats)
    seconds = [statistics.median(cost.seconds for cost in each) for each in costs]
    rows = (
        (name, f"{time:.1f}", f"{time / seconds[0]:.1f}", f"{each[-1].peak_megabytes:.0f}")
        for name, time, each in zip(commands, seconds, costs, strict=True)
    )
    print_table(("Whole process", "Seconds", "Time ÷ ours", "Peak MB"), rows)


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--dvr-scan", default="dvr-scan", help="its program, from dvr-scan-headless on PyPI")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    if not (program := shutil.which(arguments.dvr_scan)):
        parser.error("Install dvr-scan-headless in an environment of its own, and name its program with --dvr-scan.")
    compare_events(program, arguments.data / "cases" / "scenes")
    compare_speed(program, arguments.data / "clips" / "traffic_camera.mp4", arguments.repeats)


if __name__ == "__main__":
    main()
