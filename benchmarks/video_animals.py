"""Distance, time in a zone and identity with `--count`: on the measuring data's animals, and on generated ones."""

import csv
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

import ncviewer
from benchmarks import staged
from benchmarks.measuring import parser_with_data, print_table
from benchmarks.video_objects import read_truth, scores

CASES = "arena_bedding", "arena_mirror", "tether", "blink"
KINDS = {
    "one with a tail and a reflection": {"count": 1, "axes": (13, 6), "side": 180, "tail": 24, "mirror": 0.4},
    "three with tails": {"count": 3, "axes": (12, 6), "side": 240, "tail": 20},
    "five round ones": {"count": 5, "axes": (7, 6), "side": 240},
    "eight slender ones": {"count": 8, "axes": (11, 2), "side": 300},
}
BRIEF = 5  # seconds: the error of a shorter time is a share of this, since one frame would be several per cent
FRAMES, NEAR = 300, 6  # the latter in pixels from the true place


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def judged(clip: Path, truth: np.ndarray) -> tuple[object, ...]:
    """`truth` is by frame and animal. The zone is what lies left of their mean place. Errors are the worst animal's."""
    count, edge = truth.shape[1], round(float(truth[..., 0].mean()))
    with tempfile.TemporaryDirectory() as folder:
        video = ncviewer.separate(clip, quality="fast", count=count, zone={"left": (0, 0, edge, 10_000)})
        video.export(folder, layers=[], still=False, tables=False, measures=True)
        objects, zones = table(Path(folder) / "objects.csv"), table(Path(folder) / "zones.csv")
    near = (
        np.linalg.norm(truth[:, :, None] - np.stack([each.centres for each in video.objects], 1)[:, None], axis=3)
        < NEAR
    )
    true, own = linear_sum_assignment(-near.mean(axis=0))
    ways = np.linalg.norm(np.diff(truth, axis=0), axis=2).sum(axis=0)[true]
    inside = (truth[:, true, 0] < edge).mean(axis=0) * float(objects[0]["seconds"])
    distances, seconds = (
        np.array([float(rows[each][name]) for each in own])
        for rows, name in ((objects, "distance"), (zones, "seconds"))
    )
    errors = np.abs(distances / ways - 1).max(), (np.abs(seconds - inside) / np.maximum(inside, BRIEF)).max()
    return (
        f"{len(objects)} of {count}",
        f"{near.mean(axis=0)[true, own].sum() / count:.3f}",
        *(f"{each:.1%}" for each in errors),
    )


def true_places(path: Path) -> np.ndarray:
    """A spot that blinks goes straight on while it is dark."""
    frames = json.loads(path.read_text())
    frames = frames if isinstance(frames[0][0], list) else [[each] for each in frames]
    places = np.array([[each or (np.nan, np.nan) for each in frame] for frame in frames], float) + 0.5
    for column in places.reshape(len(places), -1).T:
        column[:] = np.interp(range(len(column)), np.flatnonzero(np.isfinite(column)), column[np.isfinite(column)])
    return places


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=range(2, 5), help="0 and 1 were seen in development")
    arguments, header = parser.parse_args(), ("Clip", "Tracks", "On the right animal", "Distance", "Time in the zone")
    if (data := arguments.data).exists():
        clips = [data / "cases" / "animals" / f"{name}.mp4" for name in CASES]
        print_table(header, [(each.stem, *judged(each, true_places(each.with_suffix(".json")))) for each in clips])
        fish = ncviewer.separate(data / "tracks" / "fish.mp4", quality="fast", count=14).objects
        frames, boxes = (np.concatenate([getattr(each, name) for each in fish]) for name in ("frames", "boxes"))
        numbers, boxes[:, 2:] = (
            np.repeat([each.number for each in fish], len(fish[0].frames)),
            boxes[:, :2] + boxes[:, 2:],
        )
        print_table(
            ("Clip", "MOTA", "IDF1"),
            [("fish", *scores(read_truth(data / "tracks" / "fish.csv"), frames, numbers, boxes))],
        )
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, kind in KINDS.items():
            for seed in arguments.seeds:
                frames, truth = staged.arena(seed, frames=FRAMES, **kind)
                rows.append((f"{name}, {seed}", *judged(staged.write(Path(folder) / "arena.mp4", frames), truth)))
    print_table(header, rows)


if __name__ == "__main__":
    main()
