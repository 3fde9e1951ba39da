"""Masks and warnings on altered copies of every sequence, beside a temporal median."""

import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.altered_footage import ALTERATIONS, Clip, altered, read_clip
from benchmarks.measuring import HELD_OUT, fixed_sequences, parser_with_data, print_table
from engine.running import finish
from ncviewer.media.depth import to_rgb
from ncviewer.media.footage.memory import opening_array
from ncviewer.workflows.separate.doubts import measured
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.scoring import MaskScore
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

POOR, GOOD = 0.5, 0.85
MEDIAN_THRESHOLD = 30  # levels; with a 5×5 median filter and a 7×7 closing, as for the peers' published scores


@dataclass(frozen=True)
class Trial:
    sequence: str
    alteration: str
    f_measure: float
    peer: float
    is_warned: bool


def separated(clip: Clip) -> tuple[float, bool]:
    footage, settings, total, fits = finish(opening_array(clip.frames, "the clip")), SeparateSettings(), MaskScore(), []
    separation = finish(solve(footage, settings))
    frames = render_frames(footage, separation, Request(("mask",), settings.sensitivity, range(len(clip.frames))))
    for frame, truth in zip(frames, clip.truth, strict=True):
        total = total.including(frame.pictures[0], truth)
        fits.append((frame.activity, frame.misfit))
    return total.f_measure, bool(measured(separation, *np.transpose(fits)).warnings)


def by_the_median(clip: Clip) -> float:
    median, total = np.median(clip.frames[:: len(clip.frames) // 50 + 1], axis=0).astype(np.uint8), MaskScore()
    for frame, truth in zip(clip.frames, clip.truth, strict=True):
        differs = np.maximum.reduce(cv2.split(to_rgb(cv2.absdiff(frame, median)))) > MEDIAN_THRESHOLD
        mask = cv2.morphologyEx(cv2.medianBlur(differs.view(np.uint8), 5), cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
        total = total.including(mask, truth)
    return total.f_measure


def run_trials(sequence: Path, seeds: list[int]) -> list[Trial]:
    original, trials = read_clip(sequence), []
    for seed in seeds:
        for alteration in ALTERATIONS:
            clip = altered(original, sequence.name, alteration, seed)
            f_measure, is_warned = separated(clip)
            trials.append(Trial(sequence.name, alteration, f_measure, by_the_median(clip), is_warned))
    return trials


def summary(title: str, trials: list[Trial]) -> tuple[object, ...]:
    ours, peers = np.sort([[each.f_measure for each in trials], [each.peer for each in trials]])
    tenth = -(-len(trials) // 10)
    figures = ours.mean(), ours[:tenth].mean(), ours[0], peers.mean(), peers[:tenth].mean()
    poor, good = ([each.is_warned for each in trials if holds(each.f_measure)] for holds in (POOR.__gt__, GOOD.__lt__))
    warned = (f"{sum(each)} of {len(each)}" for each in (poor, good))
    return title, len(trials), *(f"{each:.2f}" for each in figures), *warned


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[9], help="the defaults were chosen with lower ones")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        sequences = sorted(fixed_sequences(arguments.data), key=lambda each: each.parent.name)  # the slowest first
        found = pool.map(partial(run_trials, seeds=arguments.seeds), sequences)
        trials = [trial for each in found for trial in each]
    groups = {name: [each for each in trials if each.alteration == name] for name in ALTERATIONS}
    groups["**sequences tuned on**"] = [each for each in trials if each.sequence not in HELD_OUT]
    groups["**sequences held out**"] = [each for each in trials if each.sequence in HELD_OUT]
    groups["**all**"] = trials
    header = "", "Runs", "Mean", "Worst tenth", "Worst", "Median: mean", "Median: worst tenth"
    print_table((*header, f"Warned below {POOR}", f"Warned above {GOOD}"), (summary(*each) for each in groups.items()))
    odd = [each for each in trials if each.f_measure < 0.7 or (each.is_warned and each.f_measure > GOOD)]
    print_table(
        ("Sequence", "Alteration", "F-measure", "Warned"),
        ((each.sequence, each.alteration, f"{each.f_measure:.2f}", "yes" if each.is_warned else "no") for each in odd),
    )
