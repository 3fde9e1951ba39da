"""What the vision models cost: whole commands at `auto` and `best`, by turns with the same command at `fast`."""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import alternating, measure_process, parser_with_data, print_table
from ncviewer.media.footage import open_footage
from ncviewer.media.networks.runtime import vision_missing
from ncviewer.media.pictures import write_picture

MASKS = "--layers", "mask", "--format", "png"
LAPS = 4


def command(source: Path, quality: str) -> list[object]:
    return [sys.executable, "-m", "ncviewer", "separate", source, "--quality", quality, *MASKS, "-o"]


def against_fast(title: str, source: Path, quality: str, repeats: int) -> tuple[str, ...]:
    own, fast = alternating([command(source, quality), command(source, "fast")], repeats)
    ratios = [mine.seconds / theirs.seconds for mine, theirs in zip(own, fast, strict=True)]
    return (
        f"`{quality}` on {title}",
        *(f"{statistics.median(cost.seconds for cost in each):.1f}" for each in (own, fast)),
        f"{statistics.median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})",
        f"{max(cost.peak_megabytes for cost in own):.0f}",
    )


def to_and_fro(source: Path, folder: Path) -> tuple[str, ...]:
    """One run, to show that memory does not follow length."""
    footage = open_footage(source)
    frames = np.array(list(footage.frames(range(footage.frame_count))))
    for number, frame in enumerate(np.concatenate([frames[:: (-1) ** lap] for lap in range(LAPS)])):
        write_picture(folder / f"{number:05}.png", frame)
    with tempfile.TemporaryDirectory() as output:
        cost = measure_process([*command(folder, "best"), output])
    return (
        f"`best` on that, played to and fro {LAPS} times",
        f"{cost.seconds:.1f}",
        "",
        "",
        f"{cost.peak_megabytes:.0f}",
    )


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if missing := vision_missing():
        raise SystemExit(missing)
    traffic, parkour = arguments.data / "clips" / "traffic_camera.mp4", arguments.data / "moving" / "parkour" / "input"
    with tempfile.TemporaryDirectory() as name:
        rows = (
            against_fast("`traffic_camera.mp4`", traffic, "auto", arguments.repeats),
            against_fast("`parkour`", parkour, "best", arguments.repeats),
            to_and_fro(parkour, Path(name)),
        )
    print_table(("PNG masks", "Seconds", "At `fast`", "Ratio", "Peak MB"), rows)
