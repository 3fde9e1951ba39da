"""Masks and backgrounds from a camera that moves: DAVIS, a zoom, and a generated camera over the fixed sequences."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

import cv2
import numpy as np

from benchmarks.altered_footage import MOVING, UNSCORED, Clip, read_clip
from benchmarks.generated_camera import generated_camera
from benchmarks.measuring import parser_with_data, print_table
from engine.running import finish
from ncviewer.media.footage import Footage, open_footage
from ncviewer.media.footage.memory import opening_array
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.scoring import SHADOW, MaskScore, match_truth
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

HELD_OUT = ("cows", "scooter-black")  # not scored while the cues and their weights were chosen
MOST_FRAMES = 700  # of a generated clip
CLEARANCE = 31  # pixels across: so far from an object and its shadow, a frame shows the true background


def camera_of(separation: Separation) -> str:
    paths = (each.path for each in separation.scenes)
    return ", ".join(sorted({"fixed" if each is None else "walking" if each.subjects else "panning" for each in paths}))


def frame_scores(sequence: Path) -> tuple[list[MaskScore], str]:
    footage = open_footage(sequence / "input")
    separation, truth = finish(solve(footage, SeparateSettings())), match_truth(footage, sequence / "truth")
    frames = render_frames(footage, separation, Request(("mask",), 50), list(truth))
    masks = (np.atleast_3d(read_picture(path).pixels)[..., 0] for path in truth.values())
    scores = [MaskScore().including(frame.pictures[0], mask) for frame, mask in zip(frames, masks, strict=True)]
    return scores, camera_of(separation)


def overlap(score: MaskScore) -> float:
    return score.f_measure / (2 - score.f_measure)


def pooled(scores: list[MaskScore]) -> MaskScore:
    return MaskScore(*map(sum, zip(*(vars(each).values() for each in scores), strict=True)))


def true_backgrounds(clip: Clip) -> np.ndarray:
    """Each pixel from the nearest frame in time in which it is free."""
    covered = np.isin(clip.truth, (SHADOW, UNSCORED, MOVING)).view(np.uint8)
    is_free = np.stack([cv2.dilate(each, np.ones((CLEARANCE, CLEARANCE))) == 0 for each in covered])
    backgrounds, nearest = clip.frames.copy(), np.full(is_free.shape, len(is_free), np.int16)
    for order in (range(len(is_free)), range(len(is_free))[::-1]):
        picture, age = clip.frames[order[0]].copy(), nearest[0] * 0 + len(is_free)
        for time in order:
            picture[is_free[time]], age = clip.frames[time][is_free[time]], (age + 1) * ~is_free[time]
            is_nearer = age < nearest[time]
            backgrounds[time][is_nearer], nearest[time][is_nearer] = picture[is_nearer], age[is_nearer]
    return backgrounds


def generated(sequence: Path, seed: int) -> tuple[float, float, str, str]:
    clip = read_clip(sequence, MOST_FRAMES)
    camera = generated_camera(clip, sequence.name, seed)
    backgrounds, clip = camera.pictures(true_backgrounds(clip)), camera.film(clip)
    footage: Footage = finish(opening_array(clip.frames, "the clip"))
    separation, total, squares = finish(solve(footage, SeparateSettings())), MaskScore(), 0.0
    frames = render_frames(footage, separation, Request(("mask", "background"), 50), range(len(clip.frames)))
    for frame, truth, background in zip(frames, clip.truth, backgrounds, strict=True):
        total = total.including(frame.pictures[0], truth)
        squares += cv2.norm(frame.pictures[1], background, cv2.NORM_L2SQR, (truth == MOVING).view(np.uint8))
    psnr = 10 * np.log10(255**2 * 3 * (total.hits + total.misses) / squares)
    return total.f_measure, psnr, camera_of(separation), "yes" if separation.warnings else "no"


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--seed", type=int, default=4, help="the defaults were chosen with lower ones")
    arguments = parser.parse_args()
    real, fixed = (sorted((arguments.data / name).iterdir()) for name in ("moving", "video"))
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        found = dict(zip((each.name for each in real), pool.map(frame_scores, real), strict=True))
        made = list(pool.map(partial(generated, seed=arguments.seed), fixed))
    zoom = found.pop("zoom")[0]
    overlaps = {name: mean(map(overlap, scores)) for name, (scores, _) in found.items()}
    rows = [(name + " (held out)" * (name in HELD_OUT), found[name][1], f"{j:.3f}") for name, j in overlaps.items()]
    print_table(("DAVIS", "Camera found", "J"), [*rows, ("**mean**", "", f"{mean(overlaps.values()):.3f}")])
    last = max(number for number, each in enumerate(zoom) if each.hits + each.misses)
    parts = {"all true masks": pooled(zoom), "up to the last that is not blank": pooled(zoom[: last + 1])}
    print_table(
        ("zoom", "Frames", "Precision", "Recall", "F-measure"),
        (
            (name, s.frames, *(f"{each:.2f}" for each in (s.precision, s.recall, s.f_measure)))
            for name, s in parts.items()
        ),
    )
    rows = [(path.name, f"{f:.2f}", f"{psnr:.1f}", *rest) for path, (f, psnr, *rest) in zip(fixed, made, strict=True)]
    means = "**mean**", f"{mean(each[0] for each in made):.2f}", f"{mean(each[1] for each in made):.1f}", "", ""
    print_table(("Generated camera", "F-measure", "PSNR behind objects", "Camera found", "Warned"), [*rows, means])
