"""The events of `scan` and of `separate` where the truth is known: on the measuring data, and on generated clips."""

import csv
import tempfile
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

import cv2
import numpy as np
from skimage import data as pictures

from benchmarks import staged
from benchmarks.measuring import parser_with_data, print_table
from ncviewer.cli import main as ncviewer

Spans = list[tuple[int, int]]

CASES: dict[str, Spans] = {
    **{f"light/{name}.mp4": [(180, 240)] for name in ("rain", "snow", "moth")},
    **{f"light/{name}.mp4": [(200, 260)] for name in ("headlights", "bump")},
    "light/parked.mp4": [(150, 179), (240, 279)],
    "light/timelapse": [(12, 12), (30, 31), (55, 55)],
    "clips/dated.mp4": [(147, 217)],
    "folders/dvr": [(4, 279)],
    "scenes/dot_5px.mp4": [(10, 29)],
}
SCENES = "coffee", "rocket", "gravel", "chelsea"
VISIT, FRAMES, SIZE = range(70, 110), 150, (384, 216)
NEAR = 2  # frames, by which an event's ends may be out


def events(command: str, source: Path) -> Spans:
    flags = ["--joined"] * (source.name == "dvr") if command == "scan" else ["--layers", "", "--quality", "fast"]
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(StringIO()):
        assert ncviewer([command, str(source), "-o", folder, *flags]) == 0
        with (Path(folder) / "events.csv").open(encoding="utf-8-sig") as file:
            return [(int(row["first_frame"]), int(row["last_frame"])) for row in csv.DictReader(file)]


def text(spans: Spans) -> str:
    return ", ".join(f"{first}–{last}" for first, last in spans) or "none"


def is_right(spans: Spans, truth: Spans) -> bool:
    return len(spans) == len(truth) and np.abs(np.subtract(spans, truth)).max() <= NEAR


def generated(kind: str, seed: int, folder: Path) -> Path:
    """Each seed has another scene, brightness and size of visitor."""
    random, picture = np.random.default_rng([seed, len(kind)]), getattr(pictures, SCENES[seed % len(SCENES)])()
    scene = cv2.resize(np.atleast_3d(picture) * np.ones(3), SIZE, interpolation=cv2.INTER_AREA) * random.uniform(
        0.4, 0.7
    )
    painters = [staged.visitor(VISIT, random.uniform(0.1, 0.3)), staged.NUISANCES[kind](random)]
    return staged.write(folder / f"{kind}.mp4", staged.film(scene, FRAMES, painters, seed))


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=range(4, 8), help="0 to 3 were seen in development")
    arguments, rows = parser.parse_args(), []
    for name, truth in CASES.items() if arguments.data.exists() else ():
        rows.append(
            (name, text(truth), *(text(events(each, arguments.data / "cases" / name)) for each in ("scan", "separate")))
        )
    print_table(("Case", "Truth", "scan", "separate"), rows)
    rows, truth = [], [(VISIT[0], VISIT[-1])]
    with tempfile.TemporaryDirectory() as folder:
        for kind in staged.NUISANCES:
            clips = (generated(kind, seed, Path(folder)) for seed in arguments.seeds)
            found = [(events("scan", clip), events("separate", clip)) for clip in clips]
            wrong = "; ".join(text(scan) for scan, _ in found if not is_right(scan, truth))
            lost = sum(not any(first <= 80 and last >= 100 for first, last in scan) for scan, _ in found)
            right, agree = sum(is_right(scan, truth) for scan, _ in found), sum(a == b for a, b in found)
            rows.append((kind, len(found), right, lost, agree, wrong))
    print_table(("With a visitor in 70–109", "Clips", "Right", "Visitor lost", "Same in separate", "Wrong"), rows)


if __name__ == "__main__":
    main()
