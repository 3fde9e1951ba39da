"""Accuracy of the face clustering on the measuring sets, and on subsets and mixtures of them."""

import csv
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.measuring import parser_with_data, print_table
from benchmarks.simulated_faces import bcubed, crowd
from engine.grouping import OUTLIER_THRESHOLD, Samples, group_samples
from engine.running import finish
from ncviewer.folders import cache_folder
from ncviewer.media.models.store import FOLDER_VARIABLE
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import NO_DECISIONS
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import resolve
from ncviewer.workflows.cluster.scoring import score_labels
from ncviewer.workflows.cluster.settings import ClusterSettings

SETS = ("yale10", "orl", "wild30", "yale10b", "ages", "profiles", "coil20", "things")
HEADER = ("Photos", "Features", "People", "Found", "Accuracy", "Wrongly flagged", "Outlier AUC", "Outlier F1")


@dataclass(frozen=True)
class Shot:
    path: Path
    person: str  # empty for an outlier
    change: Callable[[np.ndarray], np.ndarray] | None = None


@contextmanager
def own_cache() -> Iterator[None]:
    """Keeps the features out of the user's cache, and still finds the models that are there."""
    with tempfile.TemporaryDirectory() as home:
        os.environ.setdefault(FOLDER_VARIABLE, str(cache_folder() / "models"))
        os.environ.setdefault("NCVIEWER_HOME", home)
        yield


def load(data: Path, name: str) -> list[Shot]:
    with (data / "faces" / f"{name}.csv").open() as table:
        rows = list(csv.DictReader(table))
    return [Shot(data / "faces" / name / row["file"], row["person"] and name + row["person"]) for row in rows]


def subset(shots: list[Shot], sizes: Sequence[int], outliers: int = 0) -> list[Shot]:
    """The people with most photos get the first sizes. The sets come shuffled."""
    by_person = defaultdict(list)
    for shot in shots:
        by_person[shot.person].append(shot)
    strangers = by_person.pop("", [])
    people = sorted(by_person.values(), key=len, reverse=True)
    return [shot for own, size in zip(people, sizes, strict=False) for shot in own[:size]] + strangers[:outliers]


def with_repeats(shots: list[Shot], change: Callable[..., np.ndarray] | None) -> list[Shot]:
    """Four more of 30 outliers and of 30 other photos."""
    chosen = [shot for shot in shots if not shot.person][:30] + [shot for shot in shots if shot.person][:30]
    repeats = enumerate(4 * chosen)
    return shots + [Shot(shot.path, shot.person, change and partial(change, seed=seed)) for seed, shot in repeats]


def next_in_burst(picture: np.ndarray, seed: int) -> np.ndarray:
    """Turned by up to 1°, shifted by up to 1%, exposed up to 10% differently, with new noise."""
    random, (height, width) = np.random.default_rng(seed), picture.shape[:2]
    move = cv2.getRotationMatrix2D((width / 2, height / 2), random.uniform(-1, 1), 1)
    move[:, 2] += random.uniform(-0.01, 0.01, 2) * width
    moved = cv2.warpAffine(picture, move, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.clip(moved * random.uniform(0.9, 1.1) + random.normal(0, 2, moved.shape), 0, 255).astype(np.uint8)


def lookalike(picture: np.ndarray, seed: int) -> np.ndarray:
    """Smoothly bent by about 3 pixels, and mirrored for an odd seed."""
    height, width = picture.shape[:2]
    bend = 3 * np.random.default_rng(seed).standard_normal((5, 5, 2), np.float32)
    places = np.mgrid[:height, :width][::-1].transpose(1, 2, 0)
    places = places + cv2.resize(bend, (width, height), interpolation=cv2.INTER_CUBIC)
    source = cv2.flip(picture, 1) if seed % 2 else picture
    return cv2.remap(source, places.astype(np.float32), None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)


def with_lookalikes(shots: list[Shot], extra: int) -> list[Shot]:
    people = sorted({shot.person for shot in shots} - {""})
    return shots + [
        Shot(shot.path, f"lookalike {number}", partial(lookalike, seed=number + number // len(people)))
        for number in range(extra)
        for shot in shots
        if shot.person == people[number % len(people)]
    ]


def shrunk(shots: list[Shot], size: tuple[int, int]) -> list[Shot]:
    return [Shot(s.path, s.person, partial(cv2.resize, dsize=size, interpolation=cv2.INTER_AREA)) for s in shots]


def unevenness(shot: Shot) -> float:
    shading = cv2.resize(cv2.imread(str(shot.path), cv2.IMREAD_GRAYSCALE), (3, 3), interpolation=cv2.INTER_AREA)
    return float(shading.std() / (shading.mean() + 1))


def variations(yale: list[Shot], orl: list[Shot], wild: list[Shot]) -> Iterator[tuple[str, list[Shot]]]:
    for name, shots in (("yale10", yale), ("wild30", wild)):
        yield f"{name}, no outliers", subset(shots, [64] * 30)
        yield f"{name}, with copies", with_repeats(shots, None)
        yield f"{name}, with bursts", with_repeats(shots, next_in_burst)
        yield f"{name}, one person and outliers", subset(shots, [64], 12)
    for name, shots in (("yale10", yale), ("orl", orl), ("wild30", wild)):
        yield f"{name}, one person", subset(shots, [64])
        yield f"{name}, two people", subset(shots, [64, 64])
    yield "yale10, 64 down to 8 a person", subset(yale, [64, 64, 50, 40, 30, 20, 15, 12, 10, 8], 30)
    seen_once = [Shot(shot.path, "") for shot in subset(yale, [0] * 5 + [1] * 5)]
    yield "yale10, five people and five seen once", subset(yale, [64] * 5) + seen_once
    yield "yale10, the 12 most evenly lit a person", subset(sorted(yale, key=unevenness), [12] * 10)
    yield "yale10, 15 a person", subset(yale, [15] * 10)
    yield "yale10 at 32×32", shrunk(yale, (32, 32))
    yield "yale10 and 28 lookalikes", with_lookalikes(yale, 28)
    yield "orl, 10 down to 3 a person", subset(orl, [10, 9, 8, 7, 6, 5, 4, 3] * 5)
    yield "orl and 60 objects", orl + subset(yale, [], 60)
    yield "wild30, 25 down to 2 a person", subset(wild, [25, 25, 20, 12, 8, 6, 4, 3, 2, 2] * 3, 50)
    yield "wild30, 3 a person", subset(wild, [3] * 30, 30)
    yield "wild30 and 30 of orl", wild + subset(orl, [10] * 30)


def sorted_shots(shots: list[Shot], suffix: str = ".png", **choices: object) -> tuple[Grouping, np.ndarray]:
    """Also gives the person of each photo's most prominent face. `suffix` is for the photos that are changed."""
    with tempfile.TemporaryDirectory() as scratch:
        for number, shot in enumerate(shots):
            if shot.change is None:
                shutil.copyfile(shot.path, Path(scratch, f"{number}{shot.path.suffix}"))
            else:
                cv2.imwrite(
                    f"{scratch}/{number}{suffix}", shot.change(cv2.imread(str(shot.path), cv2.IMREAD_UNCHANGED))
                )
        result = finish(cluster(Path(scratch), ClusterSettings(**choices)))
    first_faces = np.searchsorted(result.faces.photo_numbers, np.arange(len(shots)))
    return result, resolve(result, NO_DECISIONS).person_of[first_faces]


def measure(shots: list[Shot], **choices: object) -> list[object]:
    (result, found), truth = sorted_shots(shots, **choices), np.array([shot.person for shot in shots])
    first_faces = np.searchsorted(result.faces.photo_numbers, np.arange(len(shots)))
    score = score_labels(truth, found, result.scores[first_faces])
    figures = ["–" if each is None else f"{each:.3f}" for each in (score.accuracy, score.outlier_auc, score.outlier_f1)]
    flagged = np.count_nonzero((truth != "") & (found < 0))
    return [len(shots), result.features, len(set(truth) - {""}), score.people, figures[0], flagged, *figures[1:]]


def measure_crowd(share: float) -> list[object]:
    embeddings, people = crowd(1, share)
    groups = finish(group_samples(Samples.of_embeddings(embeddings)))
    scores = bcubed(people, np.where(groups.scores > OUTLIER_THRESHOLD, -1, groups.labels))
    return [len(people), people.max() + 1, *(f"{each:.3f}" for each in scores)]


def main() -> None:
    data = parser_with_data(__doc__).parse_args().data
    sets = {name: load(data, name) for name in SETS}
    print_table(("Set", *HEADER), ([name, *measure(shots)] for name, shots in sets.items()))
    print_table(
        ("Set", *HEADER), ([name, *measure(shots)] for name, shots in variations(*(sets[each] for each in SETS[:3])))
    )
    things = sets["things"]
    subsets = {
        "things, 10 a kind": subset(things, [10] * 12, 24),
        "things, 5 a kind": subset(things, [5] * 12, 12),
        "things, 20 down to 4 a kind": subset(things, [20, 20, 12, 8, 5, 4] * 2, 24),
    }
    print_table(("Set", *HEADER), ([name, *measure(shots)] for name, shots in subsets.items()))
    others = [("yale10", "pixels"), ("yale10", "faces"), ("orl", "pixels"), ("orl", "lighting"), ("wild30", "pixels")]
    print_table(("Set", *HEADER), ([name, *measure(sets[name], features=features)] for name, features in others))
    print_table(("Simulated faces", "People", "BCubed precision", "BCubed recall"), map(measure_crowd, (0.1, 1)))
    variants = [(surrogate, momentum) for surrogate in ("nuclear", "piecewise") for momentum in (False, True)]
    print_table(
        ("Surrogate", "Momentum", *SETS),
        (
            [name, "on" if on else "off", *(measure(shots, surrogate=name, momentum=on)[4] for shots in sets.values())]
            for name, on in variants
        ),
    )


if __name__ == "__main__":
    with own_cache():
        main()
