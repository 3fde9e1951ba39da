"""Fits what a thing's patch looks like to all sequences, and writes it to engine/video/learned/fitted.py.

It also fits that without each sequence in turn, for `video_quality`. It needs the vision models.
"""

import json
import textwrap
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.video_trials import HELD_OUT_LOOKS, all_sequences, kept, parser_with_cache, true_masks
from engine.video import evenly, find_levels, resized
from engine.video.learned import fitted
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.learned.networks import networks
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.settings import SeparateSettings

FRAMES = 12  # of each sequence
OBJECTS = 0.3  # their share of each sequence's weight, however small they are
SCORED = 0.3  # of a patch must have a truth
RIDGE = 1e-3


def normal_equations(sequence: Path) -> tuple[np.ndarray, np.ndarray]:
    """For the regression from a patch's features, and a constant, to the share of it that an object covers."""
    footage = open_footage(sequence / "input")
    truths = true_masks(footage, sequence)
    numbers = evenly(np.array([number for number in truths if (truths[number]() == 255).any()]), FRAMES).tolist()
    frames = [np.array(each.small) for each in select(footage, SeparateSettings()).read(footage, numbers, ())]
    levels, rows, shares = find_levels(frames, footage.white), [], []
    for number, frame in zip(numbers, frames, strict=True):
        features, truth = networks().describe(levels.as_rgb_bytes(frame)), truths[number]()
        objects, scene = (resized(each.astype("f"), features.shape[1::-1]) for each in (truth == 255, truth <= 50))
        is_scored = objects + scene > SCORED
        rows.append(np.column_stack([features[is_scored], np.ones(is_scored.sum())]))
        shares.append(objects[is_scored] / (objects + scene)[is_scored])
    design, share = np.concatenate(rows), np.concatenate(shares)
    as_object, as_scene = OBJECTS * share / share.sum(), (1 - OBJECTS) * (1 - share) / (1 - share).sum()
    return (design.T * (as_object + as_scene)) @ design, as_object @ design


def solved(equations: list[tuple[np.ndarray, np.ndarray]]) -> list[float]:
    matrix, sums = (np.mean(each, axis=0) for each in zip(*equations, strict=True))
    return np.linalg.solve(matrix + RIDGE * np.diag([1] * (len(sums) - 1) + [0]), sums).round(2).tolist()


if __name__ == "__main__":
    arguments = parser_with_cache(__doc__).parse_args()
    found = {
        each.name: kept(arguments.cache / f"{each.name} looks", partial(normal_equations, each))
        for each in all_sequences(arguments.data)
    }
    without = {name: solved([each for other, each in found.items() if other != name]) for name in found}
    (arguments.cache / HELD_OUT_LOOKS).write_text(json.dumps(without))
    numbers = textwrap.fill(
        ", ".join(map(str, solved(list(found.values())))), 120, initial_indent="    ", subsequent_indent="    "
    )
    Path(fitted.__file__).write_text(
        '"""Written by `python -m benchmarks.looks_fit`, from sequences with true masks."""\n\n'
        "# For each of DINOv2's features, and then for a constant: what it adds to a patch's looking like a thing.\n"
        f"THING_WEIGHTS = (\n{numbers},\n)  # fmt: skip\n"
    )
