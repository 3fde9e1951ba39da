"""Fits the cues' curves and the confidence to all sequences, and writes them to engine/video/cues/fitted.py.

It also fits them without each sequence in turn, for `video_quality` and `video_stages`. What is slow is kept in the
folder that `--cache` names; empty it after a change to the camera, the background or the motion cue.
"""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import astuple, fields
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from benchmarks.altered_footage import UNSCORED
from benchmarks.curve_fitting import Curves, Points, draw_points, fit_curves
from benchmarks.video_trials import (
    FIXED_SETS,
    HELD_OUT_FILE,
    MOVING_SETS,
    Trial,
    all_sequences,
    kept,
    make_trial,
    parser_with_cache,
    sized,
    true_masks,
    using,
)
from engine.running import finish, single_threaded_blas
from engine.video import find_levels
from engine.video.cues import fitted
from engine.video.cues.curves import Measure
from engine.video.cues.table import FRAME_CUES
from engine.video.motion.cue import BATCH, at_flow_size
from engine.video.motion.subjects import Subjects
from engine.video.pictures import size_of
from engine.video.segment.confidence import Signs, confidence
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.scoring import MaskScore
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.settings import SeparateSettings

# Whether more of each measure must speak for an object or against one.
MOTION_CURVES = dict.fromkeys(("speed", "own_flow", "enclosure", "lasting", "rare_colour", "unlike_rim"), 1)
FRAME_CURVES = {
    **dict.fromkeys(("residual", "company", "speck", "upright", "new_edges", "outline"), 1),
    **dict.fromkeys(("foreign_colour", "foreign_pixel"), 1),
    **dict.fromkeys(("dynamic_residual", "dynamic_region"), -1),
    "light": 0,
    "light_on_colour": 0,
}
# What the sequences have too little of. Each altered copy counts for this share of a sequence.
ALTERATIONS = {
    "grainy": 0.4,
    "swaying": 0.3,
    "rescaled": 0.2,
    "compressed": 0.2,
    "lamp": 0.2,
    "shadowed": 0.7,
    "cluttered": 0.3,
    "specks": 0.15,
}
# A little clutter in the mask costs no F-measure, yet makes a false event. So its candidates outweigh the objects.
CLUTTER = 4
# The sequences show these signs too seldom to tell. Where they do show, it is an even chance at best.
LEAST_RATES = {"overruled": 0.5, "unseen": 0.7}
POINTS, ALTERED_POINTS = 1500, 400  # object pixels drawn from a clip


def motion_clip(sequence: Path) -> tuple[Subjects, list[list[Measure]], dict[int, np.ndarray]]:
    """One batch of frames, their measures, and the true masks by their places in it."""
    footage = open_footage(sequence / "input")
    truths = true_masks(footage, sequence)
    numbers = range(footage.frame_count)[min(truths) :][:BATCH]
    frames = [each.small for each in select(footage, SeparateSettings()).read(footage, numbers, ())]
    levels = find_levels(frames, footage.white)
    frames = [at_flow_size(levels.as_rgb_bytes(each)) for each in frames]
    masks = {place: sized(truths[each](), size_of(frames[0])) for place, each in enumerate(numbers) if each in truths}
    subjects = Subjects(frames)
    return subjects, finish(subjects.measures()), masks


def motion_points(sequence: Path) -> Points:
    _, measures, truths = motion_clip(sequence)
    pairs = [(measures[place], truth) for place, truth in truths.items()]
    return draw_points(sequence.name, pairs, sum(np.sum(truth == 255) for _, truth in pairs), POINTS)


def frame_points(trial: Trial) -> Points | None:
    """None unless the background is trusted."""
    pairs, objects = [], 0
    for frame, truth in zip(trial.fitted(), trial.truths, strict=True):
        if frame.trust == 1:
            found = frame.candidates(50)
            truth = truth if frame.ignored is None else np.where(frame.ignored, UNSCORED, truth)
            measures, scored = [each for cue in FRAME_CUES.values() for each in cue(found)], found.at(truth)
            if trial.alteration == "specks":  # or else anything that the truth omits would outweigh them all
                scored[next(each.weight for each in measures if each.curve == "speck") == 0] = UNSCORED
            if trial.alteration == "cluttered":
                scored[scored == 0] = UNSCORED
            pairs.append((measures, scored))
            objects += np.sum(truth == 255)
    if not objects:
        return None
    count, importance = (ALTERED_POINTS, ALTERATIONS[trial.alteration]) if trial.alteration else (POINTS, 1)
    points = draw_points(trial.sequence.name, pairs, objects, count, importance)
    if trial.alteration == "cluttered" and not points.is_object.all():
        points.shares[~points.is_object] = CLUTTER / np.sum(~points.is_object)
    return points


def fit_motion(
    sequences: Sequence[Path], cache: Path, curves: dict[str, int] = MOTION_CURVES, folds: int | None = None
) -> dict[str | None, Curves]:
    # A background that was never seen leaves a fixed camera to this cue as well.
    moving = [each for each in sequences if each.parent.name in (*MOVING_SETS, "wild-fixed")]
    return fit_curves(
        [kept(cache / f"{each.name} motion", partial(motion_points, each)) for each in moving], curves, folds
    )


def all_trials(sequences: Sequence[Path], cache: Path, motion: dict[str | None, Curves]) -> list[Trial]:
    """Each is solved with the motion curves that were fitted without it."""
    trials = []
    for sequence in sequences:
        for alteration in (None, *ALTERATIONS) if sequence.parent.name in FIXED_SETS else (None,):
            with using(motion.get(sequence.name, motion[None])):
                file = cache / f"{sequence.name} {alteration or 'as it is'}"
                trials.append(kept(file, partial(make_trial, sequence, alteration)))
    return trials


def outcome(trial: Trial) -> tuple[float, float, np.ndarray]:
    """The F-measure, the mean activity, and the means of the signs of error."""
    masks, signs = zip(*(frame.judge(50) for frame in trial.fitted()), strict=True)
    score = MaskScore()
    for mask, truth in zip(masks, trial.truths, strict=True):
        score = score.including(mask, truth)
    return score.f_measure, float(np.mean(masks)), np.mean([astuple(each) for each in signs], axis=0)


def fit_error_rates(outcomes: Sequence[tuple[float, float, np.ndarray]]) -> dict[str, float]:
    """Those with which the confidence comes nearest to the F-measure. A sign that never shows keeps its start."""
    scores, activities, signs = map(np.array, zip(*outcomes, strict=True))
    start = np.log(np.ones(signs.shape[1]))

    def misses(logs: np.ndarray) -> np.ndarray:
        return np.append(confidence(activities, signs @ np.exp(logs)) - scores, (logs - start) / 30)

    rates = (
        np.exp(
            least_squares(
                misses,
                start,
                bounds=(np.log([LEAST_RATES.get(each.name, 1e-3) for each in fields(Signs)]), np.inf),
                loss="soft_l1",
                f_scale=0.1,
            ).x
        )
        .round(3)
        .tolist()
    )
    return dict(zip((each.name for each in fields(Signs)), rates, strict=True))


def write_fitted(curves: Curves, rates: dict[str, float]) -> None:
    Path(fitted.__file__).write_text(
        '"""Written by `python -m benchmarks.video_fit`, from sequences with true masks."""\n\n'
        "# For each measure, the log odds of an object at evenly spaced values from 0 to 255.\n"
        f"CURVES: dict[str, tuple[float, ...]] = {curves}\n"
        "# For each sign of error, the wrong pixels to expect for each pixel that shows it.\n"
        f"ERROR_RATES = {rates}\n"
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", fitted.__file__], check=True)


def main() -> None:
    arguments = parser_with_cache(__doc__).parse_args()
    sequences = all_sequences(arguments.data)
    motion = fit_motion(sequences, arguments.cache)
    trials = all_trials(sequences, arguments.cache, motion)
    frame = fit_curves(list(filter(None, map(frame_points, trials))), FRAME_CURVES)
    curves = {
        name: motion.get(name, motion[None]) | frame.get(name, frame[None])
        for name in (None, *(each.name for each in sequences))
    }
    outcomes = []
    for trial in (each for each in trials if each.alteration != "specks"):  # whose truth leaves the real objects out
        with using(curves[trial.sequence.name]):
            outcomes += [(trial.sequence.name, outcome(trial))] * (1 if trial.alteration else 4)
    rates = {name: fit_error_rates([each for own, each in outcomes if own != name]) for name in curves}
    write_fitted(curves[None], rates[None])
    held_out = {name: {"curves": curves[name], "rates": rates[name]} for name in curves if name}
    (arguments.cache / HELD_OUT_FILE).write_text(json.dumps(held_out))


if __name__ == "__main__":
    with single_threaded_blas():
        main()
