"""How many faces are found that are turned, or small in a large photo."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.faces_accuracy import Shot, load, own_cache, sorted_shots, subset
from benchmarks.measuring import parser_with_data, print_table
from benchmarks.photos import load_photos
from engine.running import finish
from ncviewer.media.faces.records import find_face_reader
from ncviewer.workflows.cluster.reading import read_photos

TRIED, TURNS = 60, (15, 30, 45, 60, 90, 135, 180)
LARGE, SMALL_FACE = (4000, 3000), 40
FACE_IN_PORTRAIT = 0.38  # of an LFW photo's width
SCENES = "china", "flower", "coffee", "rocket", "motorcycle_left", "brick", "gravel", "grass", "hubble_deep_field"


def turned(picture: np.ndarray, degrees: float) -> np.ndarray:
    move = cv2.getRotationMatrix2D((picture.shape[1] / 2, picture.shape[0] / 2), degrees, 1)
    return cv2.warpAffine(picture, move, picture.shape[1::-1], flags=cv2.INTER_CUBIC)


def far_away(picture: np.ndarray, scene: np.ndarray, seed: int) -> np.ndarray:
    photo, side = cv2.resize(scene, LARGE), round(SMALL_FACE / FACE_IN_PORTRAIT)
    left, top = np.random.default_rng(seed).integers(0, np.subtract(LARGE, side))
    photo[top : top + side, left : left + side] = cv2.resize(picture, (side, side), interpolation=cv2.INTER_AREA)
    return photo


def outcome(changed: list[Shot], others: list[Shot]) -> tuple[str, str]:
    """How many of the changed photos have a face, and how many went to the person who has most of the others."""
    result, found = sorted_shots([*changed, *others], ".jpg", features="faces")
    truth = np.array([each.person for each in others])
    usual = [np.bincount(found[len(changed) :][truth == each.person] + 1).argmax() - 1 for each in changed]
    faces = result.faces.boxes[np.searchsorted(result.faces.photo_numbers, range(len(changed)))].any(axis=1)
    return f"{faces.sum()} of {len(changed)}", f"{np.sum(found[: len(changed)] == usual)} of {len(changed)}"


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument(
        "--skip", type=int, default=4, help="photos of each person; the defaults were chosen with 0 and 2"
    )
    arguments = parser.parse_args()
    shots = [each for each in load(arguments.data, "wild30") if each.person]
    skipped = set(subset(shots, [arguments.skip] * 30))
    tried = subset([each for each in shots if each not in skipped], [2] * 30)
    others, photos, rows = [each for each in shots if each not in tried], load_photos(arguments.data), []
    for degrees in TURNS:
        turns = (partial(turned, degrees=degrees * (-1) ** number) for number in range(TRIED))
        changed = [replace(shot, change=turn) for shot, turn in zip(tried, turns, strict=True)]
        rows.append((f"Turned by {degrees}°", *outcome(changed, others)))
    scenes = [
        cv2.cvtColor(photos[each], cv2.COLOR_GRAY2BGR if photos[each].ndim == 2 else cv2.COLOR_RGB2BGR)
        for each in SCENES
    ]
    changed = [
        replace(shot, change=partial(far_away, scene=scenes[seed % len(scenes)], seed=seed))
        for seed, shot in enumerate(tried)
    ]
    rows.append((f"{SMALL_FACE} pixels wide in 12 MP", *outcome(changed, others)))
    with tempfile.TemporaryDirectory() as folder:
        for number, scene in enumerate(scenes):
            for side in (640, LARGE[0]):
                cv2.imwrite(f"{folder}/{number}-{side}.jpg", cv2.resize(scene, (side, side * 3 // 4)))
        empty = finish(read_photos("", sorted(Path(folder).iterdir()), find_face_reader()[0])).photos
    rows.append(("Scenes with nobody", f"{sum(len(each.record.boxes) > 0 for each in empty)} of {len(empty)}", "–"))
    print_table(("Photos", "A face is found", "It goes to the right person"), rows)


if __name__ == "__main__":
    with own_cache():
        main()
