"""What each part of video separation adds: the scores without it, on the sequences that it has a say in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.curve_fitting import KNOTS, Curves, fit_curves
from benchmarks.measuring import print_table
from benchmarks.video_fit import FRAME_CURVES, MOTION_CURVES, all_trials, fit_motion, frame_points, motion_clip
from benchmarks.video_trials import (
    FIXED_SETS,
    Trial,
    all_sequences,
    held_out,
    make_trial,
    parser_with_cache,
    quality,
    using,
)
from engine.running import finish, single_threaded_blas
from engine.video.background.learning import learn_background
from engine.video.background.montage import Montage
from engine.video.motion import subjects
from engine.video.segment import masks
from ncviewer.workflows.separate.settings import SeparateSettings

FOLDS = 5  # curves are fitted again for each row, and so by groups of sequences
SEGMENTING = {
    "smoothing": {"PULL": 1e-6},
    "a region's least evidence": {"LEAST_EVIDENCE": 0},
    "filling pinholes": {"PINHOLE": 0},
}
ROUNDS = {
    "the colours learnt from the guess": {"COLOUR": (0, 0)},
    "the outline": {"OUTLINE": 0},
    "neighbouring frames": {"NEIGHBOURING_FRAMES": 0},
    "speed's own share": {"SPEED_SHARE": (0, 0, 0, 0)},
}


def at_once(function: Callable) -> Callable:
    """As a generator that never pauses."""

    def steps(*arguments: object) -> Iterator[None]:
        yield from ()
        return function(*arguments)

    return steps


def plain_median(frames: np.ndarray, *_: object) -> Montage:
    nowhere = np.zeros(frames.shape[1:3], np.float32)
    return Montage(np.median(frames, axis=0), nowhere.astype(int) + len(frames), nowhere, nowhere + 16, nowhere > 0)


# What stands in for each step, by its name under engine.video.background.
LEARNING: dict[str, dict[str, object]] = {
    "registration": {"learning.find_shake": at_once(lambda _: None)},
    "dropping repeats": {"learning.without_repeats": lambda sample, _: (sample, None)},
    "exposures": {"plate.find_exposures": lambda frames, _: np.ones((len(frames), 3), np.float32)},
    "the montage, for a median": {"plate.piece_together": at_once(plain_median)},
    "its seams": {"montage.SEAM": 1e-3},
    "its outlines": {"montage.OUTLINE": 0, "montage.OUTLINED": 0},
    "its halo": {"outlines.HALO": 0},
    "its colours of what moves": {"montage.COLOUR": 0},
    "its wide view": {"rarity._wide_rarity": at_once(lambda *_: np.inf)},
    "its popularity": {"rarity.POPULARITY": 0},
    "its frozen frames": {"rarity.COPY": (0, 0)},
    "its doubt of plain cells": {"rarity.PLAINNESS": 0},
    "objects as missing entries": {"learning.find_hidden": at_once(lambda views, *_: ~views.visible)},
    "their shading": {"plate.shading": lambda *_: np.ones(3, np.float32)},
    "their lost texture": {"outlines.LOST_TEXTURE": 99},
    "their deeper thresholds": {"outlines.LARGE_PATCH": 2},
    "L, for one picture and its exposure": {"learning.outstanding": lambda found, *_: found[:0]},
    "keeping only its outstanding components": {"learning.outstanding": lambda found, *_: found},
    "adding the exposures to it": {"learning.with_exposure": lambda found, _: found},
    "the second solve": {"learning.STEADY_RANK": 99},
    "searching a frame's exposure": {"light.WHOLLY": -1},
    "leaving passers out of the noise": {"noise.PASSER": (999, 0, 0)},
    "smoothing grainy footage": {"finishing.GRAINY": 999},
}
# Steps for what the sequences have too little of are tried on copies that are altered so.
ALTERED = {
    "dropping repeats": "frozen",
    "its frozen frames": "frozen",
    "its halo": "resting",
    "adding the exposures to it": "exposure",
    "searching a frame's exposure": "exposure",
    "smoothing grainy footage": "grainy",
}
NONCONVEX = "the nonconvex surrogate and momentum"
Scores = dict[str, float]
Rows = Iterator[tuple[str, Scores]]


def score(trial: Trial) -> float:
    return quality(trial.sequence, (frame.judge(50)[0] for frame in trial.fitted()), trial.truths)


def refitted(
    fit: Callable[[dict[str, int]], dict], curves: dict[str, int], without: str | None
) -> dict[str | None, Curves]:
    found = fit({name: direction for name, direction in curves.items() if name != without})
    return {name: dict.fromkeys(curves, (0.0,) * KNOTS) | each for name, each in found.items()}


def frame_rows(sequences: Sequence[Path], cache: Path) -> Rows:
    trials = all_trials(sequences, cache, fit_motion(sequences, cache))
    pairs = [(trial, points) for trial in trials if (points := frame_points(trial))]
    fit = partial(fit_curves, [points for _, points in pairs], folds=FOLDS)

    def scores(curves: dict[str | None, Curves]) -> Scores:
        found = {}
        for trial in (each for each, _ in pairs if each.alteration is None):
            with using(curves[trial.sequence.name]):
                found[trial.sequence.name] = score(trial)
        return found

    yield "", scores(whole := refitted(fit, FRAME_CURVES, None))
    for name in FRAME_CURVES:
        yield f"`{name}`", scores(refitted(fit, FRAME_CURVES, name))
    for title, values in SEGMENTING.items():
        with patch.multiple(masks, **values):
            yield title, scores(whole)


def motion_rows(sequences: Sequence[Path], cache: Path) -> Rows:
    fit = partial(fit_motion, sequences, cache, folds=FOLDS)
    whole = refitted(fit, MOTION_CURVES, None)
    variants = {"": (whole, {})} | {f"`{name}`": (refitted(fit, MOTION_CURVES, name), {}) for name in MOTION_CURVES}
    variants |= {title: (whole, values) for title, values in ROUNDS.items()}
    found: dict[str, Scores] = {title: {} for title in variants}
    for trial in all_trials(sequences, cache, whole):
        if not trial.alteration and trial.separation.scenes[0].cues:
            steps, measures, truths = motion_clip(trial.sequence)
            for title, (curves, values) in variants.items():
                with (
                    using(curves[trial.sequence.name]),
                    patch.multiple(subjects, **values) if values else nullcontext(),
                ):
                    odds, _ = finish(steps.odds(measures))
                verdicts = ((odds[each] > 0).view(np.uint8) for each in truths)
                found[title][trial.sequence.name] = quality(trial.sequence, verdicts, truths.values())
    yield from found.items()


def background_rows(sequences: Sequence[Path], cache: Path, alteration: str | None = None) -> Rows:
    """Each sequence's sample is read once, and learnt from again for each row."""
    found: dict[str, Scores] = defaultdict(dict)
    convex = SeparateSettings(surrogate="nuclear", momentum=False).solver_arguments()
    rows = {title: each for title, each in (LEARNING | {NONCONVEX: {}}).items() if ALTERED.get(title) == alteration}
    for sequence in (each for each in sequences if each.parent.name in FIXED_SETS):
        with patch("ncviewer.workflows.separate.canvases.learn_background", wraps=learn_background) as learning:
            trial = make_trial(sequence, alteration, camera="fixed")
        if learning.call_count > 1:  # the alteration made a cut
            continue
        (scene,), (sample, arguments, _) = trial.separation.scenes, learning.call_args.args
        with held_out(cache, sequence):
            found[""][sequence.name] = score(trial)
        for title, changes in rows.items():
            with held_out(cache, sequence), ExitStack() as stack:
                for name, value in changes.items():
                    stack.enter_context(patch(f"engine.video.background.{name}", value))
                model = finish(learn_background(sample, convex if title == NONCONVEX else arguments)).model
                separation = replace(trial.separation, scenes=(replace(scene, model=model),))
                found[title][sequence.name] = score(replace(trial, separation=separation))
    yield from found.items()


def print_rows(part: str, rows: Rows) -> None:
    (_, whole), table = next(rows), []
    for title, scores in rows:
        gains = sorted(((whole[name] - scores[name], name) for name in whole), reverse=True)
        cells = [f"{name} {gain:+.3f}" for gain, name in (*gains[:2], gains[-1])]
        table.append((title, f"{np.mean([gain for gain, _ in gains]):+.3f}", ", ".join(cells[:2]), cells[2]))
    print_table((f"{part}, on {len(whole)} clips", "Adds to the mean", "Helps most", "Helps least"), table)


if __name__ == "__main__":
    parts = {"background": background_rows, "frame": frame_rows, "motion": motion_rows}
    parts |= {each: partial(background_rows, alteration=each) for each in ALTERED.values()}
    parser = parser_with_cache(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    with single_threaded_blas():
        for name in arguments.only:
            print_rows(name.capitalize(), parts[name](all_sequences(arguments.data), arguments.cache))
