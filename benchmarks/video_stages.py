"""What each part of video separation adds: the scores without it, on the sequences that it has a say in."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.curve_fitting import KNOTS, Curves, fit_curves
from benchmarks.measuring import print_table
from benchmarks.video_fit import FRAME_CURVES, MOTION_CURVES, all_trials, fit_motion, frame_points, motion_clip
from benchmarks.video_trials import Trial, all_sequences, held_out, make_trial, parser_with_cache, quality, using
from engine.running import finish, single_threaded_blas
from engine.video.background.learning import learn_background
from engine.video.background.stages import Stages
from engine.video.motion import subjects
from engine.video.segment import masks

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
LEARNING = {
    "the montage, for a median": Stages(montage=False),
    "objects as missing entries": Stages(missing_entries=False),
    "registration": Stages(registration=False),
    "L, for one picture and its exposure": Stages(low_rank=False),
}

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
        for trial in (each for each, _ in pairs if each.alteration in (None, "specks")):
            with using(curves[trial.sequence.name]):
                found[trial.sequence.name + " with specks" * bool(trial.alteration)] = score(trial)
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


def background_rows(sequences: Sequence[Path], cache: Path) -> Rows:
    def scores(stages: Stages, **settings: object) -> Scores:
        found = {}
        with patch("ncviewer.workflows.separate.canvases.learn_background", partial(learn_background, stages=stages)):
            for sequence in (each for each in sequences if each.parent.name in ("video", "hard")):
                with held_out(cache, sequence):
                    found[sequence.name] = score(make_trial(sequence, None, camera="fixed", **settings))
        return found

    yield "", scores(Stages())
    for title, stages in LEARNING.items():
        yield title, scores(stages)
    yield "the nonconvex surrogate and momentum", scores(Stages(), surrogate="nuclear", momentum=False)


def print_rows(part: str, rows: Rows) -> None:
    (_, whole), table = next(rows), []
    for title, scores in rows:
        gains = sorted(((whole[name] - scores[name], name) for name in whole), reverse=True)
        cells = [f"{name} {gain:+.3f}" for gain, name in (*gains[:2], gains[-1])]
        table.append((title, f"{np.mean([gain for gain, _ in gains]):+.3f}", ", ".join(cells[:2]), cells[2]))
    print_table((f"{part}, on {len(whole)} clips", "Adds to the mean", "Helps most", "Helps least"), table)


if __name__ == "__main__":
    parts = {"background": background_rows, "frame": frame_rows, "motion": motion_rows}
    parser = parser_with_cache(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    with single_threaded_blas():
        for name in arguments.only:
            print_rows(name.capitalize(), parts[name](all_sequences(arguments.data), arguments.cache))
