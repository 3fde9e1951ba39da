"""Masks and backgrounds from a camera that moves: DAVIS, a zoom, and a generated camera over the fixed sequences."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

import cv2
import numpy as np

from benchmarks.altered_footage import MOVING, UNSCORED, Clip, read_clip
from benchmarks.generated_camera import closer_camera, generated_camera
from benchmarks.measuring import parser_with_data, print_table
from benchmarks.video_trials import pooled
from engine.running import finish
from ncviewer.media.footage import Footage, open_footage
from ncviewer.media.footage.memory import opening_array
from ncviewer.media.pictures import read_picture
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.scoring import SHADOW, MaskScore, match_truth
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

CLOSER = 1.8  # times: the defaults were chosen with other zooms
OUTLINE = 2  # pixels around an object that changedetection.net leaves unscored, and this copy of `zoom` does not
MOST_FRAMES = 700  # of a generated clip
CLEARANCE = 31  # pixels across: so far from an object and its shadow, a frame shows the true background


def camera_of(separation: Separation) -> str:
    scenes = separation.scenes
    return ", ".join(
        sorted({"fixed" if each.path is None else "walking" if each.cues else "panning" for each in scenes})
    )


def frame_scores(sequence: Path, outline: int = 0) -> tuple[list[MaskScore], str]:
    footage = open_footage(sequence / "input")
    separation, truth = (
        finish(solve(footage, SeparateSettings(quality="fast"))),
        match_truth(footage, sequence / "truth"),
    )
    frames = render_frames(footage, separation, Request(("mask",), 50, list(truth)))
    masks = (np.atleast_3d(read_picture(path).pixels)[..., 0] for path in truth.values())
    masks = (np.maximum(each, np.minimum(cv2.dilate(each, None, iterations=outline), UNSCORED)) for each in masks)
    scores = [MaskScore().including(frame.pictures[0], mask) for frame, mask in zip(frames, masks, strict=True)]
    return scores, camera_of(separation)


def altered_views(sequence: Path) -> list[str]:
    """J from closer by, and mirrored and backwards at twice the speed."""
    clip, cells = read_clip(sequence, MOST_FRAMES), []
    for view in (closer_camera(clip, CLOSER).film(clip), Clip(clip.frames[::-2, :, ::-1], clip.truth[::-2, :, ::-1])):
        footage: Footage = finish(opening_array(np.ascontiguousarray(view.frames), "the clip"))
        separation = finish(solve(footage, SeparateSettings(quality="fast")))
        frames = render_frames(footage, separation, Request(("mask",), 50, range(len(view.frames))))
        scores = (MaskScore().including(each.pictures[0], mask) for each, mask in zip(frames, view.truth, strict=True))
        cells.append(f"{mean(map(overlap, scores)):.2f}")
    return cells


def overlap(score: MaskScore) -> float:
    return score.f_measure / (2 - score.f_measure)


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


def generated(sequence: Path, seed: int) -> tuple[float, float, float, str]:
    clip = read_clip(sequence, MOST_FRAMES)
    camera = generated_camera(clip, sequence.name, seed)
    backgrounds, clip = camera.pictures(true_backgrounds(clip)), camera.film(clip)
    footage: Footage = finish(opening_array(clip.frames, "the clip"))
    separation, total, squares = finish(solve(footage, SeparateSettings(quality="fast"))), MaskScore(), 0.0
    frames = render_frames(footage, separation, Request(("mask", "background"), 50, range(len(clip.frames))))
    flickers, last = [], None
    for frame, truth, background, view in zip(frames, clip.truth, backgrounds, camera.views, strict=True):
        total = total.including(frame.pictures[0], truth)
        behind = (truth == MOVING).view(np.uint8)
        squares += cv2.norm(frame.pictures[1], background, cv2.NORM_L2SQR, behind)
        # The layer, what is filled and what is not, with the camera taken out again.
        here = [
            cv2.warpPerspective(each, view, clip.size)
            for each in (frame.pictures[1], behind, (truth == 0).view(np.uint8))
        ]
        if last and (filled := here[1] | last[1]).any():
            change = cv2.absdiff(here[0], last[0])
            flickers.append([cv2.mean(change, each)[1] for each in (filled, here[2] & last[2])])
        last = here
    psnr = 10 * np.log10(255**2 * 3 * (total.hits + total.misses) / squares)
    flicker = np.divide(*np.mean(flickers, axis=0))
    return total.f_measure, psnr, flicker, camera_of(separation)


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--seed", type=int, default=5, help="the defaults were chosen with lower ones")
    arguments = parser.parse_args()
    real, fixed = (sorted((arguments.data / name).iterdir()) for name in ("moving", "video"))
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        found = dict(zip((each.name for each in real), pool.map(frame_scores, real), strict=True))
        made = list(pool.map(partial(generated, seed=arguments.seed), fixed))
        views = dict(
            zip(davis := [each for each in real if each.name != "zoom"], pool.map(altered_views, davis), strict=True)
        )
    zoom, unoutlined = found.pop("zoom")[0], frame_scores(arguments.data / "moving" / "zoom", OUTLINE)[0]
    overlaps = {name: mean(map(overlap, scores)) for name, (scores, _) in found.items()}
    rows = [(each.name, found[each.name][1], f"{overlaps[each.name]:.3f}", *cells) for each, cells in views.items()]
    rows.append(("**mean**", "", f"{mean(overlaps.values()):.3f}", "", ""))
    print_table(("DAVIS", "Camera found", "J", "From closer by", "Backwards, twice as fast"), rows)
    last = max(number for number, each in enumerate(zoom) if each.hits + each.misses)
    parts = {"all true masks": pooled(zoom), "up to the last that is not blank": pooled(zoom[: last + 1])}
    parts["and with the outline not scored"] = pooled(unoutlined[: last + 1])
    print_table(
        ("zoom", "Frames", "Precision", "Recall", "F-measure"),
        (
            (name, s.frames, *(f"{each:.2f}" for each in (s.precision, s.recall, s.f_measure)))
            for name, s in parts.items()
        ),
    )
    rows = [(path.name, *each) for path, each in zip(fixed, made, strict=True)]
    rows.append(("**mean**", *np.mean([each[:3] for each in made], axis=0), ""))
    print_table(
        ("Generated camera", "F-measure", "PSNR behind objects", "Flicker", "Camera found"),
        ((name, f"{f:.2f}", f"{psnr:.1f}", f"{flicker:.1f}", *rest) for name, f, psnr, flicker, *rest in rows),
    )
