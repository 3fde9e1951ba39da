"""Time against sparse subspace clustering, whole commands, and time and memory at 2,000 and 20,000 faces."""

import argparse
import csv
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.faces_accuracy import SETS, load
from benchmarks.measuring import measure_process, parser_with_data, print_table
from engine.grouping import OUTLIER_THRESHOLD, Samples, group_samples, pixel_samples
from engine.grouping.affinity import unit_rows
from engine.running import finish
from ncviewer.media.faces.records import PixelReader
from ncviewer.media.tags.library import PhotoFile
from ncviewer.workflows.cluster.drawing import lit, portrait
from ncviewer.workflows.cluster.scoring import score_labels

SIZES = (2_000, 20_000)


def against_ssc(data: Path) -> Iterator[list[object]]:
    """Both start from the same features. SSC is told the number of people and is spared the outliers."""
    from sklearn.cluster import spectral_clustering
    from sklearn.linear_model import Lasso

    shots = load(data, "yale10")
    truth = np.array([shot.person for shot in shots])
    greys = np.array([PixelReader().read(PhotoFile(shot.path)).values for shot in shots])
    samples = finish(pixel_samples(greys, normalise=True)).samples
    began = time.perf_counter()
    groups = finish(group_samples(samples))
    seconds = time.perf_counter() - began
    found = np.where(groups.scores > OUTLIER_THRESHOLD, -1, groups.labels)
    yield ["ncviewer", len(truth), f"{seconds:.2f}", f"{score_labels(truth, found, groups.scores).accuracy:.3f}"]

    faces = samples.features[truth != ""]
    began = time.perf_counter()
    # Sharing one Gram matrix between the lassos makes SSC about ten times as fast.
    gram, weights = faces @ faces.T, np.zeros((len(faces), len(faces)))
    alpha = (gram - np.eye(len(faces))).max(axis=1).min() / 20 / faces.shape[1]
    for face in range(len(faces)):
        others = np.delete(np.arange(len(faces)), face)
        lasso = Lasso(alpha, fit_intercept=False, precompute=gram[np.ix_(others, others)])
        weights[face, others] = np.abs(lasso.fit(faces[others].T, faces[face], check_input=False).coef_)
    people = len(set(truth)) - 1
    found = spectral_clustering(weights + weights.T, n_clusters=people, assign_labels="cluster_qr", random_state=0)
    seconds = time.perf_counter() - began
    yield ["SSC", len(faces), f"{seconds:.2f}", f"{score_labels(truth[truth != ''], found, found).accuracy:.3f}"]


def whole_commands(data: Path, scratch: Path) -> Iterator[list[object]]:
    for name in SETS[:3]:
        command = [sys.executable, "-m", "ncviewer", "cluster", data / "faces" / name, "-o", scratch / name]
        first, second = (measure_process([*command, "--overwrite"]) for _ in range(2))
        yield [name, f"{first.seconds:.1f}", f"{second.seconds:.1f}", f"{first.peak_megabytes:.0f}"]


def drawn_folder(folder: Path, count: int) -> np.ndarray:
    """100 photos a person, 64 pixels a side, under random lamps, and blotched so that none counts as a burst."""
    folder.mkdir()
    random = np.random.default_rng(0)
    for person in range(count // 100):
        relief = portrait(person)
        small = type(relief)(
            *(cv2.resize(each, (64, 64), interpolation=cv2.INTER_AREA) for each in vars(relief).values())
        )
        skin = 1 + 0.15 * random.standard_normal((64, 64))
        for photo, lamp in enumerate(unit_rows(random.normal((0, 0, 0.8), (0.7, 0.7, 0.1), (100, 3)))):
            blotches = 1 + 0.25 * cv2.resize(random.standard_normal((12, 12)), (64, 64), interpolation=cv2.INTER_CUBIC)
            grey = 200 * lit(small, lamp).mean(axis=2) * skin * blotches + random.normal(0, 3, (64, 64))
            cv2.imwrite(str(folder / f"{100 * person + photo}.pgm"), np.clip(grey, 0, 255).astype(np.uint8))
    return (np.arange(count) // 100).astype(str)


def simulated_embeddings(count: int) -> tuple[np.ndarray, np.ndarray]:
    """A tenth are strangers; people have 3 to 500 faces. Cosines are about 0.65 within a person and 0.1 between."""
    random = np.random.default_rng(0)
    sizes = np.minimum(3 + 12 * random.pareto(1.3, count), 500).astype(int)
    people = np.repeat(np.arange(count), sizes)[: count * 9 // 10]
    identities = np.concatenate([people, count - 1 - np.arange(count - len(people))])
    centres = unit_rows(unit_rows(random.normal(size=(count, 128))) + 0.42 * np.eye(128)[0])
    noise = unit_rows(random.normal(size=(count, 128))) * random.uniform(0.5, 1.0, (count, 1))
    truth = np.concatenate([people.astype(str), [""] * (count - len(people))])
    return unit_rows(centres[identities] + noise).astype(np.float32), truth


def group_embeddings(count: int, table: Path) -> None:
    embeddings, _ = simulated_embeddings(count)
    groups = finish(group_samples(Samples.of_embeddings(embeddings)))
    found = np.where(groups.scores > OUTLIER_THRESHOLD, "", groups.labels.astype(str))
    table.write_text(
        "cluster,outlier_score\n" + "".join(f"{a},{b}\n" for a, b in zip(found, groups.scores, strict=True))
    )


def at_scale(scratch: Path) -> Iterator[list[object]]:
    def row(name: str, truth: np.ndarray, command: list[object], table: Path) -> list[object]:
        cost = measure_process([sys.executable, "-m", *command])
        with table.open(encoding="utf-8-sig") as file:
            found = np.array([int(each["cluster"] or -1) for each in csv.DictReader(file)])
        score = score_labels(truth, found, found)
        figures = f"{score.accuracy:.3f}", f"{cost.seconds:.1f}", f"{cost.peak_megabytes:.0f}"
        return [name, len(truth), len(set(truth) - {""}), score.people, *figures]

    for count in SIZES:
        command = ["benchmarks.faces_speed", "--embeddings", count, "--table", scratch / "found.csv"]
        yield row("simulated embeddings", simulated_embeddings(count)[1], command, scratch / "found.csv")
    for count in SIZES:
        photos, out = scratch / f"drawn{count}", scratch / f"out{count}"
        command = ["ncviewer", "cluster", photos, "-o", out, "--features", "lighting", "--no-copies"]
        yield row("drawn crops, whole command", drawn_folder(photos, count), command, out / "clusters.csv")


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--embeddings", type=int, help=argparse.SUPPRESS)
    parser.add_argument("--table", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.embeddings:
        group_embeddings(arguments.embeddings, arguments.table)
        return
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NCVIEWER_HOME"] = scratch
        print_table(("Input", "Faces", "People", "Found", "Accuracy", "Seconds", "Peak MB"), at_scale(Path(scratch)))
        print_table(("Set", "First run, s", "Second run, s", "Peak MB"), whole_commands(arguments.data, Path(scratch)))
        print_table(("Method", "Pictures", "Seconds", "Accuracy"), against_ssc(arguments.data))


if __name__ == "__main__":
    main()
