"""The masks and the warnings of `ncviewer separate` at one quality, each sequence with weights fitted without it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean

import cv2
import numpy as np

from benchmarks.measuring import print_table
from benchmarks.video_trials import (
    all_sequences,
    held_out,
    is_scored_by_overlap,
    parser_with_cache,
    pooled,
    quality,
    quality_of,
    true_masks,
)
from engine.running import finish
from engine.video import LEARNED, evenly, lowest_confidence
from ncviewer.media.depth import to_rgb
from ncviewer.media.footage import Footage, open_footage
from ncviewer.media.networks.runtime import vision_missing
from ncviewer.workflows.separate.doubts import is_doubtful, measured
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.scoring import MaskScore
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

POOR, GOOD = 0.5, 0.85  # F-measures
MEDIAN_THRESHOLD = 30  # levels; with a 5×5 median filter and a 7×7 closing, as for the peers' published scores


@dataclass(frozen=True)
class Result:
    quality: float
    f_measure: float
    median: float  # the peer's quality
    confidence: float
    is_warned: bool
    refined: float  # the share of the frames


def separated(
    sequence: Path, footage: Footage, truths: Mapping[int, Callable[[], np.ndarray]], cache: Path, effort: str = "fast"
) -> Result:
    settings, positions, scores, figures = SeparateSettings(quality=effort), range(footage.frame_count), [], []
    with held_out(cache, sequence, effort != "fast"):
        separation = finish(solve(footage, settings))
        for position, frame in enumerate(
            render_frames(footage, separation, Request(("mask",), settings.sensitivity, positions))
        ):
            figures.append((frame.activity, frame.doubt))
            if position in truths:
                scores.append(MaskScore().including(frame.pictures[0], truths[position]()))
    activity, doubt = np.array(figures, np.float32).T
    return Result(
        quality_of(sequence, scores),
        pooled(scores).f_measure,
        quality(sequence, by_the_median(footage, list(truths)), (each() for each in truths.values())),
        lowest_confidence(np.array(positions), activity, doubt),
        is_doubtful(measured(separation, activity, doubt)),
        float(np.mean([is_refined(separation, each) for each in positions])),
    )


def is_refined(separation: Separation, position: int) -> bool:
    scene = separation.scenes_at(position)[0][0]
    return any(cue.name == LEARNED and cue.speaks_at(position - scene.start) for cue in scene.cues)


def by_the_median(footage: Footage, numbers: list[int]) -> Iterable[np.ndarray]:
    sample = list(footage.frames(evenly(np.arange(footage.frame_count), 50).tolist()))
    median = np.median(sample, axis=0).astype(np.uint8)
    for frame in footage.frames(numbers):
        differs = np.maximum.reduce(cv2.split(to_rgb(cv2.absdiff(frame, median)))) > MEDIAN_THRESHOLD
        yield cv2.morphologyEx(cv2.medianBlur(differs.view(np.uint8), 5), cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))


def warned_counts(results: Sequence[Result]) -> list[str]:
    """Among the poor ones, and among the good."""
    groups = ([each.is_warned for each in results if holds(each.f_measure)] for holds in (POOR.__gt__, GOOD.__lt__))
    return [f"{sum(each)} of {len(each)}" for each in groups]


def as_it_is(sequence: Path, cache: Path, effort: str) -> Result:
    footage = open_footage(sequence / "input")
    return separated(sequence, footage, true_masks(footage, sequence), cache, effort)


if __name__ == "__main__":
    parser = parser_with_cache(__doc__)
    parser.add_argument("--quality", choices=("fast", "auto", "best"), default="fast")
    arguments = parser.parse_args()
    if arguments.quality != "fast" and (missing := vision_missing()):
        raise SystemExit(missing)
    sequences, sets = all_sequences(arguments.data), {}
    with ProcessPoolExecutor(None if arguments.quality == "fast" else 1) as pool:
        results = list(pool.map(partial(as_it_is, cache=arguments.cache, effort=arguments.quality), sequences))
    for sequence, result in zip(sequences, results, strict=True):
        title = f"{sequence.parent.name}, {'J' if is_scored_by_overlap(sequence) else 'F'}"
        sets.setdefault(title, {})[sequence.name] = result
    for title, own in sets.items():
        rows = {
            "ncviewer": [f"{each.quality:.2f}" for each in own.values()]
            + [f"{mean(each.quality for each in own.values()):.3f}"],
            "Median": [f"{each.median:.2f}" for each in own.values()]
            + [f"{mean(each.median for each in own.values()):.3f}"],
            "Confidence": [f"{each.confidence:.2f}" + " !" * each.is_warned for each in own.values()] + [""],
        }
        if arguments.quality == "auto":
            rows["Refined"] = [f"{each.refined:.0%}" for each in own.values()] + [""]
        print_table((title, *own, "Mean"), ((name, *cells) for name, cells in rows.items()))
    print_table((f"Warned below F {POOR}", f"Warned above F {GOOD}"), [warned_counts(results)])
